"""Saves the water that frames measured, as a record in the uwa-channels format."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import fft, interpolate, io

from modem.arrays import Complex, Real, power
from modem.channel.files.records import SAVED_VERSION
from modem.channel.media.baseband import phasors
from modem.errors import ModemError
from modem.profiles import Profile
from modem.receiver.reports import FrameReport
from modem.units import SOUND_SPEED_MPS
from recordings.writing.atomic import PathLike, atomic_output

TAPS_PER_CYCLE = 2  # Of the bandwidth, as in the library's own records.
SNAPSHOTS_PER_CYCLE = 5  # Of the fastest Doppler shift, once the common motion is taken out.
MIN_SNAPSHOT_HZ = 16
RING_TAPS = 16  # Kept either side of the response.
UNKEPT = 2e-5  # The share of the power that may lie past each end of the taps.
ALIKE = 0.8  # A frame whose response starts this like the last one's end continues it.
ROOM_S = 3.0  # After each frame's start: more than any built-in profile's frame needs.
MAX_VALUES = 12_000_000  # 96 MB of taps.


@dataclass(frozen=True, eq=False)
class _Sounding:
    """One frame's response, with the motion that all its echoes share taken out."""

    taps: Complex  # Shape (snapshots, taps). The first and last are at the frame's two ends.
    first: int  # The delay of the first tap.
    duration_s: float
    snapshot_hz: int  # The least that would serve.
    scale: float
    continues: bool


class ChannelCollector:
    """Takes each report as it comes, and keeps the intact frames' responses up to a limit."""

    def __init__(self) -> None:
        self._soundings: list[_Sounding] = []
        self._profile: Profile | None = None
        self._other_band = self._past_limit = 0
        self._taps, self._snapshot_hz, self._seconds = range(0), 0, 0.0

    @property
    def frames(self) -> int:
        return len(self._soundings)

    def add(self, report: FrameReport) -> None:
        if not report.ok:
            return
        self._profile = self._profile or report.profile
        if report.profile.band_hz != self._profile.band_hz:
            self._other_band += 1
            return
        if self._past_limit:
            self._past_limit += 1
            return
        new = _sounding(report, self._soundings[-1] if self._soundings else None)
        held = self._taps or range(new.first, new.first)
        taps = range(min(held.start, new.first), max(held.stop, new.first + new.taps.shape[1]))
        snapshot_hz = max(self._snapshot_hz, new.snapshot_hz)
        seconds = self._seconds + new.duration_s + ROOM_S * (not new.continues)
        values = seconds * (snapshot_hz * len(taps) + TAPS_PER_CYCLE * report.profile.bandwidth_hz)
        if self._soundings and values > MAX_VALUES:
            self._past_limit = 1
            return
        self._soundings.append(new)
        self._taps, self._snapshot_hz, self._seconds = taps, snapshot_hz, seconds

    def save(self, path: PathLike) -> tuple[str, ...]:
        """Writes the whole file or nothing, and gives any warnings."""
        check_channel_path(path)
        if self._profile is None:
            raise ModemError(f"No frame arrived intact, so there is no channel to save in {path}.")
        variables = self._variables(self._profile)
        with atomic_output(path) as file:
            io.savemat(file, variables)
        left_out = (
            (self._other_band, "lie in another band than the first"),
            (self._past_limit, f"came after it had reached its limit of {MAX_VALUES:,} values"),
        )
        return tuple(
            f"{path} holds {self.frames:,} frame(s), and leaves out {count:,} that {why}."
            for count, why in left_out
            if count
        )

    def _variables(self, profile: Profile) -> dict[str, Any]:
        time_hz, delay_hz = self._snapshot_hz, TAPS_PER_CYCLE * profile.bandwidth_hz
        counts = [round(each.duration_s * time_hz) for each in self._soundings]
        ends = [not each.continues for each in self._soundings[1:]] + [True]
        lengths = [
            max(count, math.ceil(ROOM_S * time_hz)) if is_end else count
            for count, is_end in zip(counts, ends, strict=True)
        ]
        starts = np.r_[0, np.cumsum(lengths)]
        taps = np.zeros((starts[-1], 1, len(self._taps)), np.complex64)
        for each, start, length in zip(self._soundings, starts, lengths, strict=False):
            # Where the record breaks off, its last frame is played to and fro to make room.
            times_s = (np.arange(length) / time_hz + each.duration_s) % (2 * each.duration_s)
            curve = interpolate.CubicSpline(
                np.linspace(0, each.duration_s, len(each.taps)), each.taps
            )
            columns = taps[start : start + length, 0, each.first - self._taps.start :]
            columns[:, : each.taps.shape[1]] = curve(np.abs(times_s - each.duration_s))
        starts_s, breaks_s = starts / time_hz, starts[1:][ends] / time_hz
        ends_s = breaks_s[np.searchsorted(breaks_s, starts_s[:-1], side="right")]
        motions_s = np.r_[
            0, np.cumsum(np.diff(starts_s) * [each.scale for each in self._soundings])
        ]
        track_s = np.arange(math.ceil(starts[-1] * delay_hz / time_hz)) / delay_hz
        return {
            "h_hat": taps.T,
            "phi_hat": 2
            * np.pi
            * profile.carrier_hz
            * np.interp(track_s, starts_s, motions_s)[None],
            "params": {
                "fs_delay": float(delay_hz),
                "fs_time": float(time_hz),
                "fc": float(profile.carrier_hz),
            },
            "version": 1.0,
            "meta": {
                "description": f"Measured by hfmc from {self.frames} frame(s).",
                "hfmc_version": float(SAVED_VERSION),
                "nsd": float(TAPS_PER_CYCLE),
                "fc": float(profile.carrier_hz),
                "delay_tracking": True,
                "stretches_s": np.array([starts_s[:-1], ends_s]),
            },
        }


def check_channel_path(path: PathLike) -> None:
    if Path(path).suffix.lower() != ".mat":
        raise ModemError(
            f"A channel is a MATLAB file, so cannot go to {path}. End the name in .mat."
        )


def save_channel(path: PathLike, reports: Iterable[FrameReport]) -> tuple[str, ...]:
    """Saves the response that the intact frames measured, and gives any warnings."""
    collector = ChannelCollector()
    for report in reports:
        collector.add(report)
    return collector.save(path)


def _sounding(report: FrameReport, last: _Sounding | None) -> _Sounding:
    profile, scale, duration_s = (
        report.profile,
        report.speed_mps / SOUND_SPEED_MPS,
        report.duration_s,
    )
    assert duration_s is not None
    fastest_hz = np.abs(report.scattering.dopplers_hz - scale * profile.carrier_hz).max()
    snapshot_hz = max(MIN_SNAPSHOT_HZ, 8 * math.ceil(SNAPSHOTS_PER_CYCLE * fastest_hz / 8))
    times_s = np.linspace(0, duration_s, math.ceil(duration_s * snapshot_hz) + 1)
    delays_s, taps = report.time_varying_response(times_s)

    # A length at which both rates have whole samples, with room for the drift either way.
    step_s, delay_hz = delays_s[1] - delays_s[0], TAPS_PER_CYCLE * profile.bandwidth_hz
    margin_s = abs(scale) * duration_s + 2 * RING_TAPS / delay_hz
    size = 5 * fft.next_fast_len(math.ceil((len(delays_s) + 2 * margin_s / step_s) / 5))
    hz, first = fft.fftfreq(size, step_s), math.floor((delays_s[0] - margin_s) * delay_hz)
    motion = (profile.carrier_hz + hz) * scale * times_s[:, None]
    spectra = fft.fft(taps, size) * phasors(-motion - hz * (delays_s[0] - first / delay_hz))
    # Past the band nothing was measured, and a sharp edge there would ring.
    edges_hz = profile.bandwidth_hz / 2 + abs(scale) * profile.carrier_hz / 2, 0.5 / step_s
    spectra *= np.cos(np.pi / 2 * np.interp(np.abs(hz), edges_hz, (0, 1))) ** 2
    wide = np.zeros((len(spectra), round(size * step_s * delay_hz)), np.complex64)
    wide[:, np.rint(hz * size * step_s).astype(int)] = spectra

    match = last and _match(last.taps[-1], fft.ifft(wide[0]))
    if last and match:
        shift, turn = match
        first = last.first + round(shift)
        wide *= turn * phasors(-fft.fftfreq(wide.shape[1]) * (shift - round(shift)))
    taps = fft.ifft(wide)
    shares = np.cumsum(power(taps).sum(axis=0), dtype=float)
    low, high = np.searchsorted(shares / shares[-1], (UNKEPT, 1 - UNKEPT)).tolist()
    low, high = max(low - RING_TAPS, 0), high + RING_TAPS
    kept = taps[:, low:high] / np.float32(math.sqrt(shares[-1] / len(taps)))
    # Where the record breaks off, the delays start afresh.
    return _Sounding(kept, first + low, duration_s, snapshot_hz, scale, continues=bool(match))


def _match(before: Complex, after: Complex) -> tuple[float, complex] | None:
    """The delay in taps and the turn that lay `after` on `before`. None if they are not alike."""
    size, fine = fft.next_fast_len(len(before) + len(after)), 32
    product = fft.fft(before, size) * fft.fft(after, size).conj()
    padded = np.zeros(fine * size, complex)
    padded[np.rint(fft.fftfreq(size) * size).astype(int)] = product
    likeness: Real = fine * fft.ifft(padded) / (np.linalg.norm(before) * np.linalg.norm(after))
    best = int(np.abs(likeness).argmax())
    if abs(likeness[best]) < ALIKE:
        return None
    return best / fine - size * (best / fine > len(before)), likeness[best] / abs(likeness[best])
