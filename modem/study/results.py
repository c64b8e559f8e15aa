"""A sweep's counts as CSV. The file holds all that is needed to resume."""

import csv
import io
import re
import zlib
from dataclasses import asdict, dataclass, field
from pathlib import Path

from modem.errors import ModemError
from modem.metrics.totals import ErrorRate
from modem.profiles import PROFILES, Profile
from modem.study.cases import Case
from modem.text import read_text

FILE_VERSION = 1  # Also changes with the draws that a seed gives, which must not be mixed.
MAX_FILE_BYTES = 32_000_000
NAMES = ("profile", "waveform", "receiver", "csi", "mapping", "channel")
NUMBERS = ("paths", "speed_mps", "snr_db", "esn0_db", "seed")
COUNTS = ("trials", "missed", "bits", "errors", "errors_squared")
COLUMNS = (*NAMES, *NUMBERS, "ber", "ber_low", "ber_high", *COUNTS, "version")

_Key = tuple[str, ...]


@dataclass(frozen=True)
class Count:
    """The first `trials` trials of one case."""

    errors: ErrorRate = field(default_factory=ErrorRate)
    missed: int = 0  # Frames that were never heard.

    @property
    def trials(self) -> int:
        return self.errors.frames

    def __add__(self, other: "Count") -> "Count":
        return Count(self.errors + other.errors, self.missed + other.missed)


class Results:
    """Rows of other sweeps in the same file are kept."""

    def __init__(self, path: Path | None = None) -> None:
        """Starts from the file at `path`, if there is one."""
        self._counts: dict[_Key, Count] = {}
        if path and path.is_file():
            self._load(path)

    def __getitem__(self, case: Case) -> Count:
        return self._counts.get(_key(case), Count())

    def add(self, case: Case, count: Count) -> None:
        self._counts[_key(case)] = self[case] + count

    def to_csv(self) -> bytes:
        text = io.StringIO()
        table = csv.writer(text, lineterminator="\n")
        table.writerow(COLUMNS)
        for key, count in self._counts.items():
            rate = count.errors
            rates = (f"{value:.4g}" for value in (rate.rate, *rate.interval))
            counts = (count.trials, count.missed, rate.bits, rate.errors, rate.errors_squared)
            table.writerow([*key, *rates, *counts, FILE_VERSION])
        return text.getvalue().encode()

    def _load(self, path: Path) -> None:
        mend = "Choose another name, or remove it to start again."
        for number, line in enumerate(read_text(path, MAX_FILE_BYTES).split("\n"), 1):
            cells = [cell.strip(' "') for cell in line.split(",")]
            if number == 1 and line and tuple(cells) != COLUMNS:
                raise ModemError(f"{path} is not a table that this hfmc can resume. {mend}")
            if not any(cells) or tuple(cells) == COLUMNS:
                continue
            try:
                key, count = _parse(dict(zip(COLUMNS, cells, strict=True)))
            except ValueError as error:
                raise ModemError(
                    f"{path}, line {number}, was changed or is from another release. {mend}"
                ) from error
            self._counts[key] = count


def _parse(row: dict[str, str]) -> tuple[_Key, Count]:
    trials, missed, bits, errors, squared = (int(row[name]) for name in COUNTS)
    if not (
        int(row["version"]) == FILE_VERSION
        and 0 <= missed <= trials <= bits < 2**62
        and trials > 0
        and bits % trials == 0
        and 0 <= errors <= bits
        and errors**2 <= squared * trials <= errors * bits
    ):
        raise ValueError(row)
    each = bits // trials
    rate = ErrorRate(errors, bits, trials, squared, errors * each, bits * each)
    numbers = (int(row[n]) if n in ("paths", "seed") else float(row[n]) for n in NUMBERS)
    return (*(row[name] for name in NAMES), *map(_text, numbers)), Count(rate, missed)


def _key(case: Case) -> _Key:
    names = (getattr(case, name) for name in NAMES[1:])
    return profile_label(case.profile), *names, *(_text(getattr(case, n)) for n in NUMBERS)


def _text(number: float) -> str:
    return str(number) if isinstance(number, int) else f"{round(number, 6) + 0:.10g}"


def profile_label(profile: Profile) -> str:
    """A custom profile is known by its settings too, so that an edited one starts afresh."""
    if PROFILES.get(profile.name) == profile:
        return profile.name
    values = asdict(profile)
    if not profile.pilot_share:  # Tables that are older than this setting keep their labels.
        del values["pilot_share"]
    settings = [value if isinstance(value, str) else float(value) for value in values.values()]
    return f"{re.sub(r'[^A-Za-z0-9]', '_', profile.name)}-{zlib.crc32(repr(settings).encode()):08x}"
