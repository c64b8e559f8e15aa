"""A sound card that is simulated water, and remembers the loudest sample that it was given."""

from dataclasses import dataclass, field

import numpy as np

from modem.audio.cards import CardInfo
from modem.audio.device import Dropouts, Stream
from modem.audio.simulated import SimulatedWater
from modem.channel.water import Water

CARD = CardInfo(0, "Tank card", "Stand-in", 2, 2, True, True)


@dataclass
class Rig:
    water: Water | None = field(default_factory=lambda: Water(snr_db=20))  # None is a dead input.
    dropouts: Dropouts = field(default_factory=Dropouts)
    peak: float = 0.0


@dataclass(frozen=True)
class StandInCard:
    rig: Rig
    sample_rate_hz: float
    name: str = CARD.label
    input_channels: tuple[int, ...] = (0,)
    paced: bool = True

    def open(self, send=True, listen=True):
        water = SimulatedWater(self.rig.water or Water(), rate_hz=192_000)
        return _Loop(self.rig, water.open(send, listen), send)


class _Loop(Stream):
    def __init__(self, rig, water, send):
        self._rig, self._water, self._send = rig, water, send

    @property
    def delay_s(self):
        return self._water.delay_s

    @property
    def dropouts(self):
        return self._rig.dropouts

    def exchange(self, sound):
        if self._send:
            self._rig.peak = max(self._rig.peak, float(np.abs(sound).max(initial=0)))
        return self._water.exchange(sound) * (self._rig.water is not None)


def install(monkeypatch):
    rig = Rig()
    monkeypatch.setattr("gui.controls.card.list_cards", lambda refresh: [CARD])
    monkeypatch.setattr(
        "gui.controls.card.SoundCard", lambda _in, _out, rate_hz, *_: StandInCard(rig, rate_hz)
    )
    return rig
