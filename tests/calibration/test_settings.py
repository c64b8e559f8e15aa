import math

import pytest

from calibration.measuring.path.sound_speed import IPTS68_PER_ITS90, sound_speed_mps
from calibration.settings import LIMITS, Settings
from modem.errors import ModemError


def test_sound_speed_gives_the_published_check_value():
    assert sound_speed_mps(40 / IPTS68_PER_ITS90, 40, 10_000) == pytest.approx(1731.995, abs=1e-3)


def test_the_default_water_is_fresh_and_at_room_temperature():
    assert Settings().sound_speed_mps == pytest.approx(1482.3, abs=0.1)


def test_pressure_undoes_the_converter_the_gain_and_the_sensitivity():
    # 0.1 of a 2 V full scale is 0.2 V, or 2 mV ahead of the gain. At 100 µV/Pa that is 20 Pa.
    settings = Settings(sensitivity_db=-200, gain_db=40, full_scale_v=2)
    assert settings.pressure_db(-20) == pytest.approx(20 * math.log10(20e6))
    assert Settings().pressure_db(-20) is None


@pytest.mark.parametrize("key", LIMITS)
@pytest.mark.parametrize("value", [math.nan, math.inf, -1e9])
def test_refuses_absurd_values_by_name(key, value):
    with pytest.raises(ModemError, match=LIMITS[key][0]):
        Settings(**{key: value})
