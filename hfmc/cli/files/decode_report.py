"""What `hfmc decode` says as the results come in, and the status that it ends with."""

from typing import Any

import click

from hfmc.cli.output import EXIT_FAILED, EXIT_OK, EXIT_UNUSABLE, complain, print_json, with_flags
from hfmc.cli.progress import Bar
from hfmc.cli.wording import count, describe_message, describe_totals, quote, sweep_table
from modem.framing.messages import Message
from modem.metrics.breakdown import Breakdown
from modem.metrics.mishaps import Mishaps
from modem.metrics.rows import FrameRow
from modem.metrics.totals import Totals
from modem.receiver.reports import FrameReport
from recordings.decoding.batch import Failure
from recordings.decoding.destinations import Destinations
from recordings.decoding.offline import Event, Outcome
from recordings.decoding.payloads import is_all_lost
from recordings.exports.records import frame_record, message_record
from recordings.exports.sweeps import settings_record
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
        self._by_setting = Breakdown()  # Over all the recordings.
        self._has_unsaved_file = self._has_heard_frame = False

    def add(self, path: PathLike, event: Event | Failure) -> None:
        name = recording_name(path)
        match event:
            case FrameReport():
                self._places.add_frame(path, event)
                self._add_frame(name, event)
            case FrameRow():
                self._places.add_row(path, event)
                self._by_setting.add(event)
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
                self._end_file(name, EXIT_UNUSABLE, Totals(), {"error": with_flags(event.error)})

    def finish(self) -> int:
        """Call once the outputs are in place. Gives the exit status."""
        places = self._places
        unwritten = [str(path) for path in places.unwritten if not is_standard_output(path)]
        if unwritten and self._has_heard_frame:
            why = ": test frames hold no message" if self._totals.raw.bits else ""
            complain(printable(f"Nothing was written to {', '.join(unwritten)}{why}."))
        if len(self._files) > 1:
            intact = sum(file["ok"] for file in self._files)
            heading = f"In all ({intact:,} of {count(len(self._files), 'recording')} intact)"
            self._say_totals(heading, self._totals)
        if places.output_bytes is not None and not self._is_stdout_taken:
            self._say(printable(f"Wrote {count(places.output_bytes, 'byte')} to {places.output}"))
        if self._has_unsaved_file:
            self._say("To save what arrived, add -o FILE or --out-dir DIR.")
        if self._as_json:
            ok = self._status == EXIT_OK and not places.failures
            summary = {"type": "summary", "ok": ok, **self._totals.as_dict()}
            lists = {"messages": self._messages, "files": self._files}
            lists |= settings_record(self._by_setting)
            print_json({**summary, **lists}, err=self._is_stdout_taken)
        return self._status

    def _add_frame(self, name: str, report: FrameReport) -> None:
        self._has_heard_frame = True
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
        summary, name, cause = outcome.summary, outcome.name, outcome.cause
        if summary.totals.frames:
            self._say_totals(name, summary.totals)
        if summary.totals.raw.bits and summary.by_setting.varied:
            self._say("\n".join(sweep_table(summary.by_setting)))
        for remark in (*outcome.notes, *outcome.warnings):
            self._warn(name, remark)
        loss = None if outcome.ok or cause else summary.first_loss
        if cause or loss:
            self._warn(name, loss or f"Nothing decoded. {cause}")
        facts = {
            "sample_rate_hz": outcome.survey.sample_rate_hz,
            "seconds": outcome.survey.seconds,
            "cause": cause and with_flags(cause),
            "first_loss": loss and with_flags(loss),
            "warnings": [with_flags(warning) for warning in outcome.warnings],
            "notes": [with_flags(note) for note in outcome.notes],
            "channels": [column + 1 for column in outcome.channels],
            "variables": list(outcome.variables),
            "takes": [str(take) for take in outcome.takes],
            **summary.mishaps.as_dict(),
        }
        self._end_file(name, EXIT_OK if outcome.ok else EXIT_FAILED, summary.totals, facts)

    def _end_file(self, name: str, status: int, totals: Totals, facts: dict[str, Any]) -> None:
        unknown = dict.fromkeys(("sample_rate_hz", "seconds", "cause", "first_loss", "error"))
        empty = dict.fromkeys(("warnings", "notes", "channels", "variables", "takes"), ())
        record = {"file": name, "ok": status == EXIT_OK, **unknown, **empty, **Mishaps().as_dict()}
        self._files.append(record | facts | totals.as_dict())
        self._totals += totals
        self._status = max(self._status, status)

    def _say_totals(self, heading: str, totals: Totals) -> None:
        self._say(f"{printable(heading)}: " + "\n  ".join(describe_totals(totals)))

    def _say(self, text: str) -> None:
        if not self._as_json:
            click.echo(text, err=self._is_stdout_taken)

    def _warn(self, name: str, text: str) -> None:
        complain(printable(f"{name}: {text}"))
