"""Keeps outputs from taking the place of recordings.

The shell turns `-o *.wav` into `-o r1.wav r2.wav`, in which the first recording is no input.
"""

import zipfile
from contextlib import ExitStack, suppress
from pathlib import Path

from modem.errors import ModemError
from modem.matlab import is_mat_file, read_variables
from recordings.formats.recognise import HEAD_BYTES, is_sound_file, open_source
from recordings.formats.sigmf import companion, is_archive
from recordings.formats.text.table import is_text
from recordings.writing.atomic import PathLike, is_shared_file

MIN_SAMPLES = 10_000  # A shorter table or array holds no frame, and is no recording.
MIN_RAW_BYTES = 100_000  # The shortest frame of the default profile, in 8 bits at 192 kHz.


def check_payload(path: PathLike, data: bytes, is_raw: bool) -> None:
    """Raise if `path` is a recording, unless the bytes that would replace it are of its kind."""
    if is_shared_file(path) and (other := companion(Path(path))) and other.exists():
        raise _refusal(path, "is one of a SigMF pair")
    if _is_recording(path) and (kind := _kind(_head(path))) != _kind(data[:HEAD_BYTES]):
        raise _refusal(path, f"is {kind}, and what arrived is not")
    # Any bytes pass for samples with no header, so those can be known only by their size.
    if is_raw and is_shared_file(path) and len(data) < MIN_RAW_BYTES < Path(path).stat().st_size:
        raise _refusal(path, "may be a recording with no header")


def check_export(path: PathLike) -> None:
    """Raise if `path` is a recording. An earlier export has long columns of numbers too."""
    if _is_recording(path) and not _is_export(path):
        raise _refusal(path, "is a recording")


def _is_recording(path: PathLike) -> bool:
    if not is_shared_file(path):
        return False
    if is_sound_file(_head(path)):
        return True
    with suppress(ModemError, OSError), ExitStack() as closing:
        return (open_source(path, closing).frames or 0) >= MIN_SAMPLES
    return False


def _is_export(path: PathLike) -> bool:
    if is_text(head := _head(path)):
        return b"snr_db" in head.partition(b"\n")[0]
    with suppress(ModemError, zipfile.BadZipFile), ExitStack() as closing:
        file = closing.enter_context(Path(path).open("rb"))
        if is_mat_file(head):
            names = set(read_variables(file, closing))
        else:
            names = {Path(name).stem for name in zipfile.ZipFile(file).namelist()}
        return "version" in names and bool(names & {"snr_db", "h_hat"})
    return False


def _kind(head: bytes) -> str:
    if is_sound_file(head):
        return "a sound file"
    if is_mat_file(head) or head.startswith((b"\x93NUMPY", b"PK\3\4")) or is_archive(head):
        return "a file of samples"
    digits = sum(map(head.count, b"0123456789"))
    return "a table of samples" if is_text(head) and digits > len(head) / 4 else "something else"


def _head(path: PathLike) -> bytes:
    with suppress(OSError), Path(path).open("rb") as file:
        return file.read(HEAD_BYTES)
    return b""


def _refusal(path: PathLike, why: str) -> ModemError:
    return ModemError(
        f"{path} was left alone: it {why}. Name another output, or give `overwrite=True`."
    )
