"""A stand-in for sounddevice, with the habits of host APIs that cannot be run here.

Each habit is that of the function in PortAudio's source which its comment names.
"""

import ctypes
import sys
import threading
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from modem.audio import portaudio

WASAPI, ASIO, CORE_AUDIO, ALSA = APIS = ("Windows WASAPI", "ASIO", "Core Audio", "ALSA")
NO_FLAGS = SimpleNamespace(
    input_overflow=False, input_underflow=False, output_overflow=False, output_underflow=False
)


class PortAudioError(Exception):
    pass


@dataclass
class Hardware:
    name: str
    api: str
    inputs: int = 2
    outputs: int = 2
    rate_hz: int = 48_000
    rates_hz: tuple = (48_000, 96_000, 192_000)
    latency_s: float | None = None  # What it grants, whatever is asked: SelectHostBufferSize.


class FakeStream:
    """Nothing runs by itself: a test calls `tick` for each block."""

    def __init__(self, host, sides, device, channels, latency, extra_settings, **settings):
        def each(value):
            return dict(zip(sides, value if len(sides) == 2 else [value], strict=True))

        self._host, self._callback, self._size = host, settings["callback"], settings["blocksize"]
        self.cards = {side: host.cards[number] for side, number in each(device).items()}
        self.channels = each(channels)
        for side, card in self.cards.items():
            extra = each(extra_settings)[side]
            host.try_format(card, side, self.channels[side], extra, settings["samplerate"])
        granted = tuple(self.cards[side].latency_s or each(latency)[side] for side in sides)
        self.latency = granted if len(sides) == 2 else granted[0]
        host.streams.append(self)

    def start(self):
        self._host.need_com()

    def close(self):
        self._host.need_com()
        self._host.may_close.wait()

    def tick(self):
        """Gives what the card's output sockets carry. WaspiHostProcessingLoop sets no flags."""
        blocks = [np.zeros((self._size, count), np.float32) for count in self.channels.values()]
        self._callback(*blocks, self._size, None, NO_FLAGS)
        if card := self.cards.get("output"):
            count = self.channels["output"]
            sockets = np.pad(blocks[-1], ((0, 0), (0, card.outputs - count)))
            if card.api == ALSA and count % 2 and not card.outputs % 2:
                sockets[:, count] = sockets[:, count - 1]  # DoChannelAdaption.
            return sockets
        return None


class FakeSounddevice:
    """As if the program had already imported it, so that COM is set up on no thread of ours."""

    PortAudioError = PortAudioError
    _lib = _ffi = None
    WasapiSettings = CoreAudioSettings = SimpleNamespace

    def __init__(self, monkeypatch, platform, cards):
        self.cards, self.streams, self.com_threads = list(cards), [], set()
        self.default = SimpleNamespace(device=(-1, -1))
        self.may_close = threading.Event()
        self.may_close.set()
        self._platform, self._initialized = platform, 1
        ole32 = SimpleNamespace(CoInitializeEx=self._set_up_com)
        monkeypatch.setattr(ctypes, "windll", SimpleNamespace(ole32=ole32), raising=False)
        monkeypatch.setitem(sys.modules, "sounddevice", self)
        system = SimpleNamespace(platform=platform, modules=sys.modules)
        for name, value in (("sys", system), ("_driver", None), ("_open_streams", set())):
            monkeypatch.setattr(portaudio, name, value)
        monkeypatch.setenv("SD_ENABLE_ASIO", "1")

    def need_com(self):
        """ActivateAudioInterface, and loading an ASIO driver, fail on a thread without it."""
        if self._platform == "win32" and threading.current_thread() not in self.com_threads:
            raise PortAudioError("Invalid device", -9996)

    def try_format(self, card, side, channels, extra, rate_hz):
        self.need_com()
        if getattr(extra, "exclusive", False) and channels != getattr(card, f"{side}s"):
            raise PortAudioError("Invalid number of channels", -9998)  # GetClosestFormat.
        changes_rate = getattr(extra, "change_device_parameters", False)
        if card.api == CORE_AUDIO and not changes_rate:
            return  # It resamples.
        if rate_hz not in card.rates_hz:
            raise PortAudioError("Invalid sample rate", -9997)
        if changes_rate:
            card.rate_hz = rate_hz  # IsFormatSupported calls OpenStream, and restores nothing.

    def check_input_settings(self, device, channels, dtype, extra, rate_hz):
        self.try_format(self.cards[device], "input", channels, extra, rate_hz)

    def check_output_settings(self, device, channels, dtype, extra, rate_hz):
        self.try_format(self.cards[device], "output", channels, extra, rate_hz)

    def query_hostapis(self):
        return [{"name": name} for name in APIS]

    def query_devices(self):
        return [
            {
                "name": card.name,
                "hostapi": APIS.index(card.api),
                "max_input_channels": card.inputs,
                "max_output_channels": card.outputs,
                "default_samplerate": float(card.rate_hz),
            }
            for card in self.cards
        ]

    def InputStream(self, **settings):
        return FakeStream(self, ["input"], **settings)

    def OutputStream(self, **settings):
        return FakeStream(self, ["output"], **settings)

    def Stream(self, **settings):
        return FakeStream(self, ["input", "output"], **settings)

    def _set_up_com(self, *_):
        self.com_threads.add(threading.current_thread())

    _initialize = _set_up_com  # PaWinUtil_CoInitialize.

    def _terminate(self):
        pass

    def _exit_handler(self):
        pass
