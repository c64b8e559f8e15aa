"""Tells an input that hears a frame over a wire from those that hear it through water.

Labs record the drive signal on a spare input. It is the cleanest input by far, so a receiver
that combined it with the hydrophones would report on the cable.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import fft, ndimage

from modem.arrays import Complex, Real, power
from modem.framing.layout import Layout
from modem.receiver.acquisition.identify import Sighting
from modem.receiver.buffers import shift, widen
from modem.receiver.interpolation import Smooth
from modem.receiver.models.belief import Belief
from modem.receiver.models.hydrophone import Tap
from modem.receiver.reports import FrameReport
from modem.units import SOUND_SPEED_MPS

# Purity is the power of one arrival over that of all else: echoes, noise and distortion.
WIRE_DB = 33  # Purer than a hydrophone in open water, as a rule.
ROUGH_WIRE_DB = 16  # A noisy or clipped wire. Water that has echoes is not this pure anywhere.
MARGIN_DB = 6  # By which a wire is purer than water that has no echoes.
WIRE_SCALE = 1.3e-3  # A wire shows the clocks' error, and no motion.
SAME_SCALE = 1e-4  # The search tells speeds apart no more finely.
WIRE_TAPS = 3  # Samples to each side, over which an amplifier's filters spread an arrival.
SAME_INSTANT_S = 1e-4  # Electronics delay a wire by less. Sound crosses 15 cm of water in it.

CLEAR_PEAK = 18  # Noise passes this score in about one search in a thousand.
LIKELY_PEAK, NEAR_LAGS = 11, 100  # And this as seldom, within so few lags at one speed.
ECHO_RIDGE = 12  # The surprise of a run of echoes. Noise stays under 6.
# Over a whole frame's correlation, noise passes either in about one search in 1e5.
FAINT_PEAK, FAINT_RUN, RUN_LAGS = 20, 2.1, 64


class Hearing:
    """How one input hears a frame's preamble and pilots."""

    def __init__(self, sighting: Sighting, index: int) -> None:
        self.layout = sighting.layout
        self.tap, self.surface = sighting.taps[index], sighting.surfaces[index]
        self._lags, self._scales = self.surface.peaks(8, CLEAR_PEAK, at_least_one=True)
        self.position = self.tap.anchor + float(self._lags[0])  # Of the strongest path.

    @cached_property
    def has_echoes(self) -> bool:
        return len(self._lags) > 1 or self.surface.ridge > ECHO_RIDGE

    @cached_property
    def purity_db(self) -> float:
        if abs(self._scales[0]) > WIRE_SCALE:
            return -np.inf
        delays = np.linspace(-WIRE_TAPS, WIRE_TAPS, 4 * WIRE_TAPS + 1)
        heard, copies = self._compare(self._lags[0], self._scale, delays)
        left = _left_over(heard, np.vstack([copies, copies * np.linspace(-1, 1, len(heard))]))
        return float(10 * np.log10((power(heard).sum() + 1e-9) / (power(left).sum() + 1e-9)))

    def lags_behind(self, wire: "Hearing") -> float:
        """Of the first clear path. One that comes with the wire, and is weak, is crosstalk."""
        # Just ahead of the strongest, and at its speed, there are few places for noise to peak.
        lags, scales = self.surface.peaks(16, LIKELY_PEAK)
        is_near = (self._lags[0] - lags < NEAR_LAGS) & (np.abs(scales - self._scale) < SAME_SCALE)
        lags, scales = np.r_[self._lags, lags[is_near]], np.r_[self._scales, scales[is_near]]
        is_water = self._are_apart(self.tap.anchor + lags, wire)
        first = int(np.argmin(np.where(is_water, lags, np.inf))) if is_water[0] else 0
        return self._timed(lags[first], scales[first]) - wire._timed(wire._lags[0], wire._scale)

    def is_water_beside(self, wire: "Hearing") -> bool:
        is_late = self._are_apart(np.array(self.position), wire)
        return bool(is_late) or (self.has_echoes and self.purity_db < ROUGH_WIRE_DB)

    @cached_property
    def _scale(self) -> float:
        """The search gives it only roughly. The turn from one half to the other mends that."""
        heard, (copy,) = self._compare(self._lags[0], self._scales[0], np.zeros(1))
        early, late = (half.sum() for half in np.array_split(heard * copy.conj(), 2))
        cycles = np.angle(late * early.conj()) / (2 * np.pi)
        return float(self._scales[0] + cycles / (self.layout.band.carrier_cycles * len(heard) / 2))

    def _are_apart(self, positions: Real, wire: "Hearing") -> Real:
        return np.abs(positions - wire.position) > SAME_INSTANT_S * self.layout.band.rate_hz

    def _timed(self, lag: float, scale: float) -> float:
        """A path's position in the stream, more finely than the search gives it."""
        delays = np.linspace(-1, 1, 65)
        scale = self._scale if abs(scale - self._scale) < SAME_SCALE else scale
        heard, copies = self._compare(lag, scale, delays)
        return float(self.tap.anchor + lag + delays[np.abs(copies.conj() @ heard).argmax()])

    def _compare(self, lag: float, scale: float, delays: Real) -> tuple[Complex, Complex]:
        """The training as heard at this lag, and as sent, at this scale and each further delay."""
        sent, smooth = _training(self.layout)
        heard = self.tap[shift(sent, round(lag))]
        drift = scale * (np.arange(sent.start, sent.stop) - self.surface.reference)
        copies, _ = smooth.at(sent, (drift - delays[:, None] - lag + round(lag)).astype(np.float32))
        turn = np.exp(2j * np.pi * self.layout.band.carrier_cycles * drift)
        return heard, copies * turn * (heard != 0)


@dataclass(frozen=True)
class Wiring:
    """A wire, and the other inputs that heard its frame."""

    wire: Hearing
    wires: list[Hearing]  # The wire itself, any second one, and idle inputs that it leaks into.
    waters: list[Hearing]

    @property
    def is_convincing(self) -> bool:
        """Otherwise the inputs may all be hydrophones, of which one is nearer."""
        if any(water.has_echoes and water.purity_db < ROUGH_WIRE_DB for water in self.waters):
            return True
        purest = max((water.purity_db for water in self.waters), default=-np.inf)
        return self.wire.purity_db > max(WIRE_DB, purest + MARGIN_DB)


def find_wiring(sighting: Sighting) -> Wiring | None:
    """None unless one input is pure enough to be a wire."""
    heard = hearings(sighting)
    wire = max(heard, key=lambda one: one.purity_db)
    if wire.purity_db < ROUGH_WIRE_DB:
        return None
    waters = [one for one in heard if one is not wire and one.is_water_beside(wire)]
    return Wiring(wire, [one for one in heard if one not in waters], waters)


def hearings(sighting: Sighting) -> list[Hearing]:
    return [Hearing(sighting, index) for index in range(len(sighting.taps))]


def sighting_of(heard: Sequence[Hearing], like: Sighting) -> Sighting:
    return replace(like, taps=[one.tap for one in heard], surfaces=[one.surface for one in heard])


def faint_lag(wire: Tap, other: Tap, rows: range, lags: range) -> float | None:
    """How late `other` hears the wire's sound, if it does at all. The taps share an anchor.

    The whole frame serves as a pilot, which finds still water far too faint to decode.
    """
    sent, heard = wire[widen(rows, WIRE_TAPS, WIRE_TAPS)], other[rows]
    leaks = np.array([sent[start:][: len(rows)] for start in range(2 * WIRE_TAPS + 1)])
    heard = np.r_[
        other[range(rows.start + lags.start, rows.start)],
        _left_over(heard, leaks),
        other[range(rows.stop, rows.stop + lags.stop)],
    ]
    scores = power(_correlate(heard, leaks[WIRE_TAPS])[: len(lags)])
    # Noise may come and go, so each lag is held against the power that it draws on.
    expected = _correlate(power(heard), power(leaks[WIRE_TAPS]))[: len(lags)].real
    scores /= expected + 0.1 * expected.max() + 1e-30
    scores /= max(np.median(scores) / np.log(2), 1)  # Over 1 where the noise is coloured.
    runs = ndimage.uniform_filter1d(np.minimum(scores, FAINT_PEAK), RUN_LAGS)
    if scores.max() > FAINT_PEAK:
        first = int(np.argmax(scores >= max(FAINT_PEAK, scores.max() / 4)))
        peak = first + int(scores[first:][:2].argmax())
    elif runs.max() > FAINT_RUN:
        first = max(0, int(runs.argmax()) - RUN_LAGS)
        peak = first + int(scores[first:][: 2 * RUN_LAGS].argmax())
    else:
        return None
    before, top, after = np.sqrt(scores.take([peak - 1, peak, peak + 1], mode="clip"))
    return lags[peak] + float(np.clip((after - before) / (4 * top - 2 * before - 2 * after), -1, 1))


def is_wire(report: FrameReport) -> bool:
    """Whether a frame came as one clean arrival: over a cable, or as the sent sound itself."""
    if report.snr_db < WIRE_DB or abs(report.speed_mps) > WIRE_SCALE * SOUND_SPEED_MPS:
        return False
    delays_s, shares = report.delay_profile
    # Reading between samples spreads an arrival a little further than its filters do.
    is_near = np.abs(delays_s) <= 2.5 * WIRE_TAPS * (delays_s[1] - delays_s[0])
    return bool(shares[~is_near].sum() < 10 ** (-ROUGH_WIRE_DB / 10) / 10)


def _correlate(heard: Complex | Real, sent: Complex | Real) -> Complex:
    size = fft.next_fast_len(len(heard))
    return fft.ifft(fft.fft(heard, size) * fft.fft(sent, size).conj())


def _left_over(heard: Complex, columns: Complex) -> Complex:
    """What a least-squares fit leaves. The columns have shape (count, samples)."""
    columns = columns.astype(complex)
    gram = columns.conj() @ columns.T
    gram += np.eye(len(gram)) * (1e-9 * gram[0, 0].real + 1e-30)
    return heard - np.linalg.solve(gram, columns.conj() @ heard) @ columns


@lru_cache(maxsize=16)
def _training(layout: Layout) -> tuple[range, Smooth]:
    """The known samples, short of the edges where other symbols ring."""
    known = range(layout.start(layout.profile.pilots))
    return widen(known, -16, -16), Smooth(Belief(layout, 0.0).signal[known], 0)
