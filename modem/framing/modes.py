"""A mode is a mapping and a code rate. Its number travels in the header, so never changes."""

from dataclasses import dataclass
from fractions import Fraction
from types import MappingProxyType

from modem.coding.mapping import QAM16, QAM64, QPSK, Constellation
from modem.errors import ModemError


@dataclass(frozen=True)
class Mode:
    number: int
    constellation: Constellation
    rate: Fraction

    @property
    def name(self) -> str:
        return f"{self.constellation.name}-{self.rate}"


MODES = MappingProxyType(
    {
        mode.name: mode
        for mode in (
            Mode(0, QPSK, Fraction(1, 4)),
            Mode(1, QPSK, Fraction(1, 2)),
            Mode(2, QPSK, Fraction(3, 4)),
            Mode(3, QAM16, Fraction(1, 2)),
            Mode(4, QAM16, Fraction(3, 4)),
            Mode(5, QAM64, Fraction(2, 3)),
            Mode(6, QAM64, Fraction(3, 4)),
            Mode(7, QAM64, Fraction(5, 6)),
        )
    }
)
DEFAULT_MODE = MODES["qpsk-1/2"]


def load_mode(mode: Mode | str) -> Mode:
    if isinstance(mode, Mode):
        return mode
    if mode.lower() not in MODES:
        raise ModemError(f"Unknown mode {mode!r}. Choose one of {', '.join(MODES)}.")
    return MODES[mode.lower()]
