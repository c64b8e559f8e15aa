"""Puts frames' payloads back together. A lost frame costs only its own bytes."""

import math
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from modem.framing.frames import message_id, payload_span
from modem.framing.header import Header, Kind
from modem.framing.layout import layout_of
from modem.profiles import Profile

MAX_OPEN = 16  # Messages that lack bytes. One more, and the one heard longest ago is given up.
PATIENCE_S = 60.0  # How long a message that lacks bytes waits for its next frame, or a repeat.
QUIET_S = 10.0  # Or, on a live link, for any message's frame: someone is waiting to read it.
MAX_WAITING = 256  # Whole messages that may wait their turn behind one that is open.

_Identity = tuple[Kind, int, int]  # With the length, and the id that the content gives.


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
    """A file or a text at its full length, with zeros in place of whatever was lost.

    >>> message = Message(b"ab\\0\\0", gaps=(range(2, 4),), is_text=True, time_s=0.5)
    >>> message.ok, message.data[: message.gaps[0].start]
    (False, b'ab')
    """

    data: bytes = field(repr=False)
    gaps: tuple[range, ...]  # The bytes that were lost.
    is_text: bool
    time_s: float  # Of the first of its frames that was heard.

    @property
    def ok(self) -> bool:
        return not self.gaps


class Assembler:
    """Takes frame reports in order, and gives the messages that are over.

    Up to 16 messages can be open at once, so senders may take turns. One that lacks bytes waits a
    minute for a repeat to fill them, and the two then count as one message; so `flush` at the end.
    Messages come in the order that they began. Without `in_order`, a whole one never waits.

    >>> import hfmc
    >>> receiver, assembler = hfmc.Receiver(192_000), Assembler()
    >>> (report,) = receiver.feed(hfmc.encode("Hello")) + receiver.flush()
    >>> [message.data for message in assembler.add(report) + assembler.flush()]
    [b'Hello']
    """

    def __init__(self, in_order: bool = True) -> None:
        self._in_order = in_order
        self._known: dict[_Identity, _Partial] = {}  # The one heard last comes last.
        self._untold: list[_Partial] = []
        self._heard_until_s = 0.0

    def add(self, report: Heard) -> list[Message]:
        """The messages that are over, now that this frame has come. Test frames belong to none."""
        header = report.header
        if header and header.kind is not Kind.TEST:
            partial = self._partial_for(header, report.time_s)
            self._heard_until_s = report.time_s + layout_of(report.profile).duration_s(header)
            partial.heard_until_s = self._heard_until_s
            if partial.add(header, payload_span(header, report.profile), report.payload):
                self._untold += [] if partial in self._untold else [partial]
        return self._take(report.time_s - PATIENCE_S)

    def advance(self, time_s: float) -> list[Message]:
        """The messages that have waited long enough, now that a live link has reached `time_s`."""
        is_quiet = time_s - self._heard_until_s > QUIET_S
        return self._take(time_s if is_quiet else time_s - PATIENCE_S)

    def flush(self) -> list[Message]:
        """Give up waiting for the rest of every message."""
        return self._take(math.inf)

    def _partial_for(self, header: Header, time_s: float) -> "_Partial":
        """A message that was given with gaps is still known, so that a repeat can complete it."""
        identity = header.kind, header.length, header.message_id
        partial = self._known.pop(identity, None)
        if partial is None or (partial.is_full and not partial.continues_with(header)):
            partial = _Partial(header, time_s)
            self._untold.append(partial)
        self._known[identity] = partial
        if len(self._known) > MAX_OPEN:
            spent = (
                key for key, each in self._known.items() if each not in self._untold or each.is_full
            )
            oldest = next((key for key in spent if key != identity), next(iter(self._known)))
            self._known.pop(oldest).heard_until_s = -math.inf
        return partial

    def _take(self, stale_s: float) -> list[Message]:
        """Those that are full, or were last heard before `stale_s`."""
        over: list[_Partial] = []
        for partial in list(self._untold):
            is_crowded = len(self._untold) > MAX_WAITING
            if partial.is_full or partial.heard_until_s < stale_s or is_crowded:
                self._untold.remove(partial)
                over.append(partial)
            elif self._in_order:
                break
        return [partial.message() for partial in over]


class _Partial:
    """Bytes are placed one by one, so a repeat in another mode or profile fills gaps too."""

    def __init__(self, header: Header, time_s: float) -> None:
        self.heard_until_s = time_s
        self._last, self._time_s = header, time_s
        self._data = np.zeros(header.length, np.uint8)
        self._is_filled = np.zeros(header.length, bool)
        self._lacking = header.length or 1  # An empty message still needs its frame.

    @property
    def is_full(self) -> bool:
        return self._lacking == 0

    def continues_with(self, header: Header) -> bool:
        """Whether this is more of the repeat that filled it."""
        return header.mode == self._last.mode and header.index > self._last.index

    def add(self, header: Header, span: range, payload: bytes | None) -> bool:
        """Whether it brought anything new."""
        self._last = header
        if payload is None or self.is_full:
            return False
        place = slice(span.start, span.stop)
        fresh = int(np.count_nonzero(~self._is_filled[place])) if span else 1
        self._data[place], self._is_filled[place] = np.frombuffer(payload, np.uint8), True
        self._lacking -= fresh
        return fresh > 0

    def message(self) -> Message:
        data = self._data.tobytes()
        edges = np.flatnonzero(np.diff(self._is_filled, prepend=True, append=True)).tolist()
        gaps = [range(*pair) for pair in zip(edges[::2], edges[1::2], strict=True)]
        if not gaps and not (self.is_full and message_id(data) == self._last.message_id):
            data, gaps = bytes(len(data)), [range(len(data))]
        return Message(data, tuple(gaps), self._last.kind is Kind.TEXT, self._time_s)
