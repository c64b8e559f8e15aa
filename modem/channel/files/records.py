"""A record of a changing channel in the uwa-channels format, read a few snapshots at a time."""

import math
import weakref
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy import fft, ndimage

from modem.arrays import Complex, Real, power
from modem.errors import ModemError
from modem.matlab import MatFileError, read_variables
from modem.stored import StoredArray

SAVED_VERSION = 1  # Of what a channel saved by hfmc adds to `meta`.
MAX_TAPS = 65_536
MAX_TAPS_PER_S = 20_000_000  # Taps × snapshots a second × hydrophones in use.
MAX_STRETCHES = 1_000_000
SURVEYED = 48  # Snapshots from which the record's power and band are judged.
EDGE_DB = 20.0  # A record's band ends where its mean spectrum has fallen this far for good.
RATES_HZ = {"fs_delay": (10, 1e7), "fs_time": (1e-3, 1e7), "fc": (1, 1e7)}


class ChannelRecord:
    """The file stays open, so that a record of any length needs little memory."""

    def __init__(self, path: Path, hydrophones: int) -> None:
        self._path, self._hydrophones = path, hydrophones
        closing = ExitStack()
        weakref.finalize(self, closing.close)
        try:
            self._variables = read_variables(closing.enter_context(path.open("rb")), closing)
        except MatFileError as error:
            raise ModemError(f"{path} {error}") from error
        except OSError as error:
            raise ModemError(f"Cannot read {path}: {error.strerror}.") from error
        needed = ("h_hat", "version", *(f"params.{name}" for name in RATES_HZ))
        if missing := [name for name in needed if name not in self._variables]:
            raise ModemError(f"{path} is not a uwa-channels file: it lacks {', '.join(missing)}.")
        self._number("version", 1, math.inf)
        if self._number("meta.hfmc_version", 1, math.inf, 1) > SAVED_VERSION:
            raise self.refusal("was saved by a newer release. Upgrade hfmc")
        self.delay_hz, self.time_hz, self.carrier_hz = (
            self._number(f"params.{name}", *limits) for name, limits in RATES_HZ.items()
        )
        self.stretch = self._number("f_resamp", 0.98, 1.02, 1.0)  # Of the output, in time.
        if len(shape := self._shape("h_hat")) != 3 or not all(shape):
            raise self.refusal("must have an h_hat of delay × hydrophone × time")
        self.snapshots, held, self.taps = shape
        if held < hydrophones:
            raise self.refusal(f"has only {held} hydrophones")
        if self.taps > MAX_TAPS or self.taps * self.time_hz * hydrophones > MAX_TAPS_PER_S:
            raise self.refusal(
                f"has {self.taps:,} taps, {self.time_hz:g} times a second. The limits are "
                f"{MAX_TAPS:,} taps, and {MAX_TAPS_PER_S:,} a second over the hydrophones in use"
            )
        # As in the uwa-channels package, a track of the delay outranks one of the phase alone.
        self.track = next((n for n in ("phi_hat", "theta_hat") if n in self._variables), None)
        self.duration_s = self.snapshots / self.time_hz
        if self.track:
            if len(shape := self._shape(self.track)) != 2 or shape[1] < hydrophones:
                raise self.refusal(f"must have a {self.track} of hydrophone × time")
            self.duration_s = min(self.duration_s, shape[0] / self.delay_hz)

    def refusal(self, why: str) -> ModemError:
        return ModemError(f"The channel {self._path} {why}.")

    def responses(self, first: int, stop: int) -> Complex:
        """Shape (snapshots, hydrophones, taps)."""
        return self._read("h_hat", first, stop).astype(complex)

    def phases(self, start_s: float, stop_s: float) -> Real:
        """The track at `delay_hz`, in radians since its start. Shape (samples, hydrophones)."""
        if self.track is None:
            return np.zeros((1, self._hydrophones))
        first = min(round(start_s * self.delay_hz), self._shape(self.track)[0] - 1)
        track = self._read(self.track, first, math.ceil(stop_s * self.delay_hz) + 1).real
        return track.astype(float) - track[0]

    @cached_property
    def spectrum(self) -> tuple[Real, Real]:
        """Offsets from the carrier, and the mean power at each. Shape (hydrophones, offsets)."""
        size = fft.next_fast_len(max(2 * self.taps, 1024))
        picks = np.unique(np.linspace(0, self.snapshots - 1, SURVEYED).astype(int))
        total = sum(power(fft.fft(self.responses(n, n + 1)[0], size)) for n in picks)
        if not np.any(total, axis=1).all():
            raise self.refusal("is silent")
        offsets_hz = fft.fftfreq(size, 1 / self.delay_hz)
        return fft.fftshift(offsets_hz), fft.fftshift(total, axes=1) / len(picks)

    @property
    def bandwidth_hz(self) -> float:
        """The band that was sounded, which is commonly half of `delay_hz`."""
        if "meta.nsd" in self._variables:  # The taps to each symbol of the sounding signal.
            return self.delay_hz / self._number("meta.nsd", 1, 1_000)
        offsets_hz, powers = self.spectrum
        smooth = ndimage.uniform_filter1d(powers.sum(axis=0), len(offsets_hz) // 64)
        inside_hz = offsets_hz[smooth > smooth.max() * 10 ** (-EDGE_DB / 10)]
        return float(2 * min(-inside_hz[0], inside_hz[-1]).clip(0))

    @property
    def stretches_s(self) -> Real | None:
        """From hfmc: when each frame began, and how long the record runs on unbroken from there.

        Shape (frames, 2), the start and the end.
        """
        if "meta.stretches_s" not in self._variables:
            return None
        shape = self._shape("meta.stretches_s")
        if len(shape) == 2 and shape[0] <= MAX_STRETCHES and shape[1] == 2:
            stretches_s = self._read("meta.stretches_s", 0, shape[0], columns=2).real
            if (stretches_s >= 0).all():
                return np.minimum(stretches_s, self.duration_s)
        raise self.refusal("must have a meta.stretches_s of two rows of times")

    def _shape(self, name: str) -> tuple[int, ...]:
        """In the reverse of MATLAB's order, as HDF5 has it, so that time comes first."""
        array = self._variables[name]
        return tuple(array.shape[::-1] if isinstance(array, StoredArray) else array.shape)

    def _read(self, name: str, first: int, stop: int, columns: int | None = None) -> Any:
        array, shape = self._variables[name], self._shape(name)
        columns = columns or self._hydrophones
        try:
            if isinstance(array, StoredArray):
                flat = replace(array, shape=(math.prod(shape[1:]), shape[0]))
                values = flat[:, first:stop].T.reshape(-1, *shape[1:])[:, :columns]
            else:
                values = array[first:stop, :columns]
            with np.errstate(all="ignore"):
                values = values["real"] + 1j * values["imag"] if values.dtype.names else values
                is_finite = (np.abs(values) < 1e30).all()
        except (OSError, ValueError, TypeError, IndexError) as error:
            raise self.refusal(f"has a {name} that cannot be read: {error}") from error
        if not is_finite:
            raise self.refusal(f"holds values in {name} that are not finite")
        return values

    def _number(self, name: str, low: float, high: float, default: float = math.nan) -> float:
        if name not in self._variables:
            return default
        shape = self._shape(name)
        value = float(self._read(name, 0, 1, 1).real.item()) if shape == (1, 1) else math.nan
        if not low <= value <= high:
            bounds = f"from {low:,g} to {high:,g}" if high < math.inf else f"of {low:g} or more"
            raise self.refusal(f"must have a {name} that is one number {bounds}")
        return value
