import codecs
from pathlib import Path

import pytest

from modem.errors import ModemError
from modem.profile_files import load_profile, profile_to_toml, usual_rate_hz
from modem.profiles import PROFILES, Profile

TEXT = '# Réglage\nname = "Bassin é 水槽"\ncarrier_hz = 40_000\nsubcarriers = 200\n'


@pytest.mark.parametrize("profile", PROFILES.values(), ids=list(PROFILES))
def test_a_profile_survives_toml(tmp_path, profile):
    (path := tmp_path / "saved.toml").write_text(profile_to_toml(profile))
    assert load_profile(path) == profile


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
    ],
)
def test_however_an_editor_saves_it(tmp_path, mark, encoding, ending):
    (path := tmp_path / "a.toml").write_bytes(mark + TEXT.replace("\n", ending).encode(encoding))
    assert load_profile(path) == Profile("Bassin é 水槽", carrier_hz=40_000, subcarriers=200)


def test_a_version_1_file_still_loads():
    assert load_profile(Path(__file__).with_name("profile_v1.toml")) == Profile(
        name="pool", carrier_hz=40_000, bandwidth_hz=4_000, symbol_s=0.128, prefix_s=0.04,
        subcarriers=240, spacing="uniform", max_scale=0.002, pilots=3, data_symbols=10, echo_s=0.3,
        pilot_seed=7, sample_rate_hz=96_000,
    )  # fmt: skip


def test_a_version_2_file_still_loads():
    assert load_profile(Path(__file__).with_name("profile_v2.toml")) == Profile(
        "towed", carrier_hz=17_000, pilot_seed=8, sample_rate_hz=48_000, pilot_share=0.3
    )


def test_only_embedded_pilots_need_version_2():
    assert "version = 1" in profile_to_toml(PROFILES["standard"])
    assert "version = 2" in profile_to_toml(PROFILES["moving"])


def test_the_name_defaults_to_the_files(tmp_path):
    (path := tmp_path / "pool.toml").write_text("pilots = 3")
    assert load_profile(str(path)) == Profile("pool", pilots=3)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"carier_hz = 1", "unknown key 'carier_hz'. Did you mean carrier_hz?"),
        (b"[water]\nsalt = 1", "unknown key 'water'. The keys are"),
        (b"subcarriers = 1_000_000_000", "subcarriers must be a whole number from 96 to 1,024"),
        (b"subcarriers = 256.5", "subcarriers must be a whole number"),
        (b"subcarriers = 600", "at most .* subcarriers, not 600"),
        (b"symbol_s = 102.4", "symbol_s must be"),
        (b"symbol_s = 2", r"bandwidth_hz × \(prefix_s \+ symbol_s\)"),
        (b"echo_s = inf", "echo_s must be"),
        (b"prefix_s = nan", "prefix_s must be"),
        (b"pilots = true", "pilots must be"),
        (b'carrier_hz = "50 kHz"', "carrier_hz must be"),
        (b"version = 3", "version is 3.*Upgrade"),
        (b'version = "1"', "version must be a whole number with no quotes"),
        (b"version = 0", "version must be a whole number"),
        (b"version = nan", "version must be a whole number"),
        (b"pilot_share = 1", "pilot_share must be a number from 0 to 0.8"),
        (b"\nprefix_s = 0,05", "not valid TOML.*line 2"),
        ("pilots =\xa03".encode(), "line 1.*no-break space"),
        (b"a = " + b"[" * 5000, "not valid TOML"),
        (b"\n# R\xe9glage", "line 2, is not UTF-8"),
        (b"#" * 100_000, "limit of 65,536 bytes"),
        (b"# Nothing yet\n", "holds no settings"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_is_named_with_its_file(tmp_path, content, words):
    (path := tmp_path / "mine.toml").write_bytes(content)
    with pytest.raises(ModemError, match=f"mine.toml.*{words}"):
        load_profile(path)


def test_an_unknown_name_lists_the_known():
    with pytest.raises(ModemError, match=r"'tnak'.*standard, paper"):
        load_profile("tnak")


def test_usual_rates_leave_room_above_the_band():
    assert [usual_rate_hz(hz) for hz in (19_500, 23_000, 52_500)] == [48_000, 96_000, 192_000]
