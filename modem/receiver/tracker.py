"""What the two channel models have in common: each follows one hydrophone through a frame."""

from abc import ABC, abstractmethod
from typing import ClassVar, Literal

from modem.receiver.buffers import shift
from modem.receiver.hydrophone import Hydrophone
from modem.receiver.response import Response

# Samples that paths are fitted over: half a second in a 5 kHz band. More would average more
# noise, but miss more of a real platform's motion.
WINDOW = 3000


class Tracker(ABC):
    model: ClassVar[Literal["sparse", "dense"]]
    response: Response
    trained: Response  # From the preamble and pilots alone.
    error: float  # The noise plus its own error, as expected on sound that it has not seen.

    def __init__(self, hydrophone: Hydrophone) -> None:
        self.hydrophone = hydrophone
        self.belief = hydrophone.belief
        self.layout = self.belief.layout
        self.training = range(self.layout.start(self.layout.profile.pilots))

    @abstractmethod
    def prepare(self, symbol: int, hindsight: bool) -> None:
        """Fit `response` for this symbol: from those before it, or with hindsight, all around."""

    def rewind(self) -> None:
        self.response = self.trained

    def window(self, symbol: int, hindsight: bool) -> range:
        """The sent samples to fit on."""
        span, length = self.layout.span(symbol), max(WINDOW, 2 * self.layout.slot)
        window = shift(range(-length, 0), span.start + hindsight * (length + len(span)) // 2)
        return range(max(0, window.start), window.stop)
