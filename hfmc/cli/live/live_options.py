"""The options that `listen` and `loopback` share."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from modem.live.link import Link
    from recordings.writing.recorder import Recorder

duration = click.option(
    "--duration", "duration_s", type=float, metavar="S", help="Stop after this many seconds."
)


def recording(command: Any) -> Any:
    for option in (
        click.option("--overwrite", is_flag=True, help="Let an output replace a recording."),
        click.option(
            "--notes",
            metavar="TEXT",
            help="Your notes, for the sidecar and tables.",
        ),
        click.option(
            "--record", metavar="REC.wav", help="Save the raw input, with a sidecar in REC.json."
        ),
    ):
        command = option(command)
    return command


@dataclass(frozen=True)
class RecordOptions:
    path: str | None
    notes: str | None
    overwrite: bool

    def check(
        self,
        outputs: list[str | None],
        inputs: list[Any],
        takes_notes: bool = False,
        takes_overwrite: bool = False,
    ) -> None:
        """Refuse early any of these files that could not be written, or would clash.

        The last two say whether the command has a use for those options besides a recording.
        """
        from recordings.sidecar import sidecar_path
        from recordings.writing.atomic import check_outputs
        from recordings.writing.recorder import check_recording

        if self.path is None:
            has_idle_notes = self.notes is not None and not takes_notes
            if has_idle_notes or (self.overwrite and not takes_overwrite):
                raise click.UsageError("--notes and --overwrite go with --record.")
            check_outputs(outputs, inputs)
        else:
            check_recording(self.path, self.overwrite)
            check_outputs([self.path, sidecar_path(self.path), *outputs], inputs)

    def start(self, link: "Link", calibration: dict[str, Any] | None = None) -> "Recorder | None":
        from recordings.writing.recorder import record

        link.set_notes(notes := self.notes or "")
        if self.path is None:
            return None
        return record(
            link, self.path, notes=notes, calibration=calibration, overwrite=self.overwrite
        )
