"""A running link, for the command line and the window alike. No method waits for the sound."""

import math
import threading
from dataclasses import replace
from typing import Self

from modem.arrays import Real
from modem.audio.device import Device
from modem.audio.simulated import SimulatedWater
from modem.channel.water import Water
from modem.diagnosis.overload import Overload
from modem.errors import ModemError
from modem.framing.modes import DEFAULT_MODE, Mode, load_mode
from modem.framing.sweep_runs import SweepPlan
from modem.live.bulletin import Update as Update
from modem.live.controls import SendControls
from modem.live.decoder import Decoder
from modem.live.monitor import dbfs
from modem.live.pump import Pump, Sink
from modem.live.sender import Sender
from modem.live.status import Status as Status
from modem.metrics.ledger import Summary
from modem.profiles import Profile
from modem.transmitter import (
    DEFAULT_LEVEL_DBFS,
    Emphasis,
    Transmitter,
)
from modem.waveform.carriers import DEFAULT_WAVEFORM

CATCH_UP_S = 10.0
LET_GO_S = 3.0  # Time for a card to play out its buffers, or for the watchdog to give up on it.


class Link(SendControls):
    """Sends what is queued, decodes what is heard, and tells of both through `poll`.

    It looks for frames of `profile`, or with `any_profile` for those of every built-in one.
    It is silent until something is queued, and without `send` it opens no output at all.
    """

    def __init__(
        self,
        device: Device,
        profile: Profile,
        *,
        mode: Mode | str = DEFAULT_MODE,
        waveform: str = DEFAULT_WAVEFORM,
        level_dbfs: float = DEFAULT_LEVEL_DBFS,
        emphasis: Emphasis | None = None,
        crest_db: float | None = None,
        equal_peak: bool = False,
        lead_in_s: float = 0.0,
        send: bool = True,
        listen: bool = True,
        iterate: bool = True,
        any_profile: bool = False,
        duration_s: float | None = None,
    ) -> None:
        if duration_s is not None and not 0 < duration_s < math.inf:
            raise ModemError(
                f"The duration must be a positive number of seconds, not {duration_s}."
            )
        self.device, self.profile, self.listens = device, profile, listen
        self.iterate, self.any_profile = iterate, any_profile
        transmitter = Transmitter(
            profile, device.sample_rate_hz, level_dbfs, emphasis, crest_db, equal_peak
        )
        pause_s = profile.echo_s + (device.delay_s if isinstance(device, SimulatedWater) else 0)
        super().__init__(Sender(transmitter, load_mode(mode), pause_s, waveform, lead_in_s), send)
        self._pump = Pump(device, profile, self._sender, send, listen)
        self._pump.until_s = duration_s or math.inf
        self._bulletin = self._pump.bulletin
        self._thread = threading.Thread(target=self._run, name="hfmc link", daemon=True)
        self._is_over = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self) -> None:
        """A device that does not open is told by `poll`, like one that is lost."""
        self._thread.start()

    def finish(self) -> None:
        """Stop once all that is queued has been sent and accounted for."""
        self._pump.finishing = True

    def stop(self) -> None:
        """Fade out, and decode what was heard. The last update says `finished`."""
        self._pump.stopping = True

    def close(self, patience_s: float = CATCH_UP_S) -> None:
        """Stop, and wait until the device is free and any recording is finished.

        Sound that the decoder has not reached after `patience_s` is left undecoded.
        """
        self.stop()
        if self._thread.is_alive() and not self._is_over:
            self._thread.join(patience_s)
            if self._thread.is_alive() and (decoder := self._pump.decoder):
                backlog_s = self.status.backlog_s
                self._bulletin.warn(f"The last {backlog_s:.1f} s of sound was not decoded.")
                decoder.abandon()
            self._thread.join(LET_GO_S)
        self._end()

    def send_sweep(self, plan: SweepPlan) -> None:
        if plan.parameter == "snr":
            if self.water is None:
                raise ModemError("Only simulated water has an SNR to set. Sweep the level instead.")
            for snr_db in plan.values:
                replace(self.water, snr_db=float(snr_db))  # Raises if it is out of range.
        super().send_sweep(plan)

    @property
    def water(self) -> Water | None:
        """None on a sound card."""
        return self._pump.water

    def set_notes(self, notes: str) -> None:
        """For the rows to come."""
        self._bulletin.ledger.notes = notes

    def set_water(self, water: Water) -> None:
        if self.water is None:
            raise ModemError("Only simulated water can be changed. This link is on a sound card.")
        self._pump.water = water

    def reset_totals(self) -> None:
        self._bulletin.reset()

    def start_recording(self, sink: Sink) -> None:
        if not self.listens or self._is_over:
            raise ModemError("This link is not listening, so there is nothing to record.")
        self._pump.open_sink(sink)

    def stop_recording(self) -> None:
        """Waits until the file is finished."""
        self._pump.close_sinks()

    def poll(self, timeout_s: float = 0) -> Update:
        """All that is new. It waits up to `timeout_s` for there to be anything."""
        return self._bulletin.take(timeout_s)

    def recent(self, count: int) -> tuple[Real, Real]:
        """Up to a second of the latest sound: sent, shape (n,), and heard, shape (n, channels)."""
        return self._pump.monitor.recent(count)

    @property
    def recent_s(self) -> float:
        """When the last `recent` ended: a little before `status.seconds`, but moving evenly."""
        return self._pump.monitor.shown(heard=self.listens) / self.device.sample_rate_hz

    @property
    def status(self) -> Status:
        pump, bulletin, sink = self._pump, self._bulletin, self._pump.sink
        stats, seconds = bulletin.stats, pump.seconds
        state = bulletin.state if self.listens else "sending"
        return Status(
            state="stopped" if self._is_over else state if pump.is_running else "starting",
            seconds=seconds,
            by_setting=bulletin.by_setting,
            stats=stats,
            dropouts=pump.dropouts,
            peak_dbfs=dbfs(pump.monitor.peak),
            overload=pump.overload.recent,
            backlog_s=max(0, seconds - stats.seconds) if self.listens else 0,
            frames_sent=self._sender.frames_sent,
            frames_queued=self._sender.frames_queued,
            recorded_s=sink.seconds if sink else None,
            net_bit_rate=bulletin.net_bit_rate,
            inputs_note=bulletin.notices.inputs,
            likely_cause=bulletin.cause,
        )

    def summary(self) -> Summary:
        return self._bulletin.summary()

    @property
    def buffer_s(self) -> float:
        """How long the program can stall before the card loses sound. Infinite with no card."""
        return self._pump.buffer_s

    @property
    def overload(self) -> Overload:
        """Of all the input so far."""
        return self._pump.overload.overall

    @property
    def highest_peak(self) -> float:
        """Of all the input so far, as a fraction of full scale."""
        return self._pump.monitor.highest

    @property
    def cause(self) -> str:
        """While no frame is intact: the likely reason, as for a recording of the same sound."""
        return self._bulletin.cause

    def _run(self) -> None:
        pump, device = self._pump, self.device
        try:
            if self.listens:
                pump.decoder = Decoder(
                    device.sample_rate_hz,
                    len(device.input_channels),
                    None if self.any_profile else self.profile,
                    self.iterate,
                    device.paced,
                    self._bulletin.add,
                    self._fail,
                )
            pump.run()
        except ModemError as error:
            self._fail(str(error))
        except Exception as error:
            self._fail(f"The link failed: {error!r}. Please report this fault in hfmc.")
        finally:
            pump.close_sinks()
            if pump.decoder:
                pump.decoder.finish()
            self._end()

    def _fail(self, text: str) -> None:
        self._bulletin.fail(text)
        self.stop()

    def _end(self) -> None:
        self._pump.close_sinks()
        self._is_over = True
        self._bulletin.close()
