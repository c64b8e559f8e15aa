"""The sending half of a link's controls. Each checks its argument, and returns at once."""

from modem.errors import ModemError
from modem.framing.header import Kind
from modem.framing.modes import Mode, load_mode
from modem.framing.sweep_runs import SweepPlan
from modem.live.sender import Sender
from modem.transmitter import Emphasis, check_crest, check_lead_in, check_level
from modem.waveform.carriers import load_waveform


class SendControls:
    """A setting holds from the next frame. A queued message keeps its mode and waveform."""

    def __init__(self, sender: Sender, sends: bool) -> None:
        self._sender, self.sends = sender, sends

    def send_test_frames(self, count: int | None) -> int:
        """With no count they fill any time between messages. Gives the run's `message_id`."""
        return self._sending().queue_test_frames(count)

    def send_sweep(self, plan: SweepPlan) -> None:
        """In place of all that is queued."""
        self._sending().queue_sweep(plan)

    def send_text(self, text: str) -> None:
        self.send(text.encode(errors="replace"), Kind.TEXT)

    def send_file(self, data: bytes) -> None:
        self.send(data, Kind.FILE)

    def send(self, data: bytes, kind: Kind) -> None:
        self._sending().queue_message(data, kind)

    def stop_sending(self) -> None:
        """Drop all that is queued. The frame on the air goes on to its end."""
        self._sender.clear()

    @property
    def mode(self) -> Mode:
        return self._sender.mode

    @property
    def waveform(self) -> str:
        return self._sender.waveform

    @property
    def level_dbfs(self) -> float:
        return self._sender.level_dbfs

    @property
    def emphasis(self) -> Emphasis | None:
        return self._sender.emphasis

    @property
    def crest_db(self) -> float | None:
        return self._sender.crest_db

    @property
    def lead_in_s(self) -> float:
        return self._sender.lead_in_s

    def set_mode(self, mode: Mode | str) -> None:
        self._sender.mode = load_mode(mode)

    def set_waveform(self, waveform: str) -> None:
        self._sender.prepare(waveform := load_waveform(waveform))
        self._sender.waveform = waveform

    def set_level(self, level_dbfs: float) -> None:
        self._sender.level_dbfs = check_level(level_dbfs)

    def set_emphasis(self, emphasis: Emphasis | None) -> None:
        self._sender.emphasis = emphasis

    def set_crest(self, crest_db: float | None) -> None:
        self._sender.crest_db = check_crest(crest_db)

    def set_lead_in(self, lead_in_s: float) -> None:
        self._sender.lead_in_s = check_lead_in(lead_in_s)

    def _sending(self) -> Sender:
        if not self.sends:
            raise ModemError("This link only listens. Choose duplex or send-only to send.")
        return self._sender
