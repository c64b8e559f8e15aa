"""Feeds a stretch of a recording to the same receiver that a live run uses."""

from collections.abc import Iterator
from dataclasses import replace

from modem.arrays import Real
from modem.errors import ModemError
from modem.receiver.reports import FrameReport
from modem.receiver.stream import MAX_CHANNELS, Receiver
from recordings.decoding.options import DecodeOptions
from recordings.reader import Recording

STEP_S = 0.25  # Fed at a time where the caller may stop early, so that little is decoded in vain.


class Listening:
    """A receiver that starts at any sample, and reports in the recording's times and columns."""

    def __init__(self, sound: Recording, options: DecodeOptions, start: int = 0) -> None:
        check_channels(sound, options)
        try:
            self.receiver = Receiver(
                sound.sample_rate_hz, profile=options.profile, iterate=options.iterate is not False
            )
        except ModemError as error:
            raise ModemError(f"{sound.name}: {error}") from error
        self._options, self._start_s = options, start / sound.sample_rate_hz

    @property
    def time_s(self) -> float:
        """How far into the recording it has been fed."""
        return self._start_s + self.receiver.stats.seconds

    def feed(self, block: Real) -> list[FrameReport]:
        """`block` has all of the recording's channels."""
        return list(map(self._placed, self.receiver.feed(chosen(block, self._options))))

    def flush(self) -> list[FrameReport]:
        # Flushing searches a second of silence, which is slow at a high rate on many channels.
        if self.receiver.stats.seconds < self._options.shortest_frame_s:
            return []
        return list(map(self._placed, self.receiver.flush()))

    def _placed(self, report: FrameReport) -> FrameReport:
        if columns := self._options.channels:
            wired = report.reference
            report = replace(
                report,
                channels=tuple(columns[n] for n in report.channels),
                reference=wired and replace(wired, channel=columns[wired.channel]),
            )
        if self._start_s:
            slips = tuple(
                replace(slip, time_s=slip.time_s + self._start_s) for slip in report.slips
            )
            report = replace(report, time_s=report.time_s + self._start_s, slips=slips)
        return report


def frames_in(
    sound: Recording, options: DecodeOptions, start_s: float = 0.0, stop_s: float | None = None
) -> Iterator[FrameReport]:
    """Each frame of a stretch, decoded only when it is asked for."""
    rate_hz = sound.sample_rate_hz
    start = max(round(start_s * rate_hz), 0)
    stop = None if stop_s is None else round(stop_s * rate_hz)
    listening = Listening(sound, options, start)
    for block in sound.blocks(step_frames(sound), start, stop):
        yield from listening.feed(block)
    yield from listening.flush()


def first_frame(
    sound: Recording, options: DecodeOptions, start_s: float = 0.0, stop_s: float | None = None
) -> FrameReport | None:
    """The first whose header can be read, which its checksum puts beyond doubt."""
    return next((each for each in frames_in(sound, options, start_s, stop_s) if each.header), None)


def step_frames(sound: Recording) -> int:
    return min(round(STEP_S * sound.sample_rate_hz), sound.block_frames)


def chosen(block: Real, options: DecodeOptions) -> Real:
    return block[:, options.channels] if options.channels else block


def check_channels(sound: Recording, options: DecodeOptions) -> None:
    if options.channels and not all(0 <= column < sound.channels for column in options.channels):
        absent = next(n for n in options.channels if not 0 <= n < sound.channels)
        count = " Give the number in the file with `raw_channels=`." if options.raw else ""
        raise ModemError(
            f"{sound.name} has no channel {absent + 1}: it has {sound.channels}. "
            f"Channels count from 1.{count}"
        )
    if len(options.channels or range(sound.channels)) > MAX_CHANNELS:
        raise ModemError(
            f"{sound.name} has {sound.channels} channels, and the receiver takes at most "
            f"{MAX_CHANNELS}. Choose among them with `channels=`."
        )
