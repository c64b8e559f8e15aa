from dataclasses import replace

import pytest

from modem.errors import ModemError
from modem.profile_design import design_profile
from modem.profiles import PROFILES


@pytest.mark.parametrize("name", PROFILES)
def test_a_design_that_changes_nothing_is_its_base(name):
    assert design_profile(name) == replace(PROFILES[name], name="custom")


def test_the_echoes_and_the_rate_follow_the_band_unless_given():
    wide = {"carrier_hz": 200e3, "bandwidth_hz": 40e3, "symbol_s": 0.02, "prefix_s": 0.005}
    assert (design_profile(**wide).echo_s, design_profile(**wide).sample_rate_hz) == (0.15, 768_000)
    told = design_profile(**wide, echo_s=0.1, sample_rate_hz=500_000)
    assert (told.echo_s, told.sample_rate_hz) == (0.1, 500_000)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"carier_hz": 1e4}, "Did you mean carrier_hz"),
        ({"bandwidth_hz": 0}, "bandwidth_hz"),
        ({"carrier_hz": "high"}, "carrier_hz"),
        ({"carrier_hz": float("inf")}, "carrier_hz"),
        ({"subcarriers": 600}, "Infeasible"),
    ],
)
def test_a_bad_setting_is_named(settings, words):
    with pytest.raises(ModemError, match=words):
        design_profile(**settings)
