"""What the experimenter tells a calibration: the limit, the water and the hydrophone."""

import math
from dataclasses import dataclass

from calibration.measuring.path.sound_speed import sound_speed_mps
from modem.errors import ModemError
from modem.profiles import DEFAULT_PROFILE, Profile
from modem.transmitter import DEFAULT_LEVEL_DBFS

# Those of the water are where the equation for the speed of sound holds.
LIMITS = {
    "ceiling_dbfs": ("ceiling", -60, 0, "dBFS"),
    "temperature_c": ("temperature", 0, 40, "°C"),
    "salinity_psu": ("salinity", 0, 40, "PSU"),
    "depth_m": ("depth", 0, 10_000, "m"),
    "sensitivity_db": ("hydrophone's sensitivity", -280, -100, "dB re 1 V/µPa"),
    "gain_db": ("gain", -60, 120, "dB"),
    "full_scale_v": ("full-scale voltage", 0.001, 100, "V"),
}


@dataclass(frozen=True)
class Settings:
    profile: Profile = DEFAULT_PROFILE  # Sets the band.
    ceiling_dbfs: float = DEFAULT_LEVEL_DBFS  # No sample that is played passes it.
    temperature_c: float = 20.0
    salinity_psu: float = 0.0
    depth_m: float = 0.0
    sensitivity_db: float | None = None
    gain_db: float = 0.0  # Between the hydrophone and the converter.
    full_scale_v: float = 1.0  # The peak voltage that the converter reads as 1.
    reference: bool = False  # Whether the second input is a cable straight from the output.

    def __post_init__(self) -> None:
        for key, (name, low, high, unit) in LIMITS.items():
            value = getattr(self, key)
            if value is not None and not low <= value <= high:
                raise ModemError(
                    f"The {name} must be from {low:,g} to {high:,g} {unit}, not {value:g}."
                )

    @property
    def sound_speed_mps(self) -> float:
        return sound_speed_mps(self.temperature_c, self.salinity_psu, self.depth_m)

    def pressure_db(self, rms_dbfs: float | None) -> float | None:
        """An input level in dB re 1 µPa at the hydrophone, if its sensitivity is known."""
        if self.sensitivity_db is None or rms_dbfs is None:
            return None
        return rms_dbfs + 20 * math.log10(self.full_scale_v) - self.gain_db - self.sensitivity_db
