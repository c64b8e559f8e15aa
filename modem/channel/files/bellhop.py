"""Reads Bellhop's .arr files: text or binary, in two or three dimensions, on any grid."""

import itertools
import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from modem.arrays import Real
from modem.channel.files.arrivals import MAX_FILE_BYTES, Arrivals, checked_arrivals, parse_number
from modem.errors import ModemError
from modem.text import read_text

MEND = "Run Bellhop again with run type A, which writes text."
# The header's lists of places: source (x, y,) depth, then receiver depth, range (and bearing).
AXES = {"2D": 3, "3D": 6}
# By the numbers in an arrival, the columns of its amplitude, phase, delay, imaginary delay and
# angle at the receiver. The oldest layout has no imaginary delay.
COLUMNS = {7: (0, 1, 2, None, 4), 8: (0, 1, 2, 3, 5), 10: (0, 1, 2, 3, 6)}
AZIMUTH_COLUMN = 7


@dataclass(frozen=True)
class _Contents:
    frequency_hz: float
    sources: int
    depths: int
    ranges: int
    bearings_deg: list[float] | None  # None in two dimensions.
    body: Real  # For each source the most arrivals anywhere, then each receiver's count and rows.


def read_arr(path: Path) -> list[Arrivals]:
    """The first source's arrivals at each receiver that has any: by bearing, depth, then range."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise ModemError(f"Cannot read {path}: {error.strerror}.") from error
    order = _fortran_order(raw) if len(raw) <= MAX_FILE_BYTES else None
    contents = _from_binary(path, raw, order) if order else _from_text(path)
    receivers, found = _first_source(path, contents), []
    for number, rows in enumerate(receivers):
        if not len(rows):
            continue
        amplitude, phase_deg, delays_s, loss_s, angles_deg = (
            np.zeros(len(rows)) if at is None else rows[:, at] for at in COLUMNS[rows.shape[1]]
        )
        # Bellhop sums A·exp(−j(ωτ − φ)), with absorption as the imaginary part of τ.
        exponent = np.minimum(2 * np.pi * contents.frequency_hz * loss_s, 0)
        gains = amplitude * np.exp(exponent + 1j * np.radians(phase_deg))
        found.append(checked_arrivals(path, gains, delays_s, angles_deg, baseband=False))
        if bearings_deg := contents.bearings_deg:
            bearing_deg = bearings_deg[number * len(bearings_deg) // len(receivers)]
            azimuths_rad = np.radians(rows[:, AZIMUTH_COLUMN] - bearing_deg)
            found[-1] = replace(found[-1], azimuths_rad=azimuths_rad)
    if not found:
        raise ModemError(f"{path} has no arrivals. Give Bellhop more or wider beams.")
    return found


def _first_source(path: Path, contents: _Contents) -> list[Real]:
    """The header does not say which grid or layout follows, so each is tried on the whole body.

    An irregular grid pairs each depth with one range.
    """
    widths = (10,) if contents.bearings_deg else (8, 7)
    depths = (contents.depths, 1) if contents.depths == contents.ranges else (contents.depths,)
    for width, depth_count in itertools.product(widths, depths):
        count = depth_count * contents.ranges * len(contents.bearings_deg or [0])
        if (receivers := _split(contents.body, contents.sources, count, width)) is not None:
            return receivers
    raise ModemError(
        f"{path} ends before its arrivals do, or holds more than its header lists. "
        "Is it a whole .arr file?"
    )


def _split(body: Real, sources: int, receivers: int, width: int) -> list[Real] | None:
    """The first source's rows at each receiver, if the body is whole sources of this shape."""
    place, first = 0, []
    for source in range(sources):
        place += 1
        for _ in range(receivers):
            if place >= len(body) or body[place] % 1 or body[place] < 0:
                return None
            start, place = place + 1, place + 1 + width * int(body[place])
            if place > len(body):
                return None
            if not source:
                first.append(body[start:place].reshape(-1, width))
    return first if place == len(body) else None


def _from_text(path: Path) -> _Contents:
    try:
        text = read_text(path, MAX_FILE_BYTES)
    except ModemError as error:
        if isinstance(error.__cause__, UnicodeDecodeError):
            raise ModemError(f"{path} is not text, nor Bellhop's binary form. {MEND}") from error
        raise
    # Fortran may wrap a record anywhere, so the lines mean nothing.
    words: Iterator[tuple[str, str]] = (
        (word, f"{path}, line {number}")
        for number, line in enumerate(text.split("\n"), 1)
        for word in line.replace(",", " ").split()
    )
    first = list(itertools.islice(words, 1))
    kind = first[0][0].strip("'\"") if first else ""
    words = words if kind in AXES else itertools.chain(first, words)
    numbers = itertools.starmap(parse_number, words)

    def take(count: int) -> list[float]:
        if len(taken := list(itertools.islice(numbers, count))) < count:
            raise ModemError(f"{path} ends before its arrivals do. Is it a whole .arr file?")
        return taken

    (frequency_hz,) = take(1)
    if kind in AXES:
        axes = [take(_count(path, *take(1))) for _ in range(AXES[kind])]
    else:  # The older layout has the three counts on the first line.
        axes = [take(_count(path, count)) for count in take(3)]
    return _contents(frequency_hz, axes, np.fromiter(numbers, float))


def _fortran_order(raw: bytes) -> str | None:
    """A binary record has its length at both ends. The first holds '2D', '3D' or four numbers."""
    for order, size in itertools.product("<>", (2, 4, 16)):
        if raw[:4] == raw[4 + size : 8 + size] == struct.pack(f"{order}i", size):
            return order
    return None


def _records(raw: bytes, order: str) -> Iterator[bytes]:
    place = 0
    while place < len(raw):
        (size,) = struct.unpack_from(f"{order}I", raw, place)
        if raw[place + 4 + size : place + 8 + size] != raw[place : place + 4]:
            raise ValueError("a record's two lengths differ")
        yield raw[place + 4 : place + 4 + size]
        place += size + 8


def _from_binary(path: Path, raw: bytes, order: str) -> _Contents:
    def reals(record: bytes, count: int) -> list[float]:
        """Builds of Bellhop differ in which numbers are doubles."""
        code = "d" if len(record) == 8 * count else "f"
        return list(struct.unpack(f"{order}{count}{code}", record))

    def whole(record: bytes) -> int:
        return _count(path, *struct.unpack(f"{order}i", record[:4]))

    records = _records(raw, order)
    body: list[float] = []
    try:
        head = next(records)
        if (kind := head.decode("latin-1").strip("'")) in AXES:
            (frequency_hz,) = reals(next(records), 1)
            lists = [next(records) for _ in range(AXES[kind])]
            axes = [reals(record[4:], whole(record)) for record in lists]
        else:
            frequency_hz, *counts = struct.unpack(f"{order}f3i", head)
            axes = [reals(next(records), _count(path, count)) for count in counts]
        for record in records:
            if len(record) == 4:
                body += struct.unpack(f"{order}i", record)
            elif len(record) / 4 in COLUMNS:
                body += reals(record, len(record) // 4)
            else:
                raise ValueError("an arrival is of an unknown size")
        if not np.all(np.abs([frequency_hz, *axes[-1], *body]) < 1e30):
            raise ValueError("a number is not finite")
    except (ValueError, StopIteration, struct.error) as error:
        raise ModemError(
            f"{path} is cut short, or is a binary .arr file of an unknown layout. {MEND}"
        ) from error
    return _contents(frequency_hz, axes, np.array(body, float))


def _contents(frequency_hz: float, axes: list[list[float]], body: Real) -> _Contents:
    bearings_deg = axes.pop() if len(axes) == AXES["3D"] else None
    *sources, depths, ranges = map(len, axes)
    return _Contents(frequency_hz, math.prod(sources), depths, ranges, bearings_deg, body)


def _count(path: Path, number: float) -> int:
    if not 1 <= number <= MAX_FILE_BYTES or number % 1:
        raise ModemError(f"{path} has {number:g} where the header of an .arr file has a count.")
    return int(number)
