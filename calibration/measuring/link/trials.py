"""Chooses the profile and mode: the fastest with a margin, once real frames have borne it out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean

from calibration.measuring.link.frames import ROBUST_MODE, TrialFrame, evm_db
from modem.diagnosis.margins import (
    SAFE_MARGIN_DB,
    effective_sinr_db,
    is_changing,
    is_safe,
    needed_sinr_db,
)
from modem.framing.layout import net_bit_rate
from modem.framing.modes import MODES, Mode
from modem.profiles import DEFAULT_PROFILE, PROFILES, Profile
from modem.receiver.reports import FrameReport

MAX_CHECKS = 3  # Before the most robust link is tried. Each takes eight seconds on a card.
EMPHASIS_BENEFIT_DB = 0.2  # Of the doubt: two EVMs differ by this much by chance.
STEP_DOWN = 0.8  # After a failure, the next link is at most this share as fast.


@dataclass(frozen=True)
class Trial:
    """Frames of one kind that were sent. The figures are None if no header was read."""

    profile: Profile
    mode: Mode
    emphasised: bool
    sent: int
    intact: int
    evm_db: float | None
    sinr_db: float | None
    doppler_spread_hz: float | None = None  # Of the frames that were intact.
    crest_db: float | None = None
    is_changing: bool = False  # Motion set the SINR, which then tells little of the margin.
    is_safe: bool = False  # Every frame was intact, with some margin.

    @property
    def ok(self) -> bool:
        return self.intact == self.sent

    @property
    def is_strained(self) -> bool:
        """Whether the water changed so fast that a few intact frames promise little."""
        return self.is_changing and not self.is_safe

    @property
    def margin_db(self) -> float | None:
        return None if self.sinr_db is None else self.sinr_db - needed_sinr_db(self.mode)


Check = Callable[[Profile, Mode, bool], Trial]  # The last argument asks for the pre-emphasis.


def candidates(profile: Profile) -> tuple[Profile, ...]:
    """The default profile stands for its band. Any other was chosen for a reason."""
    if profile != DEFAULT_PROFILE:
        return (profile,)
    return profile, PROFILES["wide"], PROFILES["tank"], PROFILES["moving"]


def score(frames: Sequence[TrialFrame], reports: Sequence[FrameReport]) -> Trial:
    heard = [report for frame in frames if (report := frame.find(reports))]
    spreads_hz = [report.doppler_spread_hz for report in heard if report.ok]
    profile, changes = frames[0].profile, any(map(is_changing, heard))
    # With pilots only at its start, a short frame may end before the receiver loses the water.
    is_unproven = changes and not profile.pilot_share and frames[0].symbols < profile.data_symbols
    return Trial(
        profile,
        frames[0].mode,
        emphasised=frames[0].emphasis is not None,
        sent=len(frames),
        intact=sum(report.ok for report in heard),
        evm_db=fmean(map(evm_db, heard)) if heard else None,
        sinr_db=fmean(map(effective_sinr_db, heard)) if heard else None,
        doppler_spread_hz=fmean(spreads_hz) if spreads_hz else None,
        crest_db=frames[0].crest_db,
        is_changing=changes,
        is_safe=sum(map(is_safe, heard)) == len(frames) and not is_unproven,
    )


def choose(short_trials: Sequence[Trial], check: Check) -> list[Trial]:
    """The checks that were made. If the last is intact, it is the choice.

    The short trials say whether each profile does better with the pre-emphasis, and give its SINR,
    and so which modes should have a safe margin.
    """
    heard = [trial for trial in short_trials if trial.sinr_db is not None]
    heard = [trial for trial in heard if trial.ok] or heard
    best = {trial.profile: trial for trial in sorted(heard, key=_merit_db)}  # The last one stays.
    if not best:
        return []
    checks = _step_down(best, check)
    for trial in best.values():
        has_struggled = any(not each.ok or each.is_strained for each in checks)
        if trial.profile.pilot_share and trial.ok and (trial.is_changing or has_struggled):
            checks = _step_up(checks, trial, check)
    return checks


def _step_down(best: dict[Profile, Trial], check: Check) -> list[Trial]:
    """From the fastest link that the SINR promises, to the first that loses no frame."""
    last_resort = max(best, key=lambda profile: best[profile].sinr_db or 0), ROBUST_MODE
    links = [
        (profile, mode)
        for profile, trial in best.items()
        for mode in MODES.values()
        if (trial.sinr_db or 0) - needed_sinr_db(mode) >= SAFE_MARGIN_DB
    ]

    def preference(link: tuple[Profile, Mode]) -> tuple[float, float]:
        return net_bit_rate(*link), best[link[0]].sinr_db or 0

    checks: list[Trial] = []
    while True:
        has_more = links and len(checks) < MAX_CHECKS
        link = max(links, key=preference) if has_more else last_resort
        checks.append(check(*link, best[link[0]].emphasised))
        if checks[-1].ok or link == last_resort:
            return checks
        links = [each for each in links if _may_succeed(each, after=link)]


def _step_up(checks: list[Trial], short: Trial, check: Check) -> list[Trial]:
    """Embedded pilots in changing water bear faster modes than their SINR shows, so try them.

    The fastest that is safe takes the place of a choice that is slower, strained or lost.
    """
    profile, (*others, choice) = short.profile, checks
    tried = {each.mode: each for each in checks if each.profile == profile}
    for mode in sorted(MODES.values(), key=needed_sinr_db):
        if mode in tried and not tried[mode].is_safe:
            break
        is_faster = net_bit_rate(profile, mode) > net_bit_rate(choice.profile, choice.mode)
        if choice.ok and not (is_faster or choice.is_strained):
            continue
        trial = check(profile, mode, short.emphasised)
        if not trial.is_safe:
            return [*others, trial, choice] if choice.ok else [*others, choice, trial]
        others, choice = [*others, choice], trial
    return [*others, choice]


def _may_succeed(link: tuple[Profile, Mode], after: tuple[Profile, Mode]) -> bool:
    """After a failure: a slower link, or one as fast whose embedded pilots can follow motion."""
    if link[0].pilot_share > after[0].pilot_share:
        return net_bit_rate(*link) <= net_bit_rate(*after)
    return net_bit_rate(*link) < STEP_DOWN * net_bit_rate(*after)


def _merit_db(trial: Trial) -> float:
    return EMPHASIS_BENEFIT_DB * trial.emphasised - (trial.evm_db or 0)
