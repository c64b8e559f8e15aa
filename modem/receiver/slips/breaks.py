"""What a break does to baseband sound, and how it is undone."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from modem.arrays import Complex
from modem.receiver.buffers import Strip, widen

SEAM = 3  # Samples to each side of a break, over which the downconverter's filter rings.
_MARGIN = 64  # Samples over which a shift by a fraction draws.
# How closely a break's shift and turn are measured, in baseband samples and in radians.
SHIFT_ERROR, TURN_ERROR = 0.015, 0.12
GAIN_ERROR, MAX_SURPRISE = 0.1, 2.0  # The most that a well measured slip shows.
MOTION_SHIFT, MOTION_CHANGE = 0.5, 0.35  # The most that moving echoes were seen to mimic.


@dataclass(frozen=True)
class Break:
    """From `position` on, the stream holds gain · sound(t + shift), in baseband samples.

    Dropped samples make the shift positive. They also turn the carrier, and so the gain.
    """

    position: int
    shift: float
    gain: complex

    @property
    def hole(self) -> int:
        """The samples that were never recorded."""
        return max(0, math.ceil(self.shift))

    @property
    def is_slight(self) -> bool:
        """Whether the receiver would follow it unaided."""
        return abs(self.shift) < 4 * SHIFT_ERROR and abs(self.gain - 1) < 2 * TURN_ERROR

    @property
    def may_be_motion(self) -> bool:
        """Whether echoes that move could have done as much."""
        return abs(self.shift) < MOTION_SHIFT and abs(self.gain - 1) < MOTION_CHANGE

    def mend(self, stream: Strip) -> Strip:
        """A copy with the later sound put back in its place. The hole and seam count as lost."""
        span = widen(stream.span, 0, self.hole)
        mended = Strip(stream[span], span.start)
        later = range(self.position - SEAM, span.stop)
        mended[later] = self.undo(stream, later)
        mended.data[..., later.start - span.start :][..., : self.hole + 2 * SEAM] = 0
        return mended

    def undo(self, stream: Strip, rows: range) -> Complex:
        """These rows, as they would be if the break lay before them all."""
        whole = round(self.shift)
        samples = stream[widen(rows, whole + _MARGIN, _MARGIN - whole)]
        size = fft.next_fast_len(samples.shape[-1])
        delay = np.exp(-2j * np.pi * (self.shift - whole) * fft.fftfreq(size)) / self.gain
        moved = fft.ifft(fft.fft(samples, size) * delay.astype(np.complex64))
        return (moved[..., : samples.shape[-1]] * (samples != 0))[..., _MARGIN:-_MARGIN]


@dataclass(frozen=True)
class Sampling:
    """How the input's samples relate to the baseband's."""

    ratio: float  # Input samples in one baseband sample.
    carrier_cycles: float  # In one baseband sample.

    def count(self, found: Break) -> tuple[int, float]:
        """The input samples whose loss best explains a break, and the surprise that is left.

        The shift tells the count roughly, and the carrier's turn tells it exactly.

        >>> Sampling(30.72, 8).count(Break(0, 0.08, np.exp(2j * np.pi * 3 * 8 / 30.72)))[0]
        3
        """
        reach = math.ceil(10 * SHIFT_ERROR * self.ratio)
        counts = round(found.shift * self.ratio) + np.arange(-reach, reach + 1)
        shifts = counts / self.ratio
        turns = np.angle(found.gain * np.exp(-2j * np.pi * self.carrier_cycles * shifts))
        surprises = (((shifts - found.shift) / SHIFT_ERROR) ** 2 + (turns / TURN_ERROR) ** 2) / 2
        return int(counts[surprises.argmin()]), float(surprises.min())

    def explains(self, found: Break) -> bool:
        """Whether a whole count of samples fits both shift and turn, and the level is unchanged."""
        return self.count(found)[1] < MAX_SURPRISE and abs(abs(found.gain) - 1) < GAIN_ERROR
