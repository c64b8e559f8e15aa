"""The figures of the frame that is shown, and a sentence on how the link is doing, and why."""

from PyQt5.QtWidgets import QFrame, QHBoxLayout, QSizePolicy

from gui import theme
from gui.models.readings import NONE, Advice
from gui.models.wording import for_window
from gui.panels.strip import Tile, figure
from gui.widgets import ElidedLabel, label
from modem.receiver.reports import FrameReport

SIGNS = {
    "plain": ("●", theme.MUTED),
    "good": ("✔", theme.GREEN),
    "risky": ("▲", theme.ORANGE),
    "bad": ("✖", theme.RED),
}


class VerdictBar(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("verdict")
        self.snr = Tile(
            "SNR",
            "−00.0 dB",
            "In the band, counting as noise whatever the receiver's model cannot explain.",
        )
        self.received_snr = Tile(
            "RECEIVED SNR",
            "−00.0 dB",
            "The signal over the noise alone. If this is far above the SNR, the limit is not "
            "noise, and a higher level will not help.",
        )
        self.speed = Tile(
            "MEAN SPEED",
            "−0.00 m/s",
            "The mean of the paths' speeds, weighted by their power. Positive is closing. Clock "
            "error is included.",
        )
        self.doppler_spread = Tile(
            "DOPPLER SPREAD", "000.0 Hz", "The RMS width of the scattering function in Doppler."
        )
        self.delay_spread = Tile(
            "DELAY SPREAD", "000.0 ms", "The RMS width of the scattering function in delay."
        )
        self._sign, self._line = ElidedLabel(), label(wrap=True)
        self._sign.setFixedWidth(14)
        self._sign.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self._line.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 2, 6, 2)
        layout.addWidget(self._sign)
        layout.addWidget(self._line, 1)
        for tile in (
            *(self.snr, self.received_snr, self.speed),
            *(self.doppler_spread, self.delay_spread),
        ):
            layout.addWidget(tile)
        self.advice = Advice("")
        self.show_frame(None)

    def say(self, advice: Advice) -> None:
        self.advice, (sign, colour) = advice, SIGNS[advice.tone]
        self._sign.setText(sign)
        self._sign.ink(colour)
        self._line.setText(for_window(advice.text))

    def show_frame(self, report: FrameReport | None) -> None:
        """A lost frame's figures are in the colour of a warning: they are less sure."""
        if report is None:
            for tile in self.findChildren(Tile):
                tile.say(NONE)
            return
        for tile, form, value in (
            (self.snr, "{:z.1f} dB", report.snr_db),
            (self.received_snr, "{:z.1f} dB", report.received_snr_db),
            (self.speed, "{:+z.2f} m/s", report.speed_mps),
            (self.doppler_spread, "{:.1f} Hz", report.doppler_spread_hz),
            (self.delay_spread, "{:.1f} ms", 1e3 * report.delay_spread_s),
        ):
            tile.say(figure(form, value), theme.TEXT if report.ok else theme.ORANGE)
