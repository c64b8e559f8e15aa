"""Which waveform did best in the same water, and whether the frames are enough to say so."""

from dataclasses import dataclass, replace
from typing import Any

from modem.metrics.breakdown import Breakdown, SettingTotals
from modem.metrics.settings import Setting
from modem.metrics.totals import ErrorRate

# Bit errors come in frames, and fewer frames than this show too little of how frames differ.
LEAST_FRAMES = 3


@dataclass(frozen=True)
class Comparison:
    """The waveforms at one step of a sweep, ranked by raw BER, lowest first."""

    step: Setting  # What they share.
    ranked: tuple[SettingTotals, ...]

    @property
    def best(self) -> str:
        return str(self.ranked[0].setting.waveform)

    @property
    def is_heard(self) -> bool:
        return any(line.totals.frames > line.totals.frames_missed for line in self.ranked)

    @property
    def has_enough_frames(self) -> bool:
        """All waveforms share the preamble and header, so frames that were missed prove nothing."""
        counts = (line.totals.raw.frames - line.totals.frames_missed for line in self.ranked)
        return min(counts) >= LEAST_FRAMES

    @property
    def within_interval(self) -> list[str]:
        """The other waveforms that these frames cannot tell from the best."""
        best, *others = self.ranked
        return [
            str(line.setting.waveform)
            for line in others
            if not self.has_enough_frames or _overlap(best.totals.raw, line.totals.raw)
        ]

    @property
    def worse(self) -> list[str]:
        others = (str(line.setting.waveform) for line in self.ranked[1:])
        return [name for name in others if name not in self.within_interval]

    @property
    def sentence(self) -> str:
        if not self.is_heard:
            return "No header was read, so there is nothing to compare."
        if not self.has_enough_frames:
            return (
                "Any difference is within the interval of so few frames: "
                f"{LEAST_FRAMES} or more of each waveform must be heard."
            )
        if not self.worse:
            return "The differences in raw BER are within the 95% interval: no waveform is ahead."
        lead = (
            f"{self.best} has a lower raw BER than {_listed(self.worse)}, beyond the 95% interval."
        )
        if not self.within_interval:
            return lead
        return f"{lead} Its difference from {_listed(self.within_interval)} is within the interval."

    def as_dict(self) -> dict[str, Any]:
        shared = {key: value for key, value in self.step.as_dict().items() if key != "waveform"}
        verdict: dict[str, Any] = {"best": self.best if self.is_heard else None}
        verdict |= {"within_interval": self.within_interval, "worse": self.worse}
        return shared | verdict | {"text": self.sentence}


def compare_waveforms(breakdown: Breakdown) -> list[Comparison]:
    """One for each setting at which test frames were sent in more than one waveform."""
    steps: dict[Setting, list[SettingTotals]] = {}
    for line in breakdown.known_lines:
        if line.totals.raw.bits:
            steps.setdefault(replace(line.setting, waveform=None), []).append(line)
    return [
        Comparison(step, tuple(sorted(lines, key=lambda line: line.totals.raw.rate or 0)))
        for step, lines in steps.items()
        if len(lines) > 1
    ]


def sweep_verdicts(breakdown: Breakdown) -> list[str]:
    """Each comparison in words, with its step if there are several."""
    comparisons = compare_waveforms(breakdown)
    if len(comparisons) == 1:
        return [comparisons[0].sentence]
    keys = [key for key in breakdown.varied if key != "waveform"]
    return [f"At {each.step.describe(keys)}: {each.sentence}" for each in comparisons]


def _overlap(lower: ErrorRate, higher: ErrorRate) -> bool:
    """Stricter than a test of the difference, which leaves room for comparing several at once."""
    return higher.interval[0] <= lower.interval[1]


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
