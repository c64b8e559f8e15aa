"""Opens PortAudio's streams for the sides of a card, and keeps watch on their callbacks."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from modem.audio import portaudio
from modem.audio.cards import CardInfo, Side
from modem.audio.device import BLOCK_S, block_size

# The buffers that we ask for: how long Python may keep a callback waiting. A sound server gives
# input in lumps that grow with its buffer, and messages would wait for them, so it is shorter.
LATENCY_S: dict[Side, float] = {"input": 0.2, "output": 0.4}
SETTLE_S = 0.5  # Drivers flag their buffers as empty while they first fill.
START_TIMEOUT_S = 5.0  # A suspended card or sound server takes a second or two to wake.
WATCHDOG_S = 1.2  # Several times the longest wait between callbacks, with the buffers asked for.

_KINDS = {("input",): "InputStream", ("output",): "OutputStream", ("input", "output"): "Stream"}


class Port(NamedTuple):
    """One direction of a card, and the channels used, from 0."""

    side: Side
    card: CardInfo
    channels: tuple[int, ...]


def open_ports(
    ports: Sequence[Port], sample_rate_hz: float, callback: Callable[..., None]
) -> tuple[Any, Mapping[Side, float]]:
    """One stream for one port or a pair, and the latency that each was granted."""

    def each(values: Sequence[Any]) -> Any:
        return tuple(values) if len(ports) > 1 else values[0]

    def attempt(counts: Sequence[int]) -> Any:
        return portaudio.open_stream(
            _KINDS[tuple(port.side for port in ports)],
            device=each([port.card.number for port in ports]),
            channels=each(counts),
            latency=each([LATENCY_S[port.side] for port in ports]),
            extra_settings=each([portaudio.call(port.card.exact_rate_settings) for port in ports]),
            samplerate=sample_rate_hz,
            blocksize=block_size(sample_rate_hz),
            dtype="float32",
            callback=callback,
        )

    fewest, all_ = zip(
        *(card.channel_counts(side, chosen) for side, card, chosen in ports), strict=True
    )
    try:
        stream = attempt(fewest)
    except portaudio.DriverError:
        if fewest == all_:
            raise
        stream = attempt(all_)
    granted = stream.latency if len(ports) > 1 else [stream.latency]
    return stream, {port.side: float(s) for port, s in zip(ports, granted, strict=True)}


class Spells:
    """Counts unbroken runs of bad blocks: one dropout often spans several."""

    def __init__(self) -> None:
        self.count, self._is_bad = 0, False

    def note(self, is_bad: bool) -> None:
        self.count += is_bad and not self._is_bad
        self._is_bad = is_bad


class PortWatch:
    """Judges one side's callbacks: whether sound was lost before one, and whether they stopped."""

    def __init__(self, card: CardInfo, side: Side, granted_s: float) -> None:
        self.granted_s = granted_s
        # A sound server's own buffers are not in the latency that PortAudio reports.
        self.latency_s = max(granted_s, LATENCY_S[side]) if card.is_sound_server else granted_s
        self.reports_dropouts = card.reports_dropouts
        self._patience_s = max(WATCHDOG_S, 3 * granted_s)
        self._calls = self._calls_seen = 0
        self._called_at = self._deadline = 0.0

    def start(self) -> None:
        self._deadline = time.monotonic() + START_TIMEOUT_S

    def note_call(self, is_flagged: bool) -> bool:
        """Whether sound was lost ahead of this callback."""
        self._calls += 1
        now = time.monotonic()
        waited_s, self._called_at = now - self._called_at, now
        # A driver may hold two buffers. Sound cannot have waited in them for longer than both.
        is_late = not self.reports_dropouts and waited_s > 2 * (self.granted_s + BLOCK_S)
        return (is_flagged or is_late) and self._calls * BLOCK_S > SETTLE_S

    def has_stopped(self) -> bool:
        calls = self._calls
        if calls != self._calls_seen:
            self._calls_seen, self._deadline = calls, time.monotonic() + self._patience_s
        elif time.monotonic() > self._deadline:
            # This whole process may have been held up, and its callback with it.
            time.sleep(LATENCY_S["input"])
            return self._calls == calls
        return False
