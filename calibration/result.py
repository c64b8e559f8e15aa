"""A calibration's findings, as words and as files."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from calibration.file import holds_failure
from calibration.findings import Findings
from calibration.presenting.record import to_record, to_text
from calibration.presenting.verdict import verdict, why_no_frames
from calibration.presenting.wording import rows
from modem.errors import ModemError
from recordings.writing.atomic import PathLike, check_outputs, is_standard_stream, write_bytes

Spelling = Callable[[str], str]


class Result(Findings):
    """What a calibration gives its caller."""

    @property
    def verdict(self) -> tuple[str, ...]:
        return verdict(self)

    def rows(self) -> list[tuple[str, str]]:
        """Each figure by name, in words."""
        return rows(self)

    def to_dict(self, curves: bool = True, spell: Spelling = str) -> dict[str, Any]:
        """`spell` turns the settings that the verdict names into a front end's own words."""
        return to_record(self, curves, [spell(line) for line in self.verdict])

    def concluded(self) -> "Result":
        """Once every frame has been tried: if no link worked, with the reason."""
        return self if self.ok else replace(self, problem=why_no_frames(self))

    def save(self, path: PathLike, spell: Spelling = str) -> Path:
        """Writes the JSON, and the picture beside it. Gives the JSON's path.

        A failed run goes to NAME.failed.json, rather than take the place of a file that works.
        """
        from calibration.presenting.picture import save_picture

        picture = picture_path(path)
        check_outputs([path, picture])
        target = Path(path)
        if picture and not self.ok and _is_worth_keeping(target):
            target = target.with_suffix(f".failed{target.suffix or '.json'}")
            picture = picture_path(target)
        record = self.to_dict(spell=spell)
        write_bytes(target, to_text(record).encode())
        if picture:
            save_picture(picture, self, record["verdict"])
        return target


def picture_path(path: PathLike) -> Path | None:
    """Where the picture goes. Beside a pipe or a device there is no place for it."""
    target = Path(path)
    if is_standard_stream(path) or not target.name or (target.exists() and not target.is_file()):
        return None
    if target.suffix.lower() in (".png", ".wav", ".flac"):
        raise ModemError(f"A calibration is JSON, so cannot go to {path}. End the name in .json.")
    return target.with_suffix(".png")


def _is_worth_keeping(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0 and not holds_failure(path)
