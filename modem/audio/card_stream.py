"""An open sound card: PortAudio's callbacks on one side of two rings, the caller on the other."""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from modem.arrays import Real
from modem.audio import portaudio
from modem.audio.cards import Side
from modem.audio.device import BLOCK_S, DeviceLostError, Dropouts, Stream, block_size
from modem.audio.ring import Ring
from modem.errors import ModemError

if TYPE_CHECKING:
    from modem.audio.sound_card import SoundCard

# The card's own buffers: how long Python may keep a callback waiting. A sound server gives input
# in lumps that grow with its buffer, and messages would wait for them, so that one is shorter.
LATENCY_S: dict[Side, float] = {"input": 0.2, "output": 0.4}
LEAD_S = (
    0.6  # Output kept ready for the callback, which may take the card's buffer's worth at once.
)
EXTRA_LEAD_S = 0.1  # Allowed on top, so that input need not wait for the output to move.
INPUT_RING_S = 10.0
SETTLE_S = 0.5  # Drivers flag their buffers as empty while they first fill.
WATCHDOG_S = 1.2  # Several times the longest wait between callbacks.
START_TIMEOUT_S = 5.0  # A suspended card or sound server takes a second or two to wake.
POLL_S = 0.005


class _Spells:
    """Counts unbroken runs of bad blocks: one dropout often spans several."""

    def __init__(self) -> None:
        self.count, self._is_bad = 0, False

    def note(self, is_bad: bool) -> None:
        self.count += is_bad and not self._is_bad
        self._is_bad = is_bad


class CardStream(Stream):
    def __init__(self, card: "SoundCard", send: bool, listen: bool) -> None:
        self._card, self._send, self._listen = card, send, listen
        rate_hz = card.sample_rate_hz
        self._lead = round(LEAD_S * rate_hz)
        self._settle = round(SETTLE_S * rate_hz)
        self._outgoing = Ring(2 * self._lead, 1)
        self._incoming = Ring(round(INPUT_RING_S * rate_hz), len(card.input_channels))
        self._picked = np.zeros((block_size(rate_hz), len(card.input_channels)), np.float32)
        self._columns = np.array(card.input_channels)
        self._overflows, self._underflows, self._backlogs = _Spells(), _Spells(), _Spells()
        used: dict[Side, bool] = {"input": listen, "output": send}
        self._calls = {side: 0 for side in used if used[side]}
        self._watched: dict[Side, tuple[int, float]] = {}  # Each count, and its time to move by.
        self._silent_from = 0  # Where, in the output, the last sound ends.
        self._draining = self._lost = False
        self._streams: list[Any] = []
        try:
            self._open()
        except portaudio.load().PortAudioError as error:
            portaudio.close_streams(self._streams)
            raise self._refused(error) from error
        latency_s = sum(np.sum(stream.latency) for stream in self._streams)
        # A sound server's own buffers are not in the latency that PortAudio reports.
        self._latency_s = max(float(latency_s), sum(LATENCY_S.values()))

    @property
    def delay_s(self) -> float:
        return self._send * (LEAD_S + EXTRA_LEAD_S + BLOCK_S) + self._latency_s

    @property
    def dropouts(self) -> Dropouts:
        return Dropouts(self._overflows.count, self._underflows.count, self._backlogs.count)

    def exchange(self, sound: Real) -> Real:
        if self._send:
            for start in range(0, len(sound), len(self._picked)):
                part = sound[start : start + len(self._picked)]
                self._outgoing.put(part[:, None])
                if part.any():
                    self._silent_from = self._outgoing.written
                self._wait(self._has_room)
        else:
            self._wait(lambda: len(self._incoming) >= min(len(sound), self._lead))
        if self._watched:
            self._watch()  # With two cards, one can stop while the other keeps time.
        return self._incoming.take()

    def close(self) -> None:
        try:
            if self._silent_from and self._streams and not self._lost:
                self._draining = True
                self._wait(lambda: self._outgoing.taken >= self._silent_from)
                since_s = (self._outgoing.taken - self._silent_from) / self._card.sample_rate_hz
                time.sleep(max(0, self._latency_s - since_s))
        except DeviceLostError:
            pass
        finally:
            streams, self._streams = self._streams, []
            portaudio.close_streams(streams, BLOCK_S if self._lost else portaudio.CLOSE_TIMEOUT_S)

    def _has_room(self) -> bool:
        lead_s = LEAD_S + (EXTRA_LEAD_S if len(self._incoming) else 0)
        return len(self._outgoing) < lead_s * self._card.sample_rate_hz

    def _open(self) -> None:
        card = self._card
        sides = [
            {
                "device": info.number,
                "channels": info.channels_to_open(side, channels),
                "latency": LATENCY_S[side],
                "extra_settings": portaudio.exact_rate_settings(info.host_api),
            }
            for side, info, channels in card.sides()
            if side in self._calls
        ]
        plans: list[tuple[str, Callable[..., None], dict[str, Any]]] = []
        if len(sides) == 2 and card.is_one_stream:
            both = {key: (sides[0][key], sides[1][key]) for key in sides[0]}
            plans.append(("Stream", self._on_both, both))
        else:
            plans += [("InputStream", self._on_input, sides[0])] * self._listen
            plans += [("OutputStream", self._on_output, sides[-1])] * self._send
        for kind, callback, settings in plans:
            self._streams.append(
                portaudio.open_stream(
                    kind,
                    callback=callback,
                    samplerate=card.sample_rate_hz,
                    blocksize=len(self._picked),
                    dtype="float32",
                    **settings,
                )
            )

    def _start(self) -> None:
        try:
            for stream in self._streams:
                stream.start()
        except portaudio.load().PortAudioError as error:
            raise self._refused(error) from error
        self._watched = dict.fromkeys(self._calls, (0, time.monotonic() + START_TIMEOUT_S))

    def _wait(self, ready: Callable[[], bool]) -> None:
        while not ready():
            if not self._watched:
                self._start()  # Only now, so that the first callback finds the output ring full.
            self._watch()
            time.sleep(POLL_S)

    def _watch(self) -> None:
        now = time.monotonic()
        for side, (calls, deadline) in self._watched.items():
            if self._calls[side] != calls:
                self._watched[side] = self._calls[side], now + WATCHDOG_S
            elif now > deadline:
                # This whole process may have been held up, and its callback with it.
                time.sleep(LATENCY_S["input"])
                if self._calls[side] == calls:
                    self._lost = True
                    raise DeviceLostError(
                        f"{self._card.name} has stopped. "
                        "Check its cable and the sound server, then start again."
                    )

    def _refused(self, error: Exception) -> ModemError:
        return ModemError(
            f"Cannot open {self._card.name}: {error}. Close any program that is using it."
        )

    # The callbacks only move samples. An exception in one would end the stream unseen.

    def _on_both(self, incoming: Real, outgoing: Real, count: int, clock: Any, flags: Any) -> None:
        self._on_output(outgoing, count, clock, flags)
        self._on_input(incoming, count, clock, flags)

    def _on_input(self, block: Real, count: int, _: Any, flags: Any) -> None:
        self._calls["input"] += 1
        flagged = flags.input_overflow or flags.input_underflow
        self._overflows.note(flagged and self._settled("input"))
        picked = np.take(block, self._columns, axis=1, out=self._picked[:count], mode="clip")
        self._backlogs.note(not self._incoming.put(picked))

    def _on_output(self, block: Real, count: int, _: Any, flags: Any) -> None:
        self._calls["output"] += 1
        first, *others = self._card.output_channels
        block.fill(0)
        short = self._outgoing.take_into(block[:, first : first + 1]) < count
        for channel in others:
            block[:, channel] = block[:, first]
        flagged = (flags.output_underflow or flags.output_overflow) and self._settled("output")
        self._underflows.note((short or flagged) and not self._draining)

    def _settled(self, side: Side) -> bool:
        return self._calls[side] * len(self._picked) > self._settle
