"""How a frame was sent. Totals are kept for each setting, since pooled ones describe none."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

# Each field's heading in a table, and its form in a sentence.
HEADINGS = {
    "level_dbfs": ("Level (dBFS)", "{:g} dBFS"),
    "simulated_snr_db": ("Simulated SNR (dB)", "simulated SNR {:g} dB"),
    "mode": ("Mode", "{}"),
    "profile": ("Profile", "{}"),
    "crest_db": ("Crest (dB)", "crest {:g} dB"),
    "water": ("Simulated water", "{}"),
    "equal_peak": ("Equal peak", "equal peak"),
    "waveform": ("Waveform", "{}"),
}


@dataclass(frozen=True)
class Conditions:
    """What only the sender knows of a frame. None is unknown, or does not apply."""

    level_dbfs: float | None = None
    simulated_snr_db: float | None = None
    crest_db: float | None = None
    water: str | None = None  # A few words for the simulated water, apart from its SNR.
    equal_peak: bool = False  # Whether waveforms share their peak, and not their mean power.


@dataclass(frozen=True)
class Setting:
    """The conditions, and what the frame itself tells. Mode and waveform need its header."""

    profile: str
    mode: str | None = None
    waveform: str | None = None
    level_dbfs: float | None = None
    simulated_snr_db: float | None = None
    crest_db: float | None = None
    water: str | None = None
    equal_peak: bool = False

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)

    def describe(self, keys: Sequence[str] | None = None) -> str:
        """All that is known, or only these fields.

        >>> Setting("standard", "qpsk-1/2", "hfmc", -6.0).describe()
        'standard, qpsk-1/2, hfmc, -6 dBFS'
        """
        values = self.as_dict()
        chosen = values if keys is None else keys
        known = [key for key in chosen if values[key] is not None and values[key] is not False]
        return ", ".join(HEADINGS[key][1].format(values[key]) for key in known)
