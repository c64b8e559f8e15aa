"""hfmc beside amodem and ggwave, on the same channels and in the same band.

    python benchmarks/comparison.py [--messages 20]

The first run installs both from PyPI into build/peers, since amodem needs NumPy 1.
"""

import argparse
import base64
import os
import pickle
import subprocess
import sys
import time
import venv
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import soxr
import water
from scipy import fft, signal
from threadpoolctl import threadpool_limits

import hfmc

PEERS = ("amodem==1.16.0", "numpy<2", "ggwave==0.4.3")
RATE_HZ, CARRIER_HZ = 192_000, 50_000
HALF_BAND_HZ = 3_000  # What a peer's receiver is given: the band, and room for Doppler shift.
SHORT_BYTES, LONG_BYTES = 128, 2_800  # One of ggwave's packets, and twenty.
FIRST_SEED = 60_000

CLEAN: dict[str, Any] = {"snr": 30}
CHANNELS: dict[str, dict[str, Any]] = {
    "Clean, 30 dB": CLEAN,
    "Noise, 5 dB": {"snr": 5},
    "Noise, -5 dB": {"snr": -5},
    "2 m/s": {"snr": 15, "speed": 2},
    "Tank": {"snr": 15, "channel": "tank", "t60": 0.1},
    "Tank, 80 ppm": {"snr": 15, "channel": "tank", "t60": 0.1, "ppm": 80},
    "Paper": {"snr": 15, "channel": "paper"},
}


@dataclass(frozen=True)
class Ours:
    profile: str
    mode: str
    packet_bytes = LONG_BYTES

    def encode(self, payload: bytes) -> tuple[np.ndarray, float]:
        """Passband sound, and its air time."""
        sound = hfmc.encode(payload, RATE_HZ, profile=self.profile, mode=self.mode)
        return sound.astype(float), len(sound) / RATE_HZ

    def decode(self, sound: np.ndarray) -> tuple[bytes, float]:
        """The payload, and the CPU time."""
        start_s = time.process_time()
        messages = hfmc.decode(sound, RATE_HZ)
        return b"".join(m.data for m in messages if m.ok), time.process_time() - start_s


@dataclass(frozen=True)
class Peer:
    """Its audio is moved to the carrier and back as a single sideband, at no cost to it."""

    worker: subprocess.Popen
    package: str
    setting: int
    rate_hz: int
    centre_hz: float
    packet_bytes: int = LONG_BYTES

    def encode(self, payload: bytes) -> tuple[np.ndarray, float]:
        audio = np.frombuffer(self._ask("encode", payload)[0], np.float32)
        padded = np.pad(audio, self.rate_hz // 10)
        analytic = signal.hilbert(padded, fft.next_fast_len(len(padded)))[: len(padded)]
        raised = _resample(analytic, self.rate_hz, RATE_HZ)
        sound = (raised * _tone(CARRIER_HZ - self.centre_hz, len(raised))).real
        return sound, len(np.trim_zeros(audio)) / self.rate_hz

    def decode(self, sound: np.ndarray) -> tuple[bytes, float]:
        baseband = _resample(sound * _tone(-CARRIER_HZ, len(sound)), RATE_HZ, 2 * HALF_BAND_HZ)
        lowered = _resample(baseband, 2 * HALF_BAND_HZ, self.rate_hz)
        lowered *= _tone(self.centre_hz, len(lowered), self.rate_hz)
        return self._ask("decode", _as_audio(lowered))

    def _ask(self, verb: str, data: bytes) -> tuple[bytes, float]:
        assert self.worker.stdin and self.worker.stdout
        pickle.dump((f"{self.package}_{verb}", self.setting, data), self.worker.stdin)
        self.worker.stdin.flush()
        return pickle.load(self.worker.stdout)


def _tone(frequency_hz: float, count: int, rate_hz: int = RATE_HZ) -> np.ndarray:
    return np.exp(2j * np.pi * frequency_hz / rate_hz * np.arange(count))


def _resample(samples: np.ndarray, rate_hz: int, to_hz: int) -> np.ndarray:
    pairs = soxr.resample(samples.astype(complex).view(float).reshape(-1, 2), rate_hz, to_hz)
    return pairs[:, 0] + 1j * pairs[:, 1]


def _as_audio(analytic: np.ndarray) -> bytes:
    """Negative frequencies are dropped, or their noise would fold onto the signal."""
    size = fft.next_fast_len(len(analytic))
    audio = fft.irfft(fft.fft(analytic, size)[: size // 2 + 1], size)
    return (0.9 * audio / np.abs(audio).max()).astype(np.float32).tobytes()


@dataclass
class Score:
    sent: int = 0
    intact: int = 0
    air_s: float = 0.0
    cpu_s: float = 0.0


def measure(modem: Ours | Peer, channel: dict, size: int, messages: int) -> Score:
    score = Score()
    for seed in range(FIRST_SEED, FIRST_SEED + messages):
        message = base64.b64encode(np.random.default_rng(seed).bytes(size))[:size]
        whole = True
        for start in range(0, size, modem.packet_bytes):
            packet = message[start : start + modem.packet_bytes]
            sound, air_s = modem.encode(packet)
            heard, cpu_s = modem.decode(water.water(sound, RATE_HZ, seed=seed, **channel))
            whole &= heard == packet
            score.air_s += air_s
            score.cpu_s += cpu_s
        score.sent += 1
        score.intact += whole
    return score


def start_worker(folder: Path) -> subprocess.Popen:
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    if not (folder / "pyvenv.cfg").exists():
        venv.create(folder, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "-q", *PEERS], stdout=sys.stderr, check=True)
    return subprocess.Popen(
        [python, Path(__file__).with_name("peers.py")],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )


def print_table(title: str, columns: list[str], rows: dict[str, list[str]]) -> None:
    print(f"\n{title}\n\n| Modem | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    for name, cells in rows.items():
        print(f"| {name} | {' | '.join(cells)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--messages", type=int, default=20, help="for each modem and channel")
    default = Path(__file__).resolve().parents[1] / "build" / "peers"
    parser.add_argument("--env", type=Path, default=default, help="where to install the peers")
    options = parser.parse_args()
    if options.messages < 1:
        parser.error("--messages must be at least 1")

    short, long = {}, {}
    with start_worker(options.env) as worker, threadpool_limits(1):
        modems: dict[str, Ours | Peer] = {
            "hfmc, `qpsk-1/4`": Ours("standard", "qpsk-1/4"),
            "hfmc, default": Ours("standard", "qpsk-1/2"),
            "hfmc, `wide`, `16qam-3/4`": Ours("wide", "16qam-3/4"),
            "amodem, 1 kbit/s": Peer(worker, "amodem", 1, 8_000, 2_000),
            "amodem, 4 kbit/s": Peer(worker, "amodem", 4, 8_000, 2_000),
            "amodem, 20 kbit/s": Peer(worker, "amodem", 20, 16_000, 4_000),
            "ggwave, normal": Peer(worker, "ggwave", 0, 48_000, 4_100, 140),
            "ggwave, fastest": Peer(worker, "ggwave", 2, 48_000, 4_100, 140),
        }
        for name, modem in modems.items():
            print(name, file=sys.stderr)
            measure(modem, CLEAN, SHORT_BYTES, 1)  # Start-up is left out.
            long[name] = measure(modem, CLEAN, LONG_BYTES, 1)
            short[name] = [
                measure(modem, channel, SHORT_BYTES, options.messages)
                for channel in CHANNELS.values()
            ]

    rates = {
        name: [
            f"{8 * SHORT_BYTES * options.messages / short[name][0].air_s:,.0f}",
            f"{8 * LONG_BYTES / score.air_s:,.0f}",
            f"{8 * LONG_BYTES * score.intact / score.cpu_s:,.0f}",
        ]
        for name, score in long.items()
    }
    columns = [f"Net bit/s, {size:,} bytes" for size in (SHORT_BYTES, LONG_BYTES)]
    print_table("On a clean link", [*columns, f"Bits a CPU second, {LONG_BYTES:,} bytes"], rates)
    for title, cell in (
        (f"Messages intact, of {options.messages}", lambda s: str(s.intact)),
        ("Intact bits a CPU second", lambda s: f"{8 * SHORT_BYTES * s.intact / s.cpu_s:,.0f}"),
    ):
        print_table(title, list(CHANNELS), {name: list(map(cell, short[name])) for name in short})


if __name__ == "__main__":
    main()
