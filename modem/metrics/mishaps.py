"""What the frames show of the rig and the recorder: gaps, slips and a wired reference input."""

from dataclasses import dataclass, replace
from typing import Any

from modem.metrics.heard import Gap
from modem.receiver.reports import FrameReport, Slip

MAX_SLIPS = 1_000  # That are listed. All are counted.
MAX_NAMED = 3  # Of each kind, in a sentence.


@dataclass(frozen=True)
class Mishaps:
    gaps: tuple[Gap, ...] = ()
    slips: tuple[Slip, ...] = ()
    slip_count: int = 0
    channels: frozenset[int] = frozenset()  # The columns that were decoded, from 0.
    reference_channel: int | None = None
    flights: int = 0
    flights_s: float = 0.0  # The sum of their times.

    def with_frame(self, report: FrameReport) -> "Mishaps":
        noted = replace(
            self,
            slips=(self.slips + report.slips)[:MAX_SLIPS],
            slip_count=self.slip_count + len(report.slips),
            channels=self.channels | set(report.channels),
        )
        if report.reference is None:
            return noted
        return replace(
            noted,
            reference_channel=report.reference.channel,
            flights=self.flights + 1,
            flights_s=self.flights_s + report.reference.time_of_flight_s,
        )

    @property
    def time_of_flight_s(self) -> float | None:
        """The mean over the frames."""
        return self.flights_s / self.flights if self.flights else None

    def describe(self) -> list[str]:
        """A sentence or two for each kind that occurred."""
        told = (self._describe_reference(), self._describe_slips(), self._describe_gaps())
        return [text for text in told if text]

    def as_dict(self) -> dict[str, Any]:
        wired = self.reference_channel
        return {
            "reference_channel": None if wired is None else wired + 1,
            "time_of_flight_s": self.time_of_flight_s,
            "slips": [slip_record(slip) for slip in self.slips],
            "gaps": [
                {"time": round(g.time_s, 3), "seconds": round(g.seconds, 3), "frames": g.frames}
                for g in self.gaps
            ],
            "frames_unrecorded": sum(gap.frames for gap in self.gaps),
        }

    def _describe_reference(self) -> str:
        if self.reference_channel is None or self.time_of_flight_s is None:
            return ""
        wet = [str(column + 1) for column in sorted(self.channels - {self.reference_channel})]
        return (
            f"Channel {self.reference_channel + 1} hears the frames over a wire, so it is only a "
            f"reference: the figures are those of the water, on channel{'s' * (len(wet) > 1)} "
            f"{', '.join(wet)}. The time of flight is {1e3 * self.time_of_flight_s:.2f} ms."
        )

    def _describe_slips(self) -> str:
        if not self.slips:
            return ""
        named = [
            f"{abs(slip.samples):,} sample{'s' * (abs(slip.samples) > 1)} "
            f"{'dropped' if slip.samples > 0 else 'repeated'} at {slip.time_s:.3f} s"
            for slip in self.slips[:MAX_NAMED]
        ]
        return (
            f"The sound slips: {_and_more(named, self.slip_count)}. "
            "Give the recorder a larger buffer."
        )

    def _describe_gaps(self) -> str:
        if not self.gaps:
            return ""
        named = [
            f"{gap.seconds:.1f} s after the frame at {gap.time_s:.2f} s"
            for gap in self.gaps[:MAX_NAMED]
        ]
        text = (
            f"The recording has a gap, as if paused: it lacks {_and_more(named, len(self.gaps))}."
        )
        if frames := sum(gap.frames for gap in self.gaps):
            text += (
                f" {frames:,} test frame{'s were' if frames > 1 else ' was'} not recorded whole, "
                "and left out of the totals and the BER."
            )
        return text


def slip_record(slip: Slip) -> dict[str, float]:
    return {"time": round(float(slip.time_s), 6), "samples": int(slip.samples)}


def _and_more(named: list[str], count: int) -> str:
    more = f", and {count - len(named):,} more" if count > len(named) else ""
    return ", ".join(named) + more
