"""Replays a channel measured at sea, through the uwa-channels package."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from modem.arrays import Real
from modem.channel.media.rays import longest_burst_s
from modem.channel.streams import Grid, Mixer
from modem.channel.water import Water
from modem.errors import ModemError

MAX_VALUES = 40_000_000  # Taps × snapshots × hydrophones, which are all held in memory.
MAX_FRAME_VALUES = 50_000_000  # Taps × samples: the package holds a frame's whole response.


class Replay:
    """Each frame is replayed whole, at its own time in the record, which loops.

    The measured baseband response is moved to the profile's carrier. Its drift in delay is kept,
    so that the Doppler shift is the one that the same motion gives at this carrier.
    """

    def __init__(self, path: Path, water: Water, grid: Grid) -> None:
        try:
            import uwa_channels
        except ImportError as error:
            raise ModemError(
                f"Replaying {path} needs the `replay` extra. Add it with: pip install uwa-channels"
            ) from error
        self._replay, self._grid = uwa_channels.replay, grid
        path.open("rb").close()
        try:
            file = uwa_channels.load_channel(path)
            try:
                self._load(file, path, water.hydrophones)
            finally:
                getattr(file, "close", lambda: None)()
        except ModemError:
            raise
        except Exception as error:  # The package lets its MAT readers' many errors through.
            raise ModemError(
                f"{path} is not a uwa-channels file, with h_hat, params and version ({error})."
            ) from error
        self._longest = round(longest_burst_s(grid, 0) * grid.sample_rate_hz)
        self._offset_s = water.generator("replay").uniform(0, self._latest_s)
        self._mixer = Mixer(water.hydrophones)
        self._held: Real = np.zeros(0, np.float32)
        self._start = 0

    def _load(self, file: Any, path: Path, hydrophones: int) -> None:
        profile, shape = self._grid.profile, file["h_hat"].shape  # Time, hydrophone, delay.
        self._delay_hz, self._time_hz, carrier_hz = (
            float(file["params"][name][0, 0]) for name in ("fs_delay", "fs_time", "fc")
        )
        self.tail_s = shape[2] / self._delay_hz + 0.1
        needed_s = longest_burst_s(self._grid, 0) + self.tail_s + 2 / self._time_hz
        self._latest_s = shape[0] / self._time_hz - needed_s
        for broken, why in (
            (file["version"][0, 0] < 1, "is of a format older than version 1"),
            (shape[1] < hydrophones, f"has only {shape[1]} hydrophones"),
            (
                self._delay_hz < profile.bandwidth_hz,
                f"is {self._delay_hz:g} Hz wide, and the profile is {profile.bandwidth_hz:g} Hz",
            ),
            (self._latest_s < 0, f"is shorter than the {needed_s:.1f} s that a frame needs"),
            (
                shape[0] * hydrophones * shape[2] > MAX_VALUES
                or shape[2] * needed_s * self._delay_hz > MAX_FRAME_VALUES,
                "is too large to replay; use fewer hydrophones or taps",
            ),
        ):
            if broken:
                raise ModemError(f"The channel {path} {why}.")
        stored = file["h_hat"]
        part = stored[:, :hydrophones] if hasattr(stored, "id") else stored  # HDF5 reads lazily.
        taps = (part["real"] + 1j * part["imag"])[:, :hydrophones]
        offsets = (self._grid.frequencies_hz[::16] - profile.carrier_hz) / self._delay_hz
        steering = np.exp(-2j * np.pi * np.outer(np.arange(shape[2]), offsets))
        powers = np.mean(np.abs(taps[:: 1 + len(taps) // 256] @ steering) ** 2, axis=(0, 2))
        if not (np.isfinite(taps).all() and powers.all()):
            raise ModemError(f"The channel {path} is silent, or holds values that are not finite.")
        self._taps = taps / np.sqrt(powers)[:, None]
        self._tracks = {
            name: np.array(file[name])[:, :hydrophones] * factor
            for name, factor in (("phi_hat", profile.carrier_hz / carrier_hz), ("theta_hat", 1))
            if name in file
        }
        self._rest = {
            name: np.array(file[name]) for name in ("version", "f_resamp") if name in file
        }
        ends_s = [len(track) / self._delay_hz - needed_s for track in self._tracks.values()]
        self._latest_s = min([self._latest_s, *ends_s])
        if self._latest_s < 0:
            raise ModemError(f"The phase track of {path} is shorter than a frame needs.")

    def feed(self, hop: Real, onset: int | None) -> Real:
        self._held = np.concatenate([self._held, hop])
        if onset is not None:
            self._play(max(len(self._held) - len(hop) + onset - self._grid.cell, 0))
        elif len(self._held) >= self._longest or not hop.any():
            self._play(min(len(self._held), self._longest))
        return self._mixer.take(self._start)

    def _play(self, count: int) -> None:
        burst, self._held = self._held[:count], self._held[count:]
        if burst.any():
            self._mixer.add(self._start, self._through(burst))
        self._start += count

    def _through(self, burst: Real) -> Real:
        rate_hz = self._grid.sample_rate_hz
        time_s = (self._offset_s + self._start / rate_hz) % max(self._latest_s, 1e-9)
        # Only this stretch of the record is handed over: the package fits splines to all it gets.
        first = math.floor(time_s * self._time_hz)
        count = math.ceil((len(burst) / rate_hz + self.tail_s) * self._time_hz) + 2
        taps, skip = (
            self._taps[first : first + count],
            round(first * self._delay_hz / self._time_hz),
        )
        params = {
            "fs_delay": self._delay_hz,
            "fs_time": self._time_hz,
            "fc": self._grid.profile.carrier_hz,
        }
        channel = {
            "h_hat": {"real": taps.real, "imag": taps.imag},
            "params": {name: np.array([[value]]) for name, value in params.items()},
            **{name: track[skip:] for name, track in self._tracks.items()},
            **self._rest,
        }
        start = max(round(time_s * self._delay_hz) - skip, 0)
        return self._replay(burst, rate_hz, np.arange(taps.shape[1]), channel, start)
