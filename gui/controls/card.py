"""The choice of sound card, channels and direction."""

from functools import partial

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QComboBox, QLineEdit, QWidget

from gui.jobs import Worker
from gui.settings import StoredSettings
from gui.widgets import Form, button, caption, choice, explain
from modem.audio.cards import CardInfo, list_cards
from modem.audio.sound_card import SoundCard
from modem.errors import ModemError
from modem.profiles import Profile
from recordings.decoding.offline import parse_channels

DIRECTIONS = (
    ("Duplex", (True, True)),
    ("Send only", (True, False)),
    ("Listen only", (False, True)),
)
RATES_HZ = (44_100, 48_000, 88_200, 96_000, 176_400, 192_000, 352_800, 384_000, 768_000)


class CardPanel(QWidget):
    failed = pyqtSignal(str)
    changed = pyqtSignal()  # Another device or direction.

    def __init__(self, settings: StoredSettings) -> None:
        super().__init__()
        self._settings, self._worker = settings, Worker(self)
        self._worker.failed.connect(self.failed)
        self._listed = False
        self.direction = choice(DIRECTIONS)
        self.output, self.input = choice(), choice()
        self.output_channels, self.input_channels = QLineEdit("1"), QLineEdit("1")
        self.rate = choice([("Auto", None), *((f"{r / 1e3:g} kHz", r) for r in RATES_HZ)])
        self.refresh = button("Rescan", "Look again for sound cards, after plugging one in.")
        self.refresh.clicked.connect(lambda: self.look(again=True))
        for field, what in (
            (self.output_channels, "The output channels that carry the signal"),
            (self.input_channels, "The input channels to decode together"),
        ):
            field.setFixedWidth(32)
            explain(field, f"{what}, from 1, such as 1 or 1,2.")
        self._sides = {
            "output": (self.output, caption("ch"), self.output_channels),
            "input": (self.input, caption("ch"), self.input_channels),
        }
        form = Form(self)
        form.add("Use", "Send and listen here, or be one end of two computers.", self.direction)
        form.add("Output", "The device that drives the projector.", *self._sides["output"])
        form.add("Input", "The device that the hydrophone is on.", *self._sides["input"])
        form.add("Rate", "The sample rate. Auto is the profile's own.", self.rate, self.refresh)
        self.direction.currentIndexChanged.connect(self._direction_changed)
        settings.keep(
            "card",
            direction=self.direction,
            output_channels=self.output_channels,
            input_channels=self.input_channels,
            rate=self.rate,
        )
        for side, box in self._boxes().items():
            box.setPlaceholderText("None found")
            box.activated.connect(lambda _, side=side: self._remember(side))
            box.currentTextChanged.connect(partial(explain, box))
            box.currentTextChanged.connect(self.changed)
        self._direction_changed()

    @property
    def directions(self) -> tuple[bool, bool]:
        """Whether to send, and whether to listen."""
        return self.direction.currentData()

    def look(self, again: bool = False) -> None:
        """Fill the lists. PortAudio is left alone until they are first wanted."""
        if again or not self._listed:
            self._listed = True
            self._worker.run(lambda: list_cards(refresh=again), self._fill)

    def card(self, profile: Profile, directions: tuple[bool, bool] | None = None) -> SoundCard:
        send, listen = directions or self.directions
        for side, wanted in (("output", send), ("input", listen)):
            if wanted and self._boxes()[side].currentData() is None:
                raise ModemError(f"No {side} device is chosen. Plug one in, and press Rescan.")
        return SoundCard(
            self.input.currentData() if listen else None,
            self.output.currentData() if send else None,
            self.rate.currentData() or profile.sample_rate_hz,
            parse_channels(self.input_channels.text()) if listen else (0,),
            parse_channels(self.output_channels.text()) if send else (0,),
        )

    def close_down(self) -> None:
        self._worker.close()

    def _fill(self, cards: list[CardInfo]) -> None:
        for side, box in self._boxes().items():
            box.clear()
            usable = [card for card in cards if getattr(card, f"{side}s")]
            for card in usable:
                box.addItem(card.label, card)
            # A card that was chosen and is now gone is not replaced by, say, the loudspeakers.
            if last := self._settings.text(f"card/{side}"):
                box.setCurrentIndex(box.findText(last))
                box.setPlaceholderText("Choose…" if usable else "None found")
            elif usable:
                defaults = [getattr(card, f"default_{side}") for card in usable]
                box.setCurrentIndex(defaults.index(max(defaults)))
            if (view := box.view()) is not None:
                view.setMinimumWidth(view.sizeHintForColumn(0) + 24)
        if not cards:
            self.failed.emit("No sound card was found. Plug one in, and press Rescan.")

    def _remember(self, side: str) -> None:
        self._settings.put(f"card/{side}", self._boxes()[side].currentText())

    def _boxes(self) -> dict[str, QComboBox]:
        return {"output": self.output, "input": self.input}

    def _direction_changed(self) -> None:
        for widgets, used in zip(self._sides.values(), self.directions, strict=True):
            for widget in widgets:
                widget.setEnabled(used)
        self.changed.emit()
