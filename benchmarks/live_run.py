"""A long recorded run over real PortAudio: dropouts, lost frames, memory and message latency.

With no --device it starts a private PulseAudio null sink. Memory is read from Linux's /proc.
"""

import argparse
import bisect
import math
import subprocess
import sys
import tempfile
import time
from array import array
from pathlib import Path
from typing import Any

import numpy as np

from modem.audio.card_stream import CardStream
from modem.audio.sound_card import SoundCard, choose_card
from modem.framing.header import Kind
from modem.live.link import Link
from modem.profiles import DEFAULT_PROFILE
from recordings.decoding.offline import DecodeOptions, decode_recording
from recordings.writing.recorder import record

MESSAGE_EVERY_S = 10
MAX_LATENCY_S = 0.5
MAX_GROWTH_MB = 10  # About 2% of the sound that ten minutes bring.

arrived_samples, arrived_at = array("q", [0]), array("d", [0])


class TimedStream(CardStream):
    """Notes when the callback is handed each block, which is when it reaches the program."""

    def _on_input(self, block: np.ndarray, count: int, clock: Any, flags: Any) -> None:
        arrived_at.append(time.monotonic())
        arrived_samples.append(arrived_samples[-1] + count)
        super()._on_input(block, count, clock, flags)


class TimedCard(SoundCard):
    def open(self, send: bool = True, listen: bool = True) -> TimedStream:
        return TimedStream(self.name, self.sample_rate_hz, self.sides(), self.is_one_stream)


def memory_mb() -> float:
    """The resident memory of this process and its decoder."""
    lists = Path("/proc/self/task").glob("*/children")
    numbers = ["self", *(number for each in lists for number in each.read_text().split())]
    texts = [
        Path(f"/proc/{number}/status").read_text().partition("VmRSS:")[2] for number in numbers
    ]
    return sum(int(text.split()[0]) for text in texts if text) / 1024


def measure(device: str, seconds: float, path: Path) -> bool:
    card = TimedCard(**vars(choose_card(device, device, DEFAULT_PROFILE.sample_rate_hz)))
    latencies_s, memory, texts = [], [], []
    with Link(card, DEFAULT_PROFILE, duration_s=seconds) as link:
        record(link, path)
        link.send_test_frames(None)
        link.start()
        while not (update := link.poll(0.1)).finished:
            now, heard_s = time.monotonic(), link.status.seconds
            if update.error or update.warnings:
                sys.exit(" ".join(filter(None, [update.error, *update.warnings])))
            for report in update.reports:
                if report.ok and report.header.kind is Kind.TEXT:
                    end = (report.time_s + report.duration_s) * card.sample_rate_hz
                    latencies_s.append(now - arrived_at[bisect.bisect_left(arrived_samples, end)])
            if len(texts) * MESSAGE_EVERY_S < heard_s < seconds - MESSAGE_EVERY_S / 2:
                texts.append(f"{len(texts):04d}" * (1 + 13 * len(texts) % 90))  # Up to a frame.
                link.send_text(texts[-1])
                memory.append(memory_mb())
    status, decoded = link.status, decode_recording(path, DecodeOptions()).totals
    settled = memory[math.ceil(len(memory) / 5) :]
    growth_mb, totals = max(settled) - settled[0], status.totals
    print(f"Run         {status.seconds:.0f} s on {card.name}")
    print(f"Dropouts    {status.dropouts.total}")
    print(f"Frames      {totals.frames_ok} of {totals.frames} intact")
    print(f"Recording   {decoded.frames_ok} intact")
    print(
        f"Memory      {settled[0]:.0f} MB after the first fifth, then at most {growth_mb:+.1f} MB"
    )
    print(f"Messages    {len(latencies_s)} of {len(texts)}")
    print(f"Latency     median {np.median(latencies_s):.3f} s, worst {max(latencies_s):.3f} s")
    return (
        not status.dropouts.total
        and totals.ok
        and decoded.frames_ok == totals.frames_ok
        and growth_mb < MAX_GROWTH_MB
        and len(latencies_s) == len(texts)
        and max(latencies_s) < MAX_LATENCY_S
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--device", help="a card with its output wired to its input")
    options = parser.parse_args()
    if options.device:
        with tempfile.TemporaryDirectory() as folder:
            return 0 if measure(options.device, options.seconds, Path(folder, "run.wav")) else 1

    sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
    from tests.pulse import PulseLoop

    loop = PulseLoop()
    try:
        command = [sys.executable, __file__, "--device=loopback", f"--seconds={options.seconds}"]
        return subprocess.run(command, env=loop.env).returncode
    finally:
        loop.close()


if __name__ == "__main__":
    sys.exit(main())
