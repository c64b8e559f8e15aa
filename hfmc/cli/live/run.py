"""Runs a link from the command line: the live line, Ctrl-C, and the summary."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from hfmc.cli.live.line import display
from hfmc.cli.output import EXIT_FAILED, EXIT_OK, EXIT_UNUSABLE, complain, print_json, with_flags
from hfmc.cli.streams import forgiving_streams
from hfmc.cli.wording import count, describe_water, sweep_table
from modem.audio.device import Dropouts
from modem.live.link import Link, Status, Update
from modem.live.monitor import dbfs
from modem.metrics.breakdown import Breakdown
from recordings.exports.records import frame_record
from recordings.exports.sweeps import settings_record
from recordings.names import printable
from recordings.writing.recorder import Recorder

REDRAW_S = 0.1
HURRY_S = 2.0  # After a second Ctrl-C: time for the fade to play, but not for a backlog.
# The last two are how an unattended run is ended: by `timeout`, or by a terminal that closes.
STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP")


class LinkRun:
    def __init__(
        self,
        link: Link,
        as_json: bool,
        recorder: Recorder | None = None,
        err: bool = False,
        saves_files: bool = False,
    ) -> None:
        """`err` keeps everything off standard output, which then carries data.

        A run that records or `saves_files` goes on when nobody reads its output any more.
        """
        outlasts_reader = saves_files or recorder
        context = click.get_current_context()
        self._stdout = context.with_resource(forgiving_streams()) if outlasts_reader else None
        self.link, self.as_json, self.err = link, as_json, err
        self.failed = False  # A device or a file.
        self._recorder = recorder
        self._signals = 0

    def follow(
        self,
        opening: str,
        progress: Callable[[Status], float | None],
        on_update: Callable[[Update], None] = lambda update: None,
    ) -> None:
        """Start the link, and return when it has finished. `opening` is said once sound flows."""
        link = self.link
        logs = link.device.paced and not self.as_json
        with self._stop_on_signals(), link, display(link, logs) as shown:
            link.start()
            while True:
                if self._signals > 1:
                    link.close(HURRY_S)
                update, status = link.poll(REDRAW_S), link.status
                if opening and status.seconds:
                    shown.clear()
                    click.echo(printable(opening), err=True)
                    opening = ""
                if update != Update():
                    shown.clear()
                    self._tell(update)
                    on_update(update)
                if update.finished:
                    break
                shown.show(status, progress(status))

    def fail(self, text: str) -> None:
        self.failed = True
        complain(text)

    def say(self, text: str) -> None:
        if not self.as_json:
            click.echo(text, err=self.err)

    def summarise(self, ok: bool, rows: list[tuple[str, str]] | None = None, **more: Any) -> int:
        """Print the summary, and give the exit status. `rows` take the place of the totals."""
        link, status = self.link, self.link.status
        if self.failed and not status.seconds:
            return EXIT_UNUSABLE
        cause = "" if self.failed or not status.seconds else with_flags(link.cause)
        summary = link.summary()
        if self.as_json:
            print_json(self._record(status, ok and not self.failed, cause) | more, err=self.err)
        else:
            for line in _table(status.by_setting) if rows is None else ():
                self.say(line)
            for name, text in [*(_totals(status) if rows is None else rows), *self._rig(status)]:
                self.say(f"{name:<11}{printable(text)}")
        if cause:
            complain(f"Nothing was decoded. {cause}")
        elif summary.first_loss and rows is None and not ok:
            complain(summary.first_loss)
        if self._stdout and (error := self._stdout.error):
            complain(f"Standard output was cut short: {error.strerror}. The run went on.")
            # Whoever pipes the figures into `head` means to lose the rest of them.
            self.failed |= self.err or not isinstance(error, BrokenPipeError)
        return EXIT_UNUSABLE if self.failed else EXIT_OK if ok else EXIT_FAILED

    def _tell(self, update: Update) -> None:
        for report in update.reports if self.as_json else ():
            print_json(frame_record(report), err=self.err)
        for warning in [*update.notices, *update.warnings]:
            complain(warning)
        if update.error:
            self.fail(update.error)
        if update.finished and self._recorder and self._recorder.problem:
            self.failed = True

    def _record(self, status: Status, ok: bool, cause: str) -> dict[str, Any]:
        link = self.link
        record: dict[str, Any] = {"type": "summary", "ok": ok, "device": link.device.name}
        record |= {"duration_s": round(status.seconds, 3), "dropouts": status.dropouts.total}
        record |= status.dropouts.counts | {"dropouts_known": status.dropouts.known}
        record["buffer_s"] = link.buffer_s
        if link.sends:
            record["frames_sent"] = status.frames_sent
        if link.listens:
            record |= status.totals.as_dict()
            record |= {"peak_dbfs": round(dbfs(link.highest_peak), 2), "cause": cause or None}
            summary, inputs = link.summary(), link.device.input_channels
            record |= summary.mishaps.as_dict() | settings_record(summary.by_setting)
            # Here channels are the card's, from 1. In the frames' lines they are columns.
            wired = summary.mishaps.reference_channel
            record["reference_channel"] = None if wired is None else inputs[wired] + 1
            record["channels"] = sorted(inputs[column] + 1 for column in summary.mishaps.channels)
        return record

    def _rig(self, status: Status) -> Iterator[tuple[str, str]]:
        link, recorder = self.link, self._recorder
        if link.listens and link.device.paced:
            peak = link.highest_peak
            yield "Input peak", f"{dbfs(peak):.1f} dBFS" if peak else "silent"
        if link.overload.is_present:
            yield "Overload", link.overload.describe()
        if status.inputs_note:
            yield "Inputs", status.inputs_note
        if slips := link.summary().mishaps.slip_count:
            yield "Slips", f"{slips:,}"
        if link.device.paced:
            yield "Dropouts", _describe_dropouts(status.dropouts)
        if recorder and recorder.seconds:
            yield "Recorded", f"{recorder.seconds:.1f} s to {recorder.path}"

    @contextmanager
    def _stop_on_signals(self) -> Iterator[None]:
        """The first fades out and decodes what was heard. A second gives up on the decoding."""

        def stop(*_: object) -> None:
            self._signals += 1
            self.link.stop()

        is_main = threading.current_thread() is threading.main_thread()
        numbers = [getattr(signal, name) for name in STOP_SIGNALS if hasattr(signal, name)]
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) is signal.SIG_IGN:
            numbers.remove(signal.SIGHUP)  # Under `nohup`.
        before = {number: signal.signal(number, stop) for number in numbers if is_main}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)


def _table(by_setting: Breakdown) -> list[str]:
    """For a sweep that was heard, or test frames of several settings: one BER describes none."""
    tested = [line for line in by_setting.known_lines if line.totals.raw.bits]
    return sweep_table(by_setting) if by_setting.swept or len(tested) > 1 else []


def _totals(status: Status) -> Iterator[tuple[str, str]]:
    totals = status.totals
    yield "Frames", f"{totals.frames_ok:,} of {totals.frames:,} intact, {totals.frames_lost:,} lost"
    for name, rate in (("Raw BER", totals.raw), ("Coded BER", totals.coded)):
        if rate.bits:
            yield name, rate.describe()
    if totals.snr_db is not None:
        yield "SNR", f"{totals.snr_db:.1f} dB"
    if water := describe_water(totals):
        yield "Water", water
    if totals.net_bit_rate is not None:
        yield "Net rate", f"{totals.net_bit_rate:,.0f} bit/s"


def _describe_dropouts(dropouts: Dropouts) -> str:
    kinds = [count(number, kind[:-1]) for kind, number in dropouts.counts.items() if number]
    if dropouts.known:
        return ", ".join(kinds) or "none"
    return f"{'at least ' * bool(kinds)}{', '.join(kinds) or 'unknown'}: this driver reports none"
