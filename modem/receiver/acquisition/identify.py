"""From a preamble to a frame's pilots: which profile they are of, and which hydrophones heard."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from modem.framing.layout import SWEEP, Layout
from modem.receiver.acquisition.ambiguity import STRETCH, Probe, Surface
from modem.receiver.models.belief import Belief
from modem.receiver.models.hydrophone import Tap

WORTH_A_TRY = 18  # The pilot's score. Noise passes it in about one search in a thousand.
BLURRED = 14  # Enough after a clear preamble, for embedded pilots: fast water blurs every peak.
CERTAIN = 35  # Gaussian noise passes it in one search in 1e10.
MAX_HYDROPHONES = 8  # The best are combined. Each costs about as much time as the first.


@dataclass(frozen=True, eq=False)
class Sighting:
    """A profile's pilots, as found on each hydrophone that heard them, best first."""

    layout: Layout
    taps: list[Tap]
    surfaces: list[Surface]

    @property
    def is_certain(self) -> bool:
        return self.surfaces[0].score > CERTAIN


def rows_needed(layout: Layout) -> int:
    """How far past a preamble's start `identify` and training read."""
    return max(pilot_probe(layout).rows.stop, layout.start(layout.training))


def identify(
    layouts: Sequence[Layout], taps: Sequence[Tap], is_clear: bool = False
) -> Sighting | None:
    """Which of these profiles follows the preamble, if any does. The first tap is the best.

    `is_clear` says that the preamble was far too strong to be chance.
    """

    def least(layout: Layout) -> float:
        return BLURRED if is_clear and layout.profile.pilot_share else WORTH_A_TRY

    best: tuple[Layout, Surface] | None = None
    for layout in layouts:
        surface = _search(layout, taps[0])
        if surface.score > max(least(layout), best[1].score if best else 0):
            best = layout, surface
        if surface.score > CERTAIN:
            break
    if best is None:
        return None
    layout, surface = best
    found = [(taps[0], surface)] + [(tap, _search(layout, tap)) for tap in taps[1:]]
    found = [(tap, surface) for tap, surface in found if surface.score > least(layout)]
    found = sorted(found, key=lambda pair: -pair[1].score)[:MAX_HYDROPHONES]
    return Sighting(layout, [tap for tap, _ in found], [surface for _, surface in found])


def _search(layout: Layout, tap: Tap) -> Surface:
    tap.normalise()
    probe = pilot_probe(layout)
    flat = tap.whitened()
    surface = probe.search((flat or tap)[probe.rows])
    if flat is None or surface.score > CERTAIN:
        return surface
    return max(surface, probe.search(tap[probe.rows]), key=lambda found: found.score)


@lru_cache(maxsize=16)
def pilot_probe(layout: Layout) -> Probe:
    pilots = range(SWEEP, layout.start(layout.profile.pilots))
    # In the middle of the training, a speed that is a little off does the least harm.
    return Probe(layout, Belief(layout, 0.0).signal, pilots[:STRETCH])
