"""Outputs that appear whole or not at all."""

import errno
import io
import os
import secrets
import shutil
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, TextIO

from modem.errors import ModemError

PathLike = str | os.PathLike[str]

STANDARD_STREAM = "-"
# These name an open descriptor, even when a regular file lies behind it.
_DESCRIPTORS = ("/dev/stdin", "/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/")
_MENDS = {
    errno.ENOSPC: "Free some space, or write to another disk.",
    errno.EFBIG: "Write to a disk that takes larger files.",
    errno.ENAMETOOLONG: "Choose a shorter name.",
}


def is_standard_stream(path: PathLike) -> bool:
    return os.fspath(path) == STANDARD_STREAM


def is_standard_output(path: PathLike) -> bool:
    """Whether writing to `path` would mix with what is printed, as it would for /dev/stdout."""
    with suppress(OSError, ValueError):
        return is_standard_stream(path) or os.path.samestat(
            Path(path).stat(), os.fstat(sys.stdout.fileno())
        )
    return False


def is_shared_file(path: PathLike) -> bool:
    """Whether another process would find the same regular file under this name."""
    is_ours = is_standard_stream(path) or os.fspath(path).startswith(_DESCRIPTORS)
    return not is_ours and os.path.isfile(path)  # noqa: PTH113 (never raises, unlike Path's)


def check_output(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> None:
    """Raise now what would otherwise stop, or be destroyed by, the writing of `path`."""
    if is_standard_stream(path):
        return
    if not os.fspath(path):
        raise ModemError("The output's name is empty. Give a file name.")
    status = _status(path)
    if os.fspath(path).endswith(("/", os.sep)) or (status and stat.S_ISDIR(status.st_mode)):
        raise ModemError(f"Cannot write {path}: it names a folder. Give a file name.")
    if is_in_place(path):
        return
    folder = Path(path).resolve().parent
    if not folder.is_dir():
        raise ModemError(f"Cannot write {path}: there is no folder {folder}. Make it first.")
    if not os.access(folder, os.W_OK) or (status and not os.access(path, os.W_OK)):
        raise ModemError(f"Cannot write {path}: permission denied. Choose another place.")
    if status and any(_is_same(status, source) for source in inputs if source is not None):
        raise ModemError(f"The output {path} is also an input. Choose another name for it.")


def check_outputs(paths: Iterable[PathLike | None], inputs: Iterable[PathLike | None] = ()) -> None:
    """`check_output` for each path given, no two of which may be one file."""
    sources, seen = list(inputs), set()
    for path in paths:
        if path is not None:
            check_output(path, sources)
            place = Path(path).resolve()
            if place in seen and os.fspath(path) != os.devnull:
                raise ModemError(f"Two outputs would go to {path}. Give each its own name.")
            seen.add(place)


def check_folder(path: PathLike) -> None:
    """Raise unless files can be made in this folder, which need not exist yet."""
    if not os.fspath(path) or is_standard_stream(path):
        raise ModemError(f"{os.fspath(path)!r} cannot be the output folder. Give a folder's name.")
    folder = Path(path).absolute()
    nearest = next((each for each in (folder, *folder.parents) if _status(each)), folder)
    if not nearest.is_dir():
        raise ModemError(f"Cannot write in {path}: {nearest} is not a folder. Choose another.")
    if not os.access(nearest, os.W_OK):
        raise ModemError(f"Cannot write in {path}: permission denied. Choose another place.")


@contextmanager
def atomic_output(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only if the block ends well.

    Standard output, a pipe or a device cannot be replaced, so is written as the block goes.
    """
    check_output(path)
    if is_standard_stream(path):
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    elif is_in_place(path):
        with _open(path, "a", path) as file:
            yield file
    else:
        target = Path(path).resolve()  # A link goes on pointing at the new file.
        draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.part")
        try:
            with _open(draft, "x", path) as file:
                yield file
                file.flush()
                with write_errors(path):
                    os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(target, draft)
            with write_errors(path):
                draft.replace(target)
        finally:
            with suppress(OSError):
                draft.unlink()


@contextmanager
def atomic_text(path: PathLike) -> Iterator[TextIO]:
    """UTF-8, with line endings as they are written."""
    with atomic_output(path) as file:
        text = io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="", write_through=True)
        try:
            yield text
        finally:
            text.detach()


def write_bytes(path: PathLike, data: bytes) -> None:
    with atomic_output(path) as file:
        file.write(data)


def can_rewrite(file: BinaryIO) -> bool:
    """Whether a file from `atomic_output` is a draft, whose start may be written again."""
    return "x" in str(getattr(file, "mode", ""))


@contextmanager
def write_errors(path: PathLike) -> Iterator[None]:
    """Turn the system's errors into ones that name `path` and the mend."""
    try:
        yield
    except OSError as error:
        mend = _MENDS.get(error.errno or 0, "Choose another place.")
        raise ModemError(f"Cannot write {path}: {error.strerror or error}. {mend}") from error


class _NamedFile(io.FileIO):
    """Blames the right output for a failed write, when several are open at once."""

    shown: PathLike

    def write(self, data: Any, /) -> int:
        with write_errors(self.shown):
            return super().write(data)


def _open(path: PathLike, mode: str, shown: PathLike) -> BinaryIO:
    with write_errors(shown):
        raw = _NamedFile(path, mode)
    raw.shown = shown
    return io.BufferedWriter(raw)


def _status(path: PathLike) -> os.stat_result | None:
    with write_errors(path), suppress(FileNotFoundError, NotADirectoryError):
        return Path(path).stat()
    return None


def is_in_place(path: PathLike) -> bool:
    status = _status(path)
    is_special = status is not None and not stat.S_ISREG(status.st_mode)
    return is_special or os.fspath(path).startswith(_DESCRIPTORS)


def _is_same(output: os.stat_result, source: PathLike) -> bool:
    try:
        status = os.fstat(sys.stdin.fileno()) if is_standard_stream(source) else Path(source).stat()
    except (OSError, ValueError):
        return False
    return os.path.samestat(output, status)
