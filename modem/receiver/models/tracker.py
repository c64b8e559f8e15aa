"""What the two channel models have in common: each follows one hydrophone through a frame."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from modem.arrays import Complex, power
from modem.receiver.buffers import shift
from modem.receiver.models.hydrophone import Hydrophone
from modem.receiver.models.response import Response
from modem.receiver.scattering import Scatterers

# Samples that paths are fitted over: half a second in a 5 kHz band. More would average more
# noise, but miss more of a real platform's motion.
WINDOW = 3000
# Past this share of noise in the sound, the window grows with the noise, up to this factor.
NOISY, MAX_STRETCH = 0.2, 2.5
RESTLESS = 0.6  # The share of the window that is left for a channel that changes fast.


class Tracker(ABC):
    response: Response
    trained: Response  # From the preamble and pilots alone.
    training_noise: float  # What it left of them.
    error: float  # The noise plus its own error, as expected on sound that it has not seen.
    is_restless = False  # Whether the channel has shown that it changes faster than a window.
    was_surprised = False  # Whether the last symbol came with a turn that it had not predicted.

    def __init__(self, hydrophone: Hydrophone) -> None:
        self.hydrophone = hydrophone
        self.belief = hydrophone.belief
        self.layout = self.belief.layout
        self.training = range(self.layout.start(self.layout.profile.pilots))

    @abstractmethod
    def prepare(self, symbol: int, hindsight: bool) -> None:
        """Fit `response` for this symbol: from those before it, or with hindsight, all around."""

    def horizon(self, symbol: int) -> int:
        """How far the sound must have come for this symbol's fit, if past the symbol itself."""
        return 0

    def predict(self, rows: range) -> Complex:
        """What these rows should hear of all that is believed, by a fit that had not seen them."""
        return self.response.predict(self.belief.signal, rows)

    def noise_in(self, symbol: int) -> float | None:
        """The noise plus the model's own error, if it knows that better than the last symbols."""
        return None

    def reconsider(self, symbol: int, variance: float) -> bool:
        """Learn from the decisions on this symbol, if it is then worth equalising again."""
        return False

    def conclude(self) -> None:
        """The frame is decoded. Fit once more, if that shows more of the channel."""
        return

    def best_for(self, symbol: int, response: Response) -> Response:
        """The response that this symbol was equalised with, or a better one found since."""
        return response

    def scatterers(self, response: Response) -> Scatterers:
        paths, rate_hz = response.paths, self.layout.band.rate_hz
        delays = paths.delays - paths.delays[paths.strongest]
        return Scatterers(
            delays / rate_hz, paths.scales * paths.carrier * rate_hz, power(paths.gains)
        )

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
