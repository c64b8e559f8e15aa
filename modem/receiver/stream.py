"""The receiver: blocks of sound in, frame reports out."""

from collections import Counter
from dataclasses import replace
from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import ThreadpoolController

from modem.arrays import Real
from modem.errors import ModemError
from modem.framing.layout import Band, Layout, layout_of
from modem.profile_files import ProfileLike, load_profile
from modem.profiles import PROFILES, Profile
from modem.receiver.figures import report
from modem.receiver.frontend.baseband import Downconverter
from modem.receiver.frontend.interference import Cleaner
from modem.receiver.listener import Listener
from modem.receiver.reception import Reception
from modem.receiver.reports import FrameReport, ReceiverStats, Reference, Slip

MAX_CHANNELS = 64
MAX_SAMPLE = 1e12  # Past this a sample counts as lost, since its square would overflow.
_PIECE = 2**19  # Samples worked on at a time, over all channels, which bounds the memory.


class Receiver:
    """Finds and decodes frames in a stream of sound. The blocks' sizes make no difference.

    With no `profile`, it listens for every built-in one that the sample rate holds. With
    `iterate` off, it stops at plain LMMSE. Of several inputs, the hydrophones are combined, and
    one that hears the frame over a wire only times it.

    >>> import hfmc
    >>> receiver, blocks = Receiver(192_000), np.array_split(hfmc.encode("Hello"), 20)
    >>> reports = [report for block in blocks for report in receiver.feed(block)]
    >>> [report.payload for report in reports + receiver.flush()]
    [b'Hello']
    """

    def __init__(
        self, sample_rate_hz: float, *, profile: ProfileLike | None = None, iterate: bool = True
    ) -> None:
        wanted = list(PROFILES.values()) if profile is None else [load_profile(profile)]
        min(wanted, key=lambda profile: profile.min_rate_hz).check_rate(sample_rate_hz)
        self.sample_rate_hz = sample_rate_hz
        self.profiles: tuple[Profile, ...] = tuple(p for p in wanted if p.fits(sample_rate_hz))
        # A live link sets this while it is behind the sound: frames then get no second tries.
        self.hurry = False
        self._iterate = iterate
        self._chain: _Chain | None = None
        self._samples = 0
        self._counts: Counter[str] = Counter()
        self._newer_version: int | None = None

    @property
    def state(self) -> Literal["searching", "receiving"]:
        listeners = self._chain.listeners if self._chain else []
        return "receiving" if any(one.is_receiving for one in listeners) else "searching"

    @property
    def stats(self) -> ReceiverStats:
        seconds = self._samples / self.sample_rate_hz
        return ReceiverStats(seconds, newer_version=self._newer_version, **self._counts)

    def feed(self, samples: ArrayLike) -> list[FrameReport]:
        """The frames that this block completes. Shape (samples,) or (samples, hydrophones).

        The level does not matter. A NaN stands for a sample that was lost.
        """
        block = _as_block(samples)
        if not len(block):
            return []
        if self._chain is None:
            start_s = self._samples / self.sample_rate_hz
            self._chain = _Chain(self, block.shape[1], start_s, self._iterate)
        if block.shape[1] != self._chain.channels:
            raise ModemError(
                f"The sound had {self._chain.channels} channels, and now has {block.shape[1]}."
            )
        reports, step = [], _PIECE // block.shape[1]
        for start in range(0, len(block), step):
            piece = self._mark_lost(block[start : start + step].T)
            self._samples += piece.shape[1]
            reports += self._push(self._chain, piece)
        return reports

    def flush(self) -> list[FrameReport]:
        """End the stream, and give the frames that were still under way."""
        chain, self._chain = self._chain, None
        if chain is None:
            return []
        end = (self.stats.seconds - chain.start_s) * chain.rate_hz
        nothing = np.full((chain.channels, _PIECE // 8 // chain.channels), np.nan, np.float32)
        reports = []
        while any(listener.position < end for listener in chain.listeners):
            reports += self._push(chain, nothing)
        return reports

    def _push(self, chain: "_Chain", piece: Real) -> list[FrameReport]:
        for listener in chain.listeners:
            listener.reader.hurry = self.hurry
        reports = chain.push(piece)
        for listener in chain.listeners:
            self._counts.update(listener.counts)
            listener.counts.clear()
            if listener.newer_version is not None:
                self._newer_version = listener.newer_version
        return reports

    def _mark_lost(self, piece: Real) -> Real:
        if not -MAX_SAMPLE < float(piece.min()) <= float(piece.max()) < MAX_SAMPLE:
            usable = np.abs(piece.astype(float)) < MAX_SAMPLE
            self._counts["lost_samples"] += int(usable.size - np.count_nonzero(usable))
            piece = np.where(usable, piece, np.nan)
        return piece.astype(np.float32, copy=False)


class _Chain:
    """The block diagram, for one unbroken stream."""

    def __init__(self, receiver: Receiver, channels: int, start_s: float, iterate: bool) -> None:
        bands: dict[Band, list[Layout]] = {}
        for layout in map(layout_of, receiver.profiles):
            bands.setdefault(layout.band, []).append(layout)
        self._downconverter = Downconverter(receiver.sample_rate_hz, list(bands))
        self._cleaner = Cleaner()
        ratio = receiver.sample_rate_hz / self._downconverter.rate_hz
        self.listeners = [Listener(layouts, channels, iterate, ratio) for layouts in bands.values()]
        self.channels, self.start_s, self.rate_hz = channels, start_s, self._downconverter.rate_hz

    def push(self, sound: Real) -> list[FrameReport]:
        baseband = self._cleaner.push(self._downconverter.push(sound))
        if not baseband.shape[-1]:
            return []
        for listener, samples in zip(self.listeners, baseband, strict=True):
            listener.push(samples)
        reports: list[FrameReport] = []
        # The matrices are small, and run slower on several threads.
        with _thread_pools().limit(limits=1, user_api="blas"):
            # Whichever band needs least goes first, so reports come in one order for any blocks.
            while (listener := min(self.listeners, key=lambda one: one.needs)).can_go_on:
                reports += map(self._report, listener.go_on())
        return reports

    def _report(self, reception: Reception) -> FrameReport:
        flight = reception.flight
        return replace(
            report(reception.reading, self.start_s, self.rate_hz),
            slips=tuple(
                Slip(self.start_s + at / self.rate_hz, count) for at, count in reception.slips
            ),
            reference=Reference(flight.wire, flight.lag / self.rate_hz) if flight else None,
        )


def _as_block(samples: ArrayLike) -> Real:
    block = np.asarray(samples)
    if block.dtype.kind not in "fiu":
        raise ModemError(f"Sound must be real numbers, not {block.dtype}.")
    block = block[:, None] if block.ndim == 1 else block
    if block.ndim != 2 or not 1 <= block.shape[1] <= MAX_CHANNELS:
        raise ModemError(
            f"Sound must have shape (samples,) or (samples, channels), with at most "
            f"{MAX_CHANNELS} channels, not {block.shape}."
        )
    return block


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
