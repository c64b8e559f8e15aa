"""Puts frames' payloads back together. A lost frame costs only its own bytes."""

from dataclasses import dataclass, field
from typing import Protocol

from modem.framing.frames import frame_count, message_id, payload_span
from modem.framing.header import Header, Kind
from modem.profiles import Profile


class Heard(Protocol):
    """The part of a frame report that reassembly needs."""

    @property
    def time_s(self) -> float: ...
    @property
    def profile(self) -> Profile: ...
    @property
    def header(self) -> Header | None: ...
    @property
    def payload(self) -> bytes | None: ...


@dataclass(frozen=True)
class Message:
    """A file or a text at its full length, with zeros in place of whatever was lost."""

    data: bytes = field(repr=False)
    gaps: tuple[range, ...]  # The bytes that were lost.
    is_text: bool
    time_s: float  # Of the first of its frames that was heard.

    @property
    def ok(self) -> bool:
        return not self.gaps


class Assembler:
    """Takes frame reports in order, and gives each message as soon as it is over."""

    def __init__(self) -> None:
        self._open: _Partial | None = None

    def add(self, report: Heard) -> list[Message]:
        """The messages that this frame ends. Test frames belong to none."""
        header = report.header
        if header is None:
            return []
        done = (
            [] if self._open and self._open.continues_with(header, report.profile) else self.flush()
        )
        if header.kind is not Kind.TEST:
            self._open = self._open or _Partial(header, report.profile, report.time_s)
            self._open.add(header, report.payload)
            if header.index == frame_count(header.length, report.profile, header.mode) - 1:
                done += self.flush()
        return done

    def flush(self) -> list[Message]:
        """Give up waiting for the rest of the message in progress."""
        partial, self._open = self._open, None
        return [partial.close()] if partial else []


class _Partial:
    def __init__(self, header: Header, profile: Profile, time_s: float) -> None:
        self._last, self._profile, self._time_s = header, profile, time_s
        self._data = bytearray(header.length)
        self._gaps: list[range] = []
        self._filled: int | None = None  # The end of the last good payload.

    def continues_with(self, header: Header, profile: Profile) -> bool:
        last = self._last
        same = all(getattr(header, key) == getattr(last, key) for key in _IDENTITY)
        return same and profile == self._profile and header.index > last.index

    def add(self, header: Header, payload: bytes | None) -> None:
        self._last = header
        if payload is not None:
            span = payload_span(header, self._profile)
            if span.start > (self._filled or 0):
                self._gaps.append(range(self._filled or 0, span.start))
            self._data[span.start : span.stop] = payload
            self._filled = span.stop

    def close(self) -> Message:
        data, gaps = bytes(self._data), self._gaps
        if self._filled != len(data):
            gaps.append(range(self._filled or 0, len(data)))
        elif not gaps and message_id(data) != self._last.message_id:
            data, gaps = bytes(len(data)), [range(len(data))]
        return Message(data, tuple(gaps), self._last.kind is Kind.TEXT, self._time_s)


_IDENTITY = ("mode", "kind", "length", "message_id")
