"""What the two channel models have in common: each follows one hydrophone through a frame."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar, Literal

import numpy as np

from modem.receiver.buffers import shift
from modem.receiver.models.hydrophone import Hydrophone
from modem.receiver.models.response import Response

# Samples that paths are fitted over: half a second in a 5 kHz band. More would average more
# noise, but miss more of a real platform's motion.
WINDOW = 3000
# Past this share of noise in the sound, the window grows with the noise, up to this factor.
NOISY, MAX_STRETCH = 0.2, 2.5
RESTLESS = 0.6  # The share of the window that is left for a channel that changes fast.


class Tracker(ABC):
    model: ClassVar[Literal["sparse", "dense"]]
    response: Response
    trained: Response  # From the preamble and pilots alone.
    error: float  # The noise plus its own error, as expected on sound that it has not seen.
    is_restless = False  # Whether the channel has shown that it changes faster than a window.
    was_surprised = False  # Whether the last symbol came with a turn that it had not foretold.

    def __init__(self, hydrophone: Hydrophone) -> None:
        self.hydrophone = hydrophone
        self.belief = hydrophone.belief
        self.layout = self.belief.layout
        self.training = range(self.layout.start(self.layout.profile.pilots))

    @abstractmethod
    def prepare(self, symbol: int, hindsight: bool) -> None:
        """Fit `response` for this symbol: from those before it, or with hindsight, all around."""

    def rewind(self, symbol: int, past: Sequence[Response]) -> None:
        """Go back to the past fit that needs the least extrapolation, for a pass from here."""
        window = self.window(symbol, hindsight=True)
        middle = (window.start + window.stop) / 2
        nearest = min(past, key=lambda response: abs(response.paths.reference - middle))
        self.response = replace(self.response, paths=nearest.paths)

    def window(self, symbol: int, hindsight: bool) -> range:
        """The sent samples to fit on."""
        span = self.layout.span(symbol)
        stretch = np.clip(self.error / NOISY, 1, MAX_STRETCH) * (
            RESTLESS if self.is_restless else 1
        )
        length = max(round(WINDOW * stretch), 2 * self.layout.slot)
        window = shift(range(-length, 0), span.start + hindsight * (length + len(span)) // 2)
        return range(max(0, window.start), window.stop)
