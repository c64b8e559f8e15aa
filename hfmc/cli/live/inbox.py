"""Writes and announces each message that `listen` hears, the moment that it is over."""

from pathlib import Path
from typing import Any

from hfmc.cli.live.run import LinkRun
from hfmc.cli.wording import describe_message, quote
from modem.errors import ModemError
from modem.framing.messages import Message
from recordings.exports.records import message_record
from recordings.names import describe_gaps, message_text, printable, save_message
from recordings.writing.atomic import check_output, is_standard_stream, write_bytes, write_errors

STEM = "message"


class MessageWriter:
    def __init__(self, output: str | None, folder: str | None) -> None:
        self.count, self.ok = 0, True
        self.records: list[dict[str, Any]] = []  # For the JSON summary.
        self._output, self._folder = output, folder
        self._has_begun = False
        if output is None:  # A message comes only once, so find out now if it can be kept.
            place = Path(folder or ".")
            with write_errors(place):
                place.mkdir(parents=True, exist_ok=True)
            check_output(place / f"{STEM}-001.bin")

    def deliver(self, message: Message, run: LinkRun) -> None:
        self.count += 1
        self.ok &= message.ok
        try:
            place = self._write(message, is_shown=message.is_text and not run.as_json)
        except ModemError as error:
            place = None
            run.fail(str(error))
        if run.as_json:
            self.records.append(message_record(message) | {"saved": place})
        gaps = "" if message.ok else f" ({describe_gaps(message)})"
        run.say(
            describe_message(message) + gaps + (f", saved as {printable(place)}" if place else "")
        )
        if message.is_text:
            run.say(quote(message_text(message)))

    def _write(self, message: Message, is_shown: bool) -> str | None:
        """Gives the file that it went to, if any."""
        if self._output is None:
            if is_shown and self._folder is None:
                return None
            return str(save_message(message, self._folder or ".", STEM, self.count))
        if is_standard_stream(self._output):
            with write_errors("standard output"):
                write_bytes(self._output, message.data)
            return None
        if self._has_begun:
            with write_errors(self._output), Path(self._output).open("ab") as file:
                file.write(message.data)
        else:
            write_bytes(self._output, message.data)
            self._has_begun = True
        return self._output
