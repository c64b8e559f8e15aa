"""What a live run says of its rig as soon as a frame shows it: the inputs used, and slips."""

from collections.abc import Sequence

from modem.receiver.reports import FrameReport, Slip

MAX_TOLD = 5  # Of each kind. A marginal hydrophone or a failing card would fill the screen.


class Notices:
    def __init__(self, input_channels: Sequence[int]) -> None:
        """The device's channel, from 0, behind each column."""
        self.inputs = ""  # As of the newest frame that was intact. Empty with only one input.
        self._input_channels = input_channels
        self._choices: set[tuple[frozenset[int], int | None]] = set()
        self._slips = 0

    def add(self, report: FrameReport) -> list[str]:
        """Sentences for whatever is new."""
        told = [self._describe_slip(slip) for slip in report.slips]
        if len(self._input_channels) > 1 and (report.ok or not self.inputs):
            self.inputs, wired = self._describe_inputs(report), report.reference
            choice = frozenset(report.channels), wired.channel if wired else None
            if choice not in self._choices and len(self._choices) < MAX_TOLD:
                self._choices.add(choice)
                told.append(self.inputs)
        return [text for text in told if text]

    def _describe_inputs(self, report: FrameReport) -> str:
        used = self._name(report.channels)
        if (wired := report.reference) is None:
            unused = sorted(set(range(len(self._input_channels))) - set(report.channels))
            return f"Decoding {used}{f', and not {self._name(unused)}' if unused else ' together'}."
        return (
            f"Decoding the water on {used}. The frames reach {self._name([wired.channel])} over a "
            f"wire, so it is only a reference: the time of flight is "
            f"{1e3 * wired.time_of_flight_s:.2f} ms."
        )

    def _describe_slip(self, slip: Slip) -> str:
        self._slips += 1
        if self._slips > MAX_TOLD:
            return ""
        count, how = abs(slip.samples), "dropped" if slip.samples > 0 else "repeated"
        last = " Further slips are only counted." * (self._slips == MAX_TOLD)
        return (
            f"The sound slipped at {slip.time_s:.3f} s: {count:,} sample{'s' * (count > 1)} {how}. "
            f"Close other programs, or give the card a larger buffer.{last}"
        )

    def _name(self, columns: Sequence[int]) -> str:
        numbers = sorted(self._input_channels[column] + 1 for column in columns)
        return f"input channel{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"
