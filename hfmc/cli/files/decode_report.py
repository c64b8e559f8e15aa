"""What `hfmc decode` says as the results come in, and the status that it ends with."""

from typing import Any

import click

from hfmc.cli.output import EXIT_FAILED, EXIT_OK, EXIT_UNUSABLE, complain, print_json, with_flags
from hfmc.cli.progress import Bar
from hfmc.cli.wording import count, describe_message, describe_totals, quote
from modem.diagnosis.advice import diagnose_loss
from modem.framing.messages import Message
from modem.metrics.totals import Totals
from modem.receiver.reports import FrameReport
from recordings.decoding.batch import Failure
from recordings.decoding.destinations import Destinations
from recordings.decoding.offline import Event, Outcome
from recordings.decoding.payloads import is_all_lost
from recordings.exports.records import frame_record, message_record
from recordings.names import describe_gaps, message_text, printable
from recordings.reader import recording_name
from recordings.writing.atomic import PathLike, is_standard_output


class Report:
    """Passes results on to their destinations. Trouble goes to standard error, JSON or not."""

    def __init__(self, places: Destinations, bar: Bar, as_json: bool, is_batch: bool) -> None:
        self._places, self._bar, self._as_json, self._is_batch = places, bar, as_json, is_batch
        self._is_stdout_taken = places.output is not None and is_standard_output(places.output)
        self._totals, self._status = Totals(), EXIT_OK
        self._files: list[dict[str, Any]] = []
        self._messages: list[dict[str, Any]] = []
        self._first_loss: str | None = None  # Why, for the recording in hand.
        self._last_intact: FrameReport | None = None
        self._has_unsaved_file = False

    def add(self, path: PathLike, event: Event | Failure) -> None:
        name = recording_name(path)
        match event:
            case FrameReport():
                self._places.add_frame(path, event)
                self._add_frame(name, event)
            case Message():
                with self._bar.paused():
                    self._add_message(name, event, *self._places.add_message(path, event))
            case Outcome():
                self._places.add_outcome(event)
                with self._bar.paused():
                    self._add_outcome(event)
            case Failure():
                with self._bar.paused():
                    complain(printable(event.error))
                self._end_file(name, EXIT_UNUSABLE, Totals(), error=event.error)

    def finish(self) -> int:
        """Call once the outputs are in place. Gives the exit status."""
        places = self._places
        unwritten = [str(path) for path in places.unwritten if not is_standard_output(path)]
        if unwritten and self._totals.frames_detected:
            why = ": test frames hold no message" if self._totals.raw.bits else ""
            complain(printable(f"Nothing was written to {', '.join(unwritten)}{why}."))
        if self._is_batch:
            intact = sum(file["ok"] for file in self._files)
            heading = f"In all ({intact:,} of {count(len(self._files), 'recording')} intact)"
            self._say_totals(heading, self._totals)
        if places.output_bytes is not None and not self._is_stdout_taken:
            self._say(printable(f"Wrote {count(places.output_bytes, 'byte')} to {places.output}"))
        if self._has_unsaved_file:
            self._say("To save what arrived, add -o FILE or --out-dir DIR.")
        if self._as_json:
            summary = {"type": "summary", "ok": self._status == EXIT_OK, **self._totals.as_dict()}
            lists = {"messages": self._messages, "files": self._files}
            print_json({**summary, **lists}, err=self._is_stdout_taken)
        return self._status

    def _add_frame(self, name: str, report: FrameReport) -> None:
        if report.ok:
            self._last_intact = report
        elif self._first_loss is None:
            self._first_loss = (
                f"At {report.time_s:.2f} s: {diagnose_loss(report, self._last_intact)}"
            )
        if self._as_json:
            with self._bar.paused():
                print_json({**frame_record(report), "file": name}, err=self._is_stdout_taken)

    def _add_message(
        self, name: str, message: Message, saved: PathLike | None, offset: int
    ) -> None:
        if self._as_json:
            place = {"saved": None if saved is None else str(saved), "offset": offset}
            self._messages.append({**message_record(message), "file": name, **place})
        source = f"{name}: " if self._is_batch else ""
        target = f", saved as {saved}" if saved and self._places.folder is not None else ""
        self._say(printable(f"{source}{describe_message(message)}{target}"))
        if saved is None and not is_all_lost(message):
            if message.is_text:
                self._say(quote(message_text(message)))
            else:
                self._has_unsaved_file = True
        if not message.ok:
            where = " of the output" if offset else ""
            filled = "" if saved is None or is_all_lost(message) else ", and wrote zeros there"
            self._warn(name, f"Lost {describe_gaps(message, offset)}{where}{filled}.")

    def _add_outcome(self, outcome: Outcome) -> None:
        totals, name = outcome.totals, outcome.name
        if totals.frames:
            self._say_totals(name, totals)
        for warning in outcome.warnings:
            self._warn(name, warning)
        if cause := outcome.cause:
            self._warn(name, f"Nothing decoded. {cause}")
        elif self._first_loss and not outcome.ok:
            self._warn(name, self._first_loss)
        self._end_file(
            name, EXIT_OK if outcome.ok else EXIT_FAILED, totals, cause=cause and with_flags(cause),
            warnings=outcome.warnings, sample_rate_hz=outcome.survey.sample_rate_hz,
            seconds=outcome.survey.seconds,
        )  # fmt: skip

    def _end_file(self, name: str, status: int, totals: Totals, **facts: Any) -> None:
        unknown = dict.fromkeys(("sample_rate_hz", "seconds", "cause", "error"))
        record = {"file": name, "ok": status == EXIT_OK, **unknown, "warnings": [], **facts}
        self._files.append(record | totals.as_dict())
        self._totals += totals
        self._status = max(self._status, status)
        self._first_loss = self._last_intact = None

    def _say_totals(self, heading: str, totals: Totals) -> None:
        self._say(f"{printable(heading)}: " + "\n  ".join(describe_totals(totals)))

    def _say(self, text: str) -> None:
        if not self._as_json:
            click.echo(text, err=self._is_stdout_taken)

    def _warn(self, name: str, text: str) -> None:
        complain(printable(f"{name}: {text}"))
