"""National Instruments' TDMS, through npTDMS."""

import logging
import numbers
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, BinaryIO

from modem.arrays import Real
from recordings.formats.arrays.workspace import Workspace
from recordings.formats.source import FormatError, Source

MAGIC = b"TDSm"
AHEAD = 2**21  # npTDMS reads all of a chunk to give any of it, so it is asked for much at once.


def open_tdms(file: BinaryIO, variable: str | None, closing: ExitStack) -> Source:
    """Channels are named `group/channel`, and scaled as the file says."""
    try:
        from nptdms import TdmsFile
    except ImportError as error:
        raise FormatError(
            "is a TDMS file, which needs the `tdms` extra. Add it with: pip install npTDMS"
        ) from error
    file.seek(0)
    with _library():
        tdms = closing.enter_context(TdmsFile.open(file))
        is_cut, arrays, steps_s = tdms.file_status.incomplete_final_segment, {}, {}
        for group in tdms.groups():
            channels = [channel for channel in group.channels() if len(channel) > 1]
            lengths = [len(channel) for channel in channels]
            for channel in channels:
                # A segment that is cut off holds more of its first channels than of its last.
                alike = [size for size in lengths if is_cut and size > len(channel) / 2]
                name = f"{group.name}/{channel.name}"
                arrays[name] = _Channel(
                    channel, min([len(channel), *alike]), AHEAD // len(channels)
                )
                if isinstance(step := channel.properties.get("wf_increment"), numbers.Real):
                    steps_s[name] = float(step)
    workspace = Workspace(arrays, steps_s)
    if is_cut:
        workspace.warnings.append("It is truncated: its last segment is not whole.")
    return workspace.open(variable)


class _Channel:
    """A channel, as an array of one dimension."""

    def __init__(self, channel: Any, length: int, ahead: int) -> None:
        self._channel, self._ahead = channel, ahead
        self.shape, self.dtype = (length,), channel.dtype
        self._first, self._held = 0, channel.read_data(0, 0)

    def __getitem__(self, key: slice) -> Real:
        span = range(self.shape[0])[key]
        if not self._first <= span.start <= span.stop <= self._first + len(self._held):
            with _library():
                self._held = self._channel.read_data(span.start, max(len(span), self._ahead))
                self._first = span.start
                if len(self._held) < len(span):
                    raise ValueError("fewer samples than stated")
        return self._held[span.start - self._first :][: len(span)]


@contextmanager
def _library() -> Iterator[None]:
    """Keeps npTDMS's log off the terminal, and words its errors, which are of all kinds."""
    from nptdms.log import log_manager

    level = log_manager.log_level
    log_manager.set_level(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        raise FormatError("is a damaged or cut off TDMS file. Save it again.") from error
    finally:
        log_manager.set_level(level)
