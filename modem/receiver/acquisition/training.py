"""Trains the channel models on a frame's pilots, and says in which order to try them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from modem.receiver.acquisition.ambiguity import Surface
from modem.receiver.acquisition.identify import Sighting, pilot_probe
from modem.receiver.equalising.demodulator import Demodulator
from modem.receiver.frontend.whitening import MIN_SHARE
from modem.receiver.models.belief import Belief
from modem.receiver.models.hydrophone import Hydrophone, Tap, earlier_power
from modem.receiver.models.sparse import SparseTracker
from modem.receiver.models.spread.tracking import SpreadTracker
from modem.receiver.models.tracker import Tracker
from modem.receiver.noise import quiet_noise

RIVAL_ERROR = 1.25  # A model whose error is within this factor of the best gets a second turn.
# Paths that leave this many times the noise have missed echoes, unless they leave next to nothing.
UNEXPLAINED, SLIGHT = 1.7, 0.035
EXPLAINED = 1.2  # Paths that leave less than this many times the noise leave no other model room.
STALE = 3  # Paths that stand in for moving echoes grow this much worse beyond the pilots.
HIDES_INTERFERENCE = MIN_SHARE / 2  # A smaller error leaves no room for narrowband interference.


def demodulators(sighting: Sighting) -> Iterator[Demodulator]:
    """Ways to read the frame, the likeliest first. Each starts afresh."""
    pairs = list(zip(sighting.taps, sighting.surfaces, strict=True))
    belief = Belief(sighting.layout, max(earlier_power(tap) for tap in sighting.taps))
    ranked = [_ranked(tap, surface, belief) for tap, surface in pairs]
    firsts = [models[0].tracker for models in ranked]
    yield Demodulator(firsts)

    # A burst of noise looks like waves at first, and curves that follow no wave run away.
    if any(isinstance(first, SparseTracker) and first.is_restless for first in firsts):
        belief.forget()
        yield Demodulator([_ranked(*pair, belief, may_curve=False)[0].tracker for pair in pairs])

    belief.forget()
    rivals = [_rival(models) for models in ranked]
    if any(rivals):
        yield Demodulator(
            [
                rival or _ranked(*pair, belief)[0].tracker
                for rival, pair in zip(rivals, pairs, strict=True)
            ]
        )

    if len(pairs) > 1:  # They may have heard different frames.
        belief.forget()
        yield Demodulator([_ranked(*pairs[0], belief)[0].tracker])


class _Training:
    """The models of one sound. Paths are always fitted, since the spread model starts from them."""

    def __init__(self, tap: Tap, surface: Surface, belief: Belief, may_curve: bool) -> None:
        probe = pilot_probe(belief.layout)
        self.sparse = SparseTracker(Hydrophone(tap, belief), probe, surface, may_curve)

    @cached_property
    def noise(self) -> float:
        layout = self.sparse.layout
        return quiet_noise(self.sparse.hydrophone.tap, layout, layout.profile.pilots)

    def spread(self) -> SpreadTracker:
        sparse = self.sparse
        hydrophone = Hydrophone(sparse.hydrophone.tap, sparse.belief)
        starts = sparse.trained.paths, sparse.found
        return SpreadTracker(hydrophone, starts, sparse.error, self.noise)

    def candidates(self) -> list["_Candidate"]:
        """The spread model is left out where the paths speak against it."""
        sparse = self.sparse
        is_unexplained = sparse.error > SLIGHT and sparse.error > UNEXPLAINED * self.noise
        if not (sparse.may_be_dense or is_unexplained):
            return [_Candidate(sparse, sparse.error, self)]
        spread = self.spread()
        # Whitening cuts a notch in the signal too, which the paths leave unexplained in any water.
        is_notched = sparse.hydrophone.tap.shape is not None
        may_be_notch = is_notched and not sparse.layout.profile.pilot_share
        staleness = STALE if is_unexplained and spread.is_restless and not may_be_notch else 1
        return [
            _Candidate(sparse, staleness * sparse.error, self),
            _Candidate(spread, spread.error, self),
        ]


@dataclass(frozen=True)
class _Candidate:
    tracker: Tracker
    error: float
    training: _Training


def _ranked(tap: Tap, surface: Surface, belief: Belief, may_curve: bool = True) -> list[_Candidate]:
    """The best first. A rise in the spectrum is interference if the pilots fit better without."""
    plain = _Training(tap, surface, belief, may_curve)
    models = plain.candidates()
    if min(model.error for model in models) > HIDES_INTERFERENCE and (flat := tap.whitened()):
        whitened = _Training(flat, surface, belief, may_curve)
        # Moving echoes fade in parts of the band too, and are dear to fit twice.
        if not models[-1].tracker.is_restless or whitened.sparse.error < plain.sparse.error:
            models += whitened.candidates()
    return sorted(models, key=lambda model: model.error)


def _rival(models: list[_Candidate]) -> Tracker | None:
    """The next best model, if it may succeed where the best has failed."""
    first = models[0]
    if len(models) > 1:
        second = models[1].tracker
    elif first.training.noise < first.error / EXPLAINED or first.training.noise > 1:
        second = first.training.spread()
    elif first.tracker.is_restless:
        # Paths that stand in for a ringing transducer lie so close that their fit can run away.
        second = first.training.spread()
        return second if second.error < first.error else None
    else:
        return None
    error = models[1].error if len(models) > 1 else second.error
    is_spread = isinstance(second, SpreadTracker)
    # Echoes that move too slowly to show in the pilots show later, to the spread model alone.
    may_be_moving = is_spread and isinstance(first.tracker, SparseTracker) and second.is_restless
    return second if error < RIVAL_ERROR * first.error or may_be_moving else None
