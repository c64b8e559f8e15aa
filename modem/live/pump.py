"""The loop of a running link: sender to device, and device to recorder and decoder."""

import math
import threading
from dataclasses import dataclass, replace
from typing import Protocol

from modem.arrays import Real
from modem.audio.device import Device, Dropouts, Stream, block_size
from modem.audio.simulated import SimulatedWater, WaterStream
from modem.channel.water import Water
from modem.errors import ModemError
from modem.framing.layout import layout_of
from modem.live.decoder import Decoder
from modem.live.ledger import Ledger
from modem.live.monitor import Monitor
from modem.live.sender import Departure, Sender
from modem.profiles import Profile


@dataclass(frozen=True)
class Setting:
    """How frames are going out."""

    mode: str
    level_dbfs: float
    simulated_snr_db: float | None


class Tap(Protocol):
    """Takes a copy of the raw input, without keeping a card waiting."""

    @property
    def seconds(self) -> float: ...

    def write(self, block: Real, dropouts: Dropouts, setting: Setting | None) -> None:
        """Raises ModemError if it cannot go on."""

    def close(self) -> None:
        """Waits until all is written. Raises ModemError for a failure that was not yet told."""


class Pump:
    """`run` takes a thread. Other threads steer it through its attributes."""

    def __init__(
        self, device: Device, profile: Profile, sender: Sender, send: bool, listen: bool
    ) -> None:
        self.ledger = Ledger()
        self.monitor = Monitor(device.sample_rate_hz, len(device.input_channels))
        self.decoder: Decoder | None = None
        self.water = device.water if isinstance(device, SimulatedWater) else None
        self.tap: Tap | None = None
        self.stopping = False
        self.finishing = False  # Stop once nothing is left to send or to hear.
        self.until_s = math.inf
        self._device, self._profile, self._sender = device, profile, sender
        self._send, self._listen = send, listen
        self._size = block_size(device.sample_rate_hz)
        self._stream: Stream | None = None
        self._water_in_use = self.water
        self._setting: Setting | None = None
        self._quiet_from_s = 0.0  # When the last echo of the last frame will have come in.
        self._taps: list[Tap] = []
        self._tap_lock = threading.Lock()

    @property
    def seconds(self) -> float:
        samples = self.monitor.samples_heard if self._listen else self.monitor.samples_sent
        return samples / self._device.sample_rate_hz

    @property
    def is_running(self) -> bool:
        return self.seconds > 0

    @property
    def dropouts(self) -> Dropouts:
        counts = self._stream.dropouts if self._stream else Dropouts()
        skips = self.decoder.backlogs if self.decoder else 0
        return replace(counts, backlogs=counts.backlogs + skips)

    def run(self) -> None:
        if self._send:
            self._sender.warm_up()
        with self._device.open(self._send, self._listen) as stream:
            self._stream = stream
            while not (self.stopping or self.seconds >= self.until_s or self._is_done()):
                block, departures = self._sender.take(self._size)
                self._follow_water(stream)
                for departure in departures:
                    self._note(departure, stream)
                self._exchange(block, stream)
            if (faded := self._sender.cut(self._size)) is not None:
                self.ledger.withdraw()
                self._exchange(faded, stream)

    def close_taps(self) -> None:
        self.tap = None
        with self._tap_lock:
            while self._taps:
                try:
                    self._taps.pop().close()
                except ModemError as error:
                    self.ledger.warn(str(error))

    def open_tap(self, tap: Tap) -> None:
        self.close_taps()
        self._taps.append(tap)
        self.tap = tap

    def _is_done(self) -> bool:
        if not self.finishing or self._sender.frames_queued != 0:
            return False
        if not self._listen:
            return True
        # A card's true delay is unknown, so there the tally has the last word.
        is_awaited = self._device.paced and self.ledger.is_waiting
        return self.seconds >= self._quiet_from_s and not is_awaited

    def _follow_water(self, stream: Stream) -> None:
        step = self._sender.step
        wanted: Water | None = (step and step.water) or self.water
        if wanted is not self._water_in_use and wanted and isinstance(stream, WaterStream):
            self._water_in_use = wanted
            try:
                stream.change(wanted)
            except ModemError as error:
                self.ledger.warn(str(error))

    def _note(self, departure: Departure, stream: Stream) -> None:
        header, profile, water = departure.header, self._profile, self._water_in_use
        snr_db = water.snr_db if water else None
        self._setting = Setting(header.mode.name, departure.level_dbfs, snr_db)
        if self._listen:
            # Timed from the input, which no clock error or motion can drift away from.
            time_s = self.seconds + departure.offset / self._device.sample_rate_hz + stream.delay_s
            self.ledger.expect(header, profile, time_s)
            self._quiet_from_s = time_s + layout_of(profile).duration_s(header) + profile.echo_s

    def _exchange(self, block: Real, stream: Stream) -> None:
        heard = stream.exchange(block)
        self.monitor.add(block, heard)
        if (tap := self.tap) and len(heard):
            try:
                tap.write(heard, self.dropouts, self._setting)
            except ModemError as error:
                self.tap = None  # It is closed later: that waits for the disk, and sound cannot.
                self.ledger.warn(str(error))
        if self.decoder:
            self.decoder.feed(heard)
