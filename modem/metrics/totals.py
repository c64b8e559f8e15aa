"""Counts of frames and bits that add up, and the error rates that follow from them."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, Self

from scipy import special

CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2
_NEGLIGIBLE_ERRORS = 0.01  # Few frames can give a lower limit such as 1e-70, which means 0.


@dataclass(frozen=True)
class _Sum:
    """Adds and subtracts field by field."""

    def __add__(self, other: Self) -> Self:
        return self._combine(other, operator.add)

    def __sub__(self, other: Self) -> Self:
        return self._combine(other, operator.sub)

    def _combine(self, other: Self, how: Callable[[Any, Any], Any]) -> Self:
        names = [field.name for field in fields(self)]
        return type(self)(*(how(getattr(self, name), getattr(other, name)) for name in names))


@dataclass(frozen=True)
class ErrorRate(_Sum):
    """Bit errors, counted frame by frame so that the interval can allow for their clustering.

    >>> print(ErrorRate.of(3, 1000) + ErrorRate.of(5, 1000), ErrorRate.of(0, 1000))
    4.0e-03 < 3.7e-03
    """

    errors: int = 0
    bits: int = 0
    frames: int = 0
    # Sums over the frames, for the variance between them.
    errors_squared: int = 0
    errors_by_bits: int = 0
    bits_squared: int = 0

    @classmethod
    def of(cls, errors: int, bits: int) -> "ErrorRate":
        """One frame, or any other block of bits that shares its luck."""
        errors, bits = int(errors), int(bits)  # NumPy's integers would overflow.
        return cls(errors, bits, 1, errors**2, errors * bits, bits**2)

    @property
    def rate(self) -> float | None:
        return self.errors / self.bits if self.bits else None

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% Clopper-Pearson interval, on the number of independent bits that these are worth.

        With no errors nothing shows how they would cluster, and the bits count as independent.
        """
        if not self.bits:
            return 0.0, 1.0
        bits = self._independent_bits()
        errors = bits * (self.errors / self.bits)
        low = special.betaincinv(errors, bits - errors + 1, _TAIL) if self.errors else 0
        high = special.betaincinv(errors + 1, bits - errors, 1 - _TAIL) if errors < bits else 1
        return float(low) if low * self.bits >= _NEGLIGIBLE_ERRORS else 0.0, float(high)

    def _independent_bits(self) -> float:
        """Korn and Graubard's effective sample size, with each frame as a cluster."""
        errors, bits, frames = self.errors, self.bits, self.frames
        if frames < 2 or errors in (0, bits):
            return bits
        scatter = (  # Σ (errors − rate × bits)² over the frames, times bits² to keep it exact.
            self.errors_squared * bits**2
            - 2 * self.errors_by_bits * errors * bits
            + self.bits_squared * errors**2
        )
        excess = frames / (frames - 1) * scatter / (errors * (bits - errors) * bits)
        few_frames = (special.stdtrit(frames - 1, _TAIL) / special.ndtri(_TAIL)) ** 2
        # However they cluster, the bits are worth no less than one a frame.
        return max(frames, bits / max(1, excess * few_frames))

    def __str__(self) -> str:
        if not self.bits:
            return "-"
        return f"{self.rate:.1e}" if self.errors else f"< {self.interval[1]:.1e}"

    def describe(self) -> str:
        """The rate with its bit count and its interval."""
        low, high = self.interval
        start = f"{low:.1e}" if low else "0"
        interval = f"95% interval {start} to {high:.1e}" if self.errors else "95% bound"
        errors = f"{self.errors:,} error{'s' * (self.errors != 1)}"
        return f"{self} ({errors} in {self.bits:,} bits; {interval})"

    def as_dict(self, prefix: str) -> dict[str, float | None]:
        low, high = self.interval if self.bits else (None, None)
        values = {"ber": self.rate, "errors": self.errors, "bits": self.bits}
        values |= {"ber_low": low, "ber_high": high}
        return {f"{prefix}_{name}": value for name, value in values.items()}


@dataclass(frozen=True)
class Totals(_Sum):
    """How a link did.

    Only test frames count towards the error rates: a message's bits are known only when it
    arrives whole, which would flatter the link. A missed test frame has half its bits wrong.
    """

    frames: int = 0  # All that should have arrived.
    frames_detected: int = 0
    frames_ok: int = 0
    frames_missed: int = 0  # Lost without a header being read.
    raw: ErrorRate = ErrorRate()
    coded: ErrorRate = ErrorRate()
    payload_bits: int = 0  # Delivered intact.
    air_time_s: float = 0.0
    snr_db_sum: float = 0.0
    snr_count: int = 0
    # Over the same frames.
    received_snr_db_sum: float = 0.0
    doppler_spread_hz_sum: float = 0.0
    delay_spread_s_sum: float = 0.0

    @property
    def frames_lost(self) -> int:
        return self.frames - self.frames_ok

    @property
    def ok(self) -> bool:
        return self.frames > 0 and not self.frames_lost

    @property
    def snr_db(self) -> float | None:
        """The mean over the frames that were detected."""
        return self._mean(self.snr_db_sum)

    @property
    def received_snr_db(self) -> float | None:
        return self._mean(self.received_snr_db_sum)

    @property
    def doppler_spread_hz(self) -> float | None:
        return self._mean(self.doppler_spread_hz_sum)

    @property
    def delay_spread_s(self) -> float | None:
        return self._mean(self.delay_spread_s_sum)

    @property
    def net_bit_rate(self) -> float | None:
        """Intact payload bits over the air time of every frame, lost or not."""
        return self.payload_bits / self.air_time_s if self.air_time_s > 0 else None

    def as_dict(self) -> dict[str, float | None]:
        return {
            "frames": self.frames,
            "frames_detected": self.frames_detected,
            "frames_ok": self.frames_ok,
            "frames_lost": self.frames_lost,
            **self.raw.as_dict("raw"),
            **self.coded.as_dict("coded"),
            "snr_db": self.snr_db,
            "net_bit_rate": self.net_bit_rate,
            "frames_missed": self.frames_missed,
            "received_snr_db": self.received_snr_db,
            "doppler_spread_hz": self.doppler_spread_hz,
            "delay_spread_s": self.delay_spread_s,
        }

    def _mean(self, total: float) -> float | None:
        return total / self.snr_count if self.snr_count else None
