"""From a preamble to trained channel models: which profile, which hydrophones, which model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from modem.framing.layout import SWEEP, Layout
from modem.receiver.acquisition.ambiguity import STRETCH, Probe, Surface
from modem.receiver.equalising.demodulator import Demodulator
from modem.receiver.frontend.whitening import MIN_SHARE
from modem.receiver.models.belief import Belief
from modem.receiver.models.hydrophone import Hydrophone, Tap, earlier_power
from modem.receiver.models.sparse import SparseTracker
from modem.receiver.models.spread.tracking import SpreadTracker
from modem.receiver.models.tracker import Tracker
from modem.receiver.noise import quiet_noise

WORTH_A_TRY = 18  # The pilot's score. Noise passes it in about one search in a thousand.
CERTAIN = 35  # Gaussian noise passes it in one search in 1e10.
MAX_HYDROPHONES = 8  # The best are combined. Each costs about as much time as the first.
RIVAL_ERROR = 1.25  # A model whose error is within this factor of the best gets a second turn.
UNEXPLAINED, SLIGHT, STALE = 1.7, 0.02, 3
HIDES_A_HUMP = MIN_SHARE / 2  # A smaller error leaves no room for a hump to be noise.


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
    return max(_probe(layout).rows.stop, layout.start(layout.training))


def identify(layouts: Sequence[Layout], taps: Sequence[Tap]) -> Sighting | None:
    """Which of these profiles follows the preamble, if any does. The first tap is the best."""
    best: tuple[Layout, Surface] | None = None
    for layout in layouts:
        surface = _search(layout, taps[0])
        if surface.score > (best[1].score if best else WORTH_A_TRY):
            best = layout, surface
        if surface.score > CERTAIN:
            break
    if best is None:
        return None
    layout, surface = best
    found = [(taps[0], surface)] + [(tap, _search(layout, tap)) for tap in taps[1:]]
    found = [(tap, surface) for tap, surface in found if surface.score > WORTH_A_TRY]
    found = sorted(found, key=lambda pair: -pair[1].score)[:MAX_HYDROPHONES]
    return Sighting(layout, [tap for tap, _ in found], [surface for _, surface in found])


def demodulators(sighting: Sighting) -> Iterator[Demodulator]:
    """Ways to read the frame, the likeliest first. Each starts afresh."""
    pairs = list(zip(sighting.taps, sighting.surfaces, strict=True))
    belief = Belief(sighting.layout, max(earlier_power(tap) for tap in sighting.taps))
    ranked = [_models(tap, surface, belief) for tap, surface in pairs]
    yield Demodulator([models[0] for models in ranked])

    # A burst of noise looks like waves at first, and curves that follow no wave run away.
    if any(isinstance(first, SparseTracker) and first.is_restless for first, *_ in ranked):
        belief.forget()
        yield Demodulator([_models(*pair, belief, may_curve=False)[0] for pair in pairs])

    belief.forget()
    seconds = [models[1] if len(models) > 1 else _spread(models[0]) for models in ranked]
    are_close = [
        second.error < RIVAL_ERROR * first.error
        for second, (first, *_) in zip(seconds, ranked, strict=True)
    ]
    if any(are_close):
        yield Demodulator(
            [
                second if is_close else _models(*pair, belief)[0]
                for second, is_close, pair in zip(seconds, are_close, pairs, strict=True)
            ]
        )

    if len(pairs) > 1:  # They may have heard different frames.
        belief.forget()
        yield Demodulator(_models(*pairs[0], belief)[:1])


def _models(tap: Tap, surface: Surface, belief: Belief, may_curve: bool = True) -> list[Tracker]:
    """The best first. A hump in the spectrum is noise if the pilots fit better without it."""
    models = _train(tap, surface, belief, may_curve)
    if min(model.error for model in models) > HIDES_A_HUMP and (flat := tap.flattened()):
        rival = _sparse(flat, surface, belief, may_curve)
        if not models[-1].is_restless or rival.error < models[0].error:
            models += _with_spread(rival)
    return sorted(models, key=lambda model: model.error)


def _train(tap: Tap, surface: Surface, belief: Belief, may_curve: bool) -> list[Tracker]:
    return _with_spread(_sparse(tap, surface, belief, may_curve))


def _sparse(tap: Tap, surface: Surface, belief: Belief, may_curve: bool) -> SparseTracker:
    return SparseTracker(Hydrophone(tap, belief), _probe(belief.layout), surface, may_curve)


def _with_spread(sparse: SparseTracker) -> list[Tracker]:
    """The spread model is left out where the paths speak against it."""
    is_unexplained = sparse.error > UNEXPLAINED * max(_quiet(sparse), SLIGHT)
    if not (sparse.may_be_dense or is_unexplained):
        return [sparse]
    spread = _spread(sparse)
    if is_unexplained and spread.is_restless:
        sparse.error *= STALE
    return [sparse, spread]


def _quiet(tracker: Tracker) -> float:
    return quiet_noise(tracker.hydrophone.tap, tracker.layout, tracker.layout.profile.pilots)


def _spread(sparse: Tracker) -> SpreadTracker:
    hydrophone = Hydrophone(sparse.hydrophone.tap, sparse.belief)
    return SpreadTracker(hydrophone, sparse.trained.paths, sparse.error, _quiet(sparse), True)


def _search(layout: Layout, tap: Tap) -> Surface:
    tap.normalise()
    probe = _probe(layout)
    flat = tap.flattened()
    surface = probe.search((flat or tap)[probe.rows])
    if flat is None or surface.score > CERTAIN:
        return surface
    return max(surface, probe.search(tap[probe.rows]), key=lambda found: found.score)


@lru_cache(maxsize=16)
def _probe(layout: Layout) -> Probe:
    pilots = range(SWEEP, layout.start(layout.profile.pilots))
    # In the middle of the training, a speed that is a little off does the least harm.
    return Probe(layout, Belief(layout, 0.0).signal, pilots[:STRETCH])
