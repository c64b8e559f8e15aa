"""The loop of a running link: sender to device, and device to recorder and decoder."""

import math
import threading
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Protocol

from modem.arrays import Real
from modem.audio.device import Device, Dropouts, Stream, block_size
from modem.audio.simulated import SimulatedWater, WaterStream, describe_water
from modem.channel.water import Water
from modem.diagnosis.overload import OverloadMeter
from modem.errors import ModemError
from modem.framing.header import Header
from modem.framing.layout import layout_of
from modem.live.bulletin import Bulletin
from modem.live.decoder import Decoder
from modem.live.monitor import Monitor
from modem.live.sender import Departure, Sender
from modem.metrics.settings import Conditions, Setting
from modem.profiles import PROFILES, Profile

SHORT_BUFFER_S = 0.1  # Python can stall for this long on a busy computer.


@dataclass(frozen=True)
class Announcement:
    """The last frame that was sent."""

    header: Header
    setting: Setting  # With no waveform, while several take turns.
    due_s: float  # About when it starts to come in, by the link's clock.


class Sink(Protocol):
    """Takes a copy of the raw input, without keeping a card waiting."""

    @property
    def seconds(self) -> float: ...

    def write(
        self, block: Real, start_s: float, dropouts: Dropouts, sent: Announcement | None
    ) -> None:
        """`start_s` is the block's, by the link's clock. Raises ModemError if it cannot go on."""

    def close(self) -> None:
        """Waits until all is written. Raises ModemError for a failure that was not yet told."""


class Pump:
    """`run` takes a thread. Other threads steer it through its attributes."""

    def __init__(
        self, device: Device, profile: Profile, sender: Sender, send: bool, listen: bool
    ) -> None:
        self.overload = OverloadMeter(device.sample_rate_hz, [profile, *PROFILES.values()])
        self.bulletin = Bulletin(profile, device.input_channels, self.overload)
        self.monitor = Monitor(device.sample_rate_hz, len(device.input_channels))
        self.decoder: Decoder | None = None
        self.water = device.water if isinstance(device, SimulatedWater) else None
        self.sink: Sink | None = None
        self.stopping = False
        self.finishing = False  # Stop once nothing is left to send or to hear.
        self.until_s = math.inf
        self._device, self._profile, self._sender = device, profile, sender
        self._send, self._listen = send, listen
        self._size = block_size(device.sample_rate_hz)
        self._stream: Stream | None = None
        self._water_in_use = self.water
        self._water_asked: tuple[Water | None, float | None] = self.water, None  # And a swept SNR.
        self._sent: Announcement | None = None
        self._told: set[str] = set()
        self._quiet_from_s = 0.0  # When the last echo of the last frame will have come in.
        self._sinks: list[Sink] = []
        self._sink_lock = threading.Lock()

    @property
    def seconds(self) -> float:
        samples = self.monitor.samples_heard if self._listen else self.monitor.samples_sent
        return samples / self._device.sample_rate_hz

    @property
    def is_running(self) -> bool:
        return self.seconds > 0

    @property
    def buffer_s(self) -> float:
        return self._stream.buffer_s if self._stream else math.inf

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
                # Between frames, so that each meets only the water that it is counted under.
                if departures or not self._sender.is_in_frame:
                    self._follow_water(stream)
                for departure in departures:
                    self._note(departure, stream)
                self._exchange(block, stream)
                self._warn_of_strain()
            faded, was_in_frame = self._sender.cut(self._size)
            if was_in_frame:
                self.bulletin.withdraw()
            if faded is not None:
                self._exchange(faded, stream)

    def close_sinks(self) -> None:
        self.sink = None
        with self._sink_lock:
            while self._sinks:
                try:
                    self._sinks.pop().close()
                except ModemError as error:
                    self.bulletin.warn(str(error))

    def open_sink(self, sink: Sink) -> None:
        self.close_sinks()
        self._sinks.append(sink)
        self.sink = sink

    def _is_done(self) -> bool:
        if not self.finishing or self._sender.frames_queued != 0:
            return False
        if not self._listen:
            return True
        # A card's true delay is unknown, so there the ledger has the last word.
        is_awaited = self._device.paced and self.bulletin.ledger.is_waiting
        return self.seconds >= self._quiet_from_s and not is_awaited

    def _follow_water(self, stream: Stream) -> None:
        water, step = self.water, self._sender.step
        snr_db = float(step.value) if step and step.parameter == "snr" else None
        is_new = water is not self._water_asked[0] or snr_db != self._water_asked[1]
        if is_new and water and isinstance(stream, WaterStream):
            self._water_asked = water, snr_db
            try:
                wanted = water if snr_db is None else replace(water, snr_db=snr_db)
                stream.change(wanted)
                self._water_in_use = wanted
            except ModemError as error:
                self.bulletin.warn(str(error))

    def _note(self, departure: Departure, stream: Stream) -> None:
        header, profile, water = departure.header, self._profile, self._water_in_use
        conditions = Conditions(
            level_dbfs=departure.level_dbfs,
            simulated_snr_db=water.snr_db if water else None,
            crest_db=departure.crest_db,
            water=describe_water(water) if water else None,
            equal_peak=departure.equal_peak,
        )
        takes_turns = (step := self._sender.step) and len(step.waveforms) > 1
        waveform = None if takes_turns else header.waveform
        setting = Setting(profile.name, header.mode.name, waveform, **vars(conditions))
        if self._listen:
            # Timed from the input, which no clock error or motion can drift away from.
            left_s = self.seconds + departure.offset / self._device.sample_rate_hz
            latest_s = left_s + stream.delay_s
            self.bulletin.expect(header, latest_s, conditions)
            self._sent = Announcement(header, setting, left_s + stream.usual_delay_s)
            self._quiet_from_s = latest_s + layout_of(profile).duration_s(header) + profile.echo_s

    def _exchange(self, block: Real, stream: Stream) -> None:
        start_s, heard = self.seconds, stream.exchange(block)
        self.monitor.add(block, heard)
        if not len(heard):
            return
        if not start_s:
            self.bulletin.ledger.start_utc = datetime.now(UTC) - timedelta(seconds=self.seconds)
        self.overload.add(heard)
        if sink := self.sink:
            try:
                sink.write(heard, start_s, self.dropouts, self._sent)
            except ModemError as error:
                self.sink = None  # It is closed later: that waits for the disk, and sound cannot.
                self.bulletin.warn(str(error))
        if self.decoder:
            self.decoder.feed(heard)

    def _warn_of_strain(self) -> None:
        dropouts = self.dropouts
        if (dropouts.overflows or dropouts.underflows) and self.buffer_s < SHORT_BUFFER_S:
            self._warn_once(
                f"Sound was lost, and the driver buffers only {1e3 * self.buffer_s:.0f} ms of it. "
                "Choose the largest buffer in the card's own settings, and close other programs."
            )
        if self.decoder and self.decoder.has_hurried:
            self._warn_once(
                "The receiver fell behind, and tries less hard on each frame whenever it is. "
                "Decoding a recording of this run may recover more frames."
            )

    def _warn_once(self, text: str) -> None:
        if text not in self._told:
            self._told.add(text)
            self.bulletin.warn(text)
