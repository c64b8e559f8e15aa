"""Multiples of real time on one core, from and to 192 kHz WAV files. Exits 1 if one is missed.

Each figure is the median of three runs of the command, in CPU time, with start-up excluded.
"""

import contextlib
import io
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile
import trials
from threadpoolctl import threadpool_limits

from hfmc.cli import run

RATE_HZ = 192_000
FULL_FRAME_BYTES = {"standard": 380, "wide": 2012, "tank": 284}


def cpu_s(arguments, status=0):
    times = []
    for _ in range(4):  # The first is the start-up.
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            start = time.process_time()
            if run([str(argument) for argument in arguments]) != status:
                raise AssertionError(f"{arguments} did not exit with {status}.")
        times.append(time.process_time() - start)
    return statistics.median(times[1:])


def decoding(arguments, folder, profile, mode, snr_db, **water):
    """Against the frames' own air time: the quiet between them is not counted."""
    link = trials.Link(arguments.water, FULL_FRAME_BYTES[profile], profile, mode, water)
    sounds = {seed: link.send(seed)[1] for seed in range(arguments.seed, arguments.seed + 10)}
    heard = np.vstack([link.cross(sound, snr_db, seed) for seed, sound in sounds.items()])
    soundfile.write(folder / "rx.wav", heard, RATE_HZ, "PCM_24")
    seconds = sum(map(len, sounds.values())) / RATE_HZ
    return seconds / cpu_s(["decode", folder / "rx.wav", "--profile", profile])


def noise(arguments, folder):
    sound = 0.1 * np.random.default_rng(arguments.seed).standard_normal(120 * RATE_HZ)
    soundfile.write(folder / "rx.wav", sound, RATE_HZ, "PCM_24")
    return 120 / cpu_s(["decode", folder / "rx.wav", "--profile", "standard"], status=1)


def encoding(arguments, folder):
    (folder / "message").write_bytes(np.random.default_rng(arguments.seed).bytes(20_000))
    seconds = cpu_s(["encode", folder / "message", "-o", folder / "tx.wav"])
    return soundfile.info(folder / "tx.wav").duration / seconds


def help_s():
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "hfmc", "--help"], capture_output=True, check=True)
    return time.perf_counter() - start


def main():
    arguments = trials.parser(__doc__).parse_args()
    # The command keeps to one thread too, but by a setting that NumPy has already read here.
    with tempfile.TemporaryDirectory() as name, threadpool_limits(1):
        place = arguments, Path(name)
        results = (
            ("Paper, 15 dB", decoding(*place, "standard", "qpsk-1/2", 15, channel="paper"), 5),
            ("Clean, 30 dB", decoding(*place, "standard", "qpsk-1/2", 30), 20),
            ("Clean, 100 dB", decoding(*place, "standard", "qpsk-1/2", 100), 20),
            ("Noise only", noise(*place), 200),
            ("wide, paper, 22 dB", decoding(*place, "wide", "16qam-3/4", 22, channel="paper"), 2),
            ("tank, 12 dB", decoding(*place, "tank", "qpsk-1/2", 12, channel="tank", t60=0.3), 2),
            ("Encoding", encoding(*place), 200),
        )
    for what, speed, least in results:
        print(f"{'met   ' if speed >= least else 'MISSED'} {what}: {speed:.1f}x")
    seconds = statistics.median(help_s() for _ in range(5))
    print(f"{'met   ' if seconds < 0.3 else 'MISSED'} hfmc --help: {seconds:.2f} s")
    raise SystemExit(int(seconds >= 0.3 or any(speed < least for _, speed, least in results)))


if __name__ == "__main__":
    main()
