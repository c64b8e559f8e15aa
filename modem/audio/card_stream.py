"""An open sound card: PortAudio's callbacks on one side of two rings, the caller on the other."""

import sys
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from modem.arrays import Real
from modem.audio import portaudio
from modem.audio.cards import Side
from modem.audio.device import BLOCK_S, DeviceLostError, Dropouts, Stream, block_size
from modem.audio.ports import Port, PortWatch, Spells, open_ports
from modem.audio.ring import Ring
from modem.errors import ModemError

LEAD_S = 0.6  # Output kept ready for the callback, at the least.
LEAD_BUFFERS = 1.4  # The callback may take the whole of the card's buffer at once.
EXTRA_LEAD_S = 0.1  # Allowed on top, so that input need not wait for the output to move.
UNREPORTED_S = 0.05  # Delay in converters, USB and mixers, which drivers may leave out.
INPUT_RING_S = 10.0
POLL_S = 0.005
TURNS_A_BUFFER = 16  # A callback needs Python's lock several times, and waits a turn for each.


class CardStream(Stream):
    """Its buffers, delay and watchdog follow the latency that the driver grants."""

    def __init__(
        self, name: str, sample_rate_hz: float, ports: Sequence[Port], is_one_stream: bool
    ) -> None:
        self._name, self._rate_hz = name, sample_rate_hz
        self._channels = {port.side: port.channels for port in ports}
        self._watches: dict[Side, PortWatch] = {}
        self._streams: list[Any] = []
        self._open(ports, is_one_stream)

        output = self._watches.get("output")
        self._lead_s = max(LEAD_S, LEAD_BUFFERS * output.granted_s if output else 0)
        self._latency_s = sum(watch.latency_s for watch in self._watches.values()) + UNREPORTED_S
        self._columns = np.array(self._channels.get("input", (0,)))
        self._outgoing = Ring(round(2 * self._lead_s * sample_rate_hz), 1)
        self._incoming = Ring(round(INPUT_RING_S * sample_rate_hz), len(self._columns))
        self._picked = np.zeros((block_size(sample_rate_hz), len(self._columns)), np.float32)
        self._overflows, self._underflows, self._backlogs = Spells(), Spells(), Spells()
        self._silent_from = 0  # Where, in the output, the last sound ends.
        self._started = self._draining = self._lost = False
        self._usual_turn_s = sys.getswitchinterval()
        sys.setswitchinterval(min(self._usual_turn_s, max(self.buffer_s / TURNS_A_BUFFER, 1e-4)))

    @property
    def delay_s(self) -> float:
        queued_s = self._lead_s + EXTRA_LEAD_S + BLOCK_S if "output" in self._watches else 0
        return queued_s + self._latency_s

    @property
    def usual_delay_s(self) -> float:
        return self.delay_s - self._latency_s / 2  # Buffers are seldom full on both sides.

    @property
    def buffer_s(self) -> float:
        return min(watch.latency_s for watch in self._watches.values())

    @property
    def dropouts(self) -> Dropouts:
        known = all(watch.reports_dropouts for watch in self._watches.values())
        return Dropouts(self._overflows.count, self._underflows.count, self._backlogs.count, known)

    def exchange(self, sound: Real) -> Real:
        if "output" in self._watches:
            for start in range(0, len(sound), len(self._picked)):
                part = sound[start : start + len(self._picked)]
                self._outgoing.put(part[:, None])
                if part.any():
                    self._silent_from = self._outgoing.written
                self._wait(self._has_room)
        else:
            self._wait(lambda: len(self._incoming) >= min(len(sound), LEAD_S * self._rate_hz))
        if self._started:
            self._watch()  # With two cards, one can stop while the other keeps time.
        return self._incoming.take()

    def close(self) -> None:
        try:
            if self._silent_from and self._streams and not self._lost:
                self._draining = True
                self._wait(lambda: self._outgoing.taken >= self._silent_from)
                since_s = (self._outgoing.taken - self._silent_from) / self._rate_hz
                time.sleep(max(0, self._latency_s - since_s))
        except DeviceLostError:
            pass
        finally:
            streams, self._streams = self._streams, []
            portaudio.close_streams(streams, BLOCK_S if self._lost else portaudio.CLOSE_TIMEOUT_S)
            sys.setswitchinterval(self._usual_turn_s)

    def _has_room(self) -> bool:
        lead_s = self._lead_s + (EXTRA_LEAD_S if len(self._incoming) else 0)
        return len(self._outgoing) < lead_s * self._rate_hz

    def _open(self, ports: Sequence[Port], is_one_stream: bool) -> None:
        alone = {"input": self._on_input, "output": self._on_output}
        try:
            for group in [ports] if is_one_stream else [[port] for port in ports]:
                callback = self._on_both if len(group) == 2 else alone[group[0].side]
                stream, granted_s = open_ports(group, self._rate_hz, callback)
                self._streams.append(stream)
                for side, card, _ in group:
                    self._watches[side] = PortWatch(card, side, granted_s[side])
        except portaudio.DriverError as error:
            portaudio.close_streams(self._streams)
            raise self._refused(error) from error

    def _start(self) -> None:
        try:
            portaudio.start_streams(self._streams)
        except portaudio.DriverError as error:
            self._lost = True
            raise self._refused(error) from error
        self._started = True
        for watch in self._watches.values():
            watch.start()

    def _wait(self, ready: Callable[[], bool]) -> None:
        while not ready():
            if not self._started:
                self._start()  # Only now, so that the first callback finds the output ring full.
            self._watch()
            time.sleep(POLL_S)

    def _watch(self) -> None:
        if any(watch.has_stopped() for watch in self._watches.values()):
            self._lost = True
            raise DeviceLostError(
                f"{self._name} has stopped. Check its cable and the sound server, then start again."
            )

    def _refused(self, error: Exception) -> ModemError:
        return ModemError(f"Cannot open {self._name}: {error}. Close any program that is using it.")

    # The callbacks only move samples. An exception in one would end the stream unseen.

    def _on_both(self, incoming: Real, outgoing: Real, count: int, clock: Any, flags: Any) -> None:
        self._on_output(outgoing, count, clock, flags)
        self._on_input(incoming, count, clock, flags)

    def _on_input(self, block: Real, count: int, _: Any, flags: Any) -> None:
        flagged = flags.input_overflow or flags.input_underflow
        self._overflows.note(self._watches["input"].note_call(flagged))
        picked = np.take(block, self._columns, axis=1, out=self._picked[:count], mode="clip")
        self._backlogs.note(not self._incoming.put(picked))

    def _on_output(self, block: Real, count: int, _: Any, flags: Any) -> None:
        lost = self._watches["output"].note_call(flags.output_underflow or flags.output_overflow)
        first, *others = self._channels["output"]
        block.fill(0)
        short = self._outgoing.take_into(block[:, first : first + 1]) < count
        for channel in others:
            block[:, channel] = block[:, first]
        self._underflows.note((short or lost) and not self._draining)
