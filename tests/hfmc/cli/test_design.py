import re
from dataclasses import fields

import pytest

from hfmc.cli.design import design
from modem.framing.modes import MODES
from modem.profile_files import load_profile
from modem.profiles import PROFILES
from modem.waveform.design import Requirements
from tests.hfmc.cli.command import hfmc


def test_no_options_give_the_papers_table():
    found = hfmc("design", "--json").summary
    assert (found["epsilon"], found["c_T0"], found["M"]) == (0.034, 24.52, 256)
    assert found["K"] == pytest.approx(127_791.903, abs=1e-3)
    assert [found[key] for key in ("T0", "t_first", "t_last")] == pytest.approx(
        [2.510848, -0.076757, 0.051104], abs=1e-6
    )
    assert "127,791.903" in hfmc("design").out


def test_the_help_shows_the_true_defaults():
    helps = {option.name: option.help for option in design.params}
    for field in fields(Requirements):
        assert float(re.search(r"default: (.*)]", helps[field.name])[1]) == field.default


def test_512_subcarriers_need_the_longer_symbol():
    assert hfmc("design", "--subcarriers", 512).is_refusal("Infeasible", "ε <", "not 512")
    assert hfmc("design", "--subcarriers", 512, "--symbol", 0.2048, "--json").summary["M"] >= 512


@pytest.mark.parametrize("spacing", ["uniform", "exact"])
def test_a_saved_profile_is_the_design(tmp_path, spacing):
    path = tmp_path / "high.toml"
    found = hfmc("design", "--carrier", 120e3, "--spacing", spacing, "-o", path, "--json").summary
    profile = load_profile(path)
    assert (profile.waveform.fm_rate, profile.waveform.reference_s) == (found["K"], found["T0"])
    assert (profile.name, profile.sample_rate_hz) == ("high", 384_000)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--spacing exact --subcarriers 600", "B·T = 512"),
        ("--carrier nan", "carrier_hz"),
        ("--symbol -1", "symbol_s"),
        ("--bandwidth 200000", "bandwidth_hz"),
        ("--epsilon-step 0", "step"),
        ("--epsilon-step 0.01 -o a.toml", "Leave them out"),
        ("--pilot-share 0.3", "Add -o"),
        ("--pilot-share 1.5 -o a.toml", "cannot be a profile: pilot_share"),
        ("--subcarriers 10 -o a.toml", "cannot be a profile: subcarriers"),
    ],
)
def test_a_bad_request_is_named(tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    assert hfmc("design", *arguments.split()).is_refusal(words)
    assert not list(tmp_path.iterdir())


def test_profiles_lists_every_profile_and_mode():
    table = hfmc("profiles").out
    assert all(re.search(f"^{name} ", table, re.MULTILINE) for name in (*PROFILES, *MODES))
    listed = hfmc("profiles", "--json").summary["profiles"]
    assert [each["name"] for each in listed] == list(PROFILES)
    assert f"{listed[0]['net_bit_rate']['qpsk-1/2']:,.0f}" in table


def test_a_printed_profile_loads(tmp_path):
    (path := tmp_path / "mine.toml").write_bytes(hfmc("profiles", "tank").data)
    assert load_profile(path) == PROFILES["tank"]


def test_a_design_can_embed_pilots_at_no_cost_in_rate(tmp_path):
    done = hfmc("design", "--carrier", 17e3, "--pilot-share", 0.35, "-o", tmp_path / "low.toml")
    assert load_profile(tmp_path / "low.toml").pilot_share == 0.35
    rate = hfmc("profiles", "standard", "--json").summary["profiles"][0]["net_bit_rate"]["qpsk-1/2"]
    assert f"{rate:,.0f} bit/s" in done.out


def test_a_file_name_cannot_drive_the_terminal(tmp_path):
    done = hfmc("design", "-o", tmp_path / "red\x1b]0;title\x07.toml")
    assert "red\\x1b]0;title\\x07.toml" in done.out
    assert "\x1b" not in done.out
