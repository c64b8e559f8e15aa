"""SigMF: samples with no header, and a JSON file that describes them, or an archive of both."""

import io
import json
import math
import tarfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO

from modem.errors import ModemError
from modem.text import text_encoding
from recordings.formats.raw import RawSource, raw_format
from recordings.formats.source import MAX_CHANNELS, FormatError, Source
from recordings.writing.atomic import PathLike

META, DATA = ".sigmf-meta", ".sigmf-data"
MAX_META_BYTES = 2**25  # Annotations can be many.


def is_metadata(head: bytes) -> bool:
    text = head.decode(text_encoding(head), "replace")
    return text.lstrip().startswith("{") and '"core:' in text


def is_archive(head: bytes) -> bool:
    return head[257:262] == b"ustar"


def companion(path: Path) -> Path | None:
    """The other file of a pair, whichever of them is named, in the same letter case."""
    other = {META: DATA, DATA: META}.get(path.suffix.lower())
    return path.with_suffix(other.upper() if path.suffix.isupper() else other) if other else None


def without_companions(paths: Sequence[PathLike]) -> list[PathLike]:
    """A wildcard names both files of a pair, which are one recording."""
    named = set(map(Path, paths))
    return [
        path
        for path in paths
        if Path(path).suffix.lower() != DATA or companion(Path(path)) not in named
    ]


def open_pair(path: Path, closing: ExitStack) -> Source:
    """`path` is either file of the pair."""
    is_data = path.suffix.lower() == DATA
    other = companion(path) or path.with_suffix(DATA)
    meta = _Metadata(_open_beside(other, closing) if is_data else _open_beside(path, closing))
    if meta.dataset and not is_data:
        other = path.parent / Path(meta.dataset).name
    file = _open_beside(path if is_data else other, closing)
    return meta.source(file, range(file.seek(0, io.SEEK_END)))


def open_archive(file: BinaryIO) -> Source:
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    try:
        with tarfile.open(fileobj=file, mode="r:") as archive:
            members = {each.name: each for each in archive if each.isfile()}
    except (tarfile.TarError, ValueError, OverflowError) as error:
        raise FormatError("is a damaged or cut off archive. Copy it again.") from error
    stems = [name.removesuffix(META) for name in members if name.endswith(META)]
    if len(stems) != 1 or stems[0] + DATA not in members:
        raise FormatError("is an archive, but not of one SigMF recording. Unpack it first.")
    meta, data = members[stems[0] + META], members[stems[0] + DATA]
    file.seek(meta.offset_data)
    metadata = _Metadata(io.BytesIO(file.read(min(meta.size, MAX_META_BYTES + 1))))
    return metadata.source(file, range(size)[data.offset_data :][: data.size])


def _open_beside(path: Path, closing: ExitStack) -> BinaryIO:
    try:
        return closing.enter_context(path.open("rb"))
    except (FileNotFoundError, ValueError) as error:
        raise FormatError(
            f"is one of a SigMF pair, and {path.name} is missing. Put the two side by side."
        ) from error


class _Metadata:
    def __init__(self, file: BinaryIO) -> None:
        if len(raw := file.read(MAX_META_BYTES + 1)) > MAX_META_BYTES:
            raise FormatError(f"has SigMF metadata past the limit of {MAX_META_BYTES:,} bytes.")
        try:
            record = json.loads(raw.decode(text_encoding(raw), "replace"))
            self._global, self._captures = record["global"], record.get("captures") or [{}]
            datatype = str(self._global["core:datatype"])
            if not all(isinstance(capture, dict) for capture in self._captures):
                raise TypeError("a capture is not an object")
        except (ValueError, LookupError, TypeError, RecursionError) as error:
            what = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise FormatError(f"has damaged SigMF metadata: {what}.") from error
        try:
            self._form = raw_format(datatype)
        except ModemError as error:
            raise FormatError(f"has the unknown SigMF datatype {datatype!r:.40}.") from error
        self.dataset = str(self._global.get("core:dataset") or "")

    def source(self, file: BinaryIO, span: range) -> Source:
        first, *later = self._captures
        if any(_number(capture, "header_bytes") for capture in later):
            raise FormatError("has headers among its samples. Save it as conforming SigMF.")
        header, trailer = _number(first, "header_bytes"), _number(self._global, "trailing_bytes")
        span = span[int(header or 0) : max(len(span) - int(trailer or 0), 0)]
        channels = int(_number(self._global, "num_channels") or 1)
        if not 1 <= channels <= MAX_CHANNELS:
            raise FormatError(f"has {channels} channels, outside 1 to {MAX_CHANNELS}.")
        source = RawSource(file, self._form, channels, span)
        source.sample_rate_hz = _number(self._global, "sample_rate")
        if source.is_complex:
            source.centres_hz = self._centres_hz()
        return source

    def _centres_hz(self) -> tuple[tuple[int, float], ...]:
        centres: list[tuple[int, float]] = []
        for capture in sorted(self._captures, key=lambda each: _number(each, "sample_start") or 0):
            centre_hz = _number(capture, "frequency")
            if centre_hz is not None and (not centres or centre_hz != centres[-1][1]):
                start = int(_number(capture, "sample_start") or 0) if centres else 0
                centres.append((start, centre_hz))
        return tuple(centres)


def _number(record: dict[str, Any], key: str) -> float | None:
    if (value := record.get(f"core:{key}")) is None:
        return None
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not 0 <= number < 2**53:
        raise FormatError(f"has damaged SigMF metadata: core:{key} is {value!r:.40}.")
    return number
