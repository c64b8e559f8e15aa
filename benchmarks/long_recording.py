"""Memory and time of `hfmc decode` against the length of a simulated recording.

The recording is short messages back to back, through the independent channel. It is made as a
file, which takes 1.4 GB an hour. Exits 1 if a message is lost, or a limit below is passed.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import independent
import numpy as np

import hfmc
from recordings.writing.writer import sound_writer

RATE_HZ = 192_000
MESSAGES, MESSAGE_BYTES = 20, 64  # In the stretch that is repeated.
MAX_MEMORY_MB = 400
MAX_SLOWING = 1.25  # Of the cost of a second in the whole recording, against that in a quarter.

# A child's peak memory starts from its parent's, so the decoder is started by a small process.
LAUNCHER = """
import os, subprocess, sys
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""


def measure(stretch, repeats, expected, folder):
    """Whether every byte came back, the CPU seconds, and the peak megabytes."""
    recording, output = folder / "long.wav", folder / "long.bin"
    with sound_writer(recording, RATE_HZ, encoding="pcm16") as writer:
        for _ in range(repeats):
            writer.write(stretch)
    command = [sys.executable, "-m", "hfmc", "decode", recording, "-o", output]
    status, cpu_s, peak = subprocess.check_output(
        [sys.executable, "-c", LAUNCHER, *command]
    ).split()
    is_whole = int(status) == 0 and output.read_bytes() == expected * repeats
    return is_whole, float(cpu_s), int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e6


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--channel", choices=["direct", "tank"], default="direct")
    parser.add_argument("--seed", type=int, default=1)
    independent.add_option(parser)
    arguments = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"

    rng = np.random.default_rng(arguments.seed)
    messages = [rng.bytes(MESSAGE_BYTES) for _ in range(MESSAGES)]
    sent = np.concatenate([hfmc.encode(message) for message in messages]).astype(float)
    water = independent.load(arguments.water).water
    stretch = water(sent, RATE_HZ, arguments.channel, snr=20, seed=arguments.seed, ppm=80)
    stretch_s = len(stretch) / RATE_HZ
    most = max(8, int(np.ceil(60 * arguments.minutes / stretch_s)))

    print("Minutes  Messages  All intact  CPU s  Peak MB")
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        for repeats in (1, most // 4, most):
            is_whole, cpu_s, peak_mb = measure(stretch, repeats, b"".join(messages), Path(folder))
            print(
                f"{repeats * stretch_s / 60:7.1f}  {repeats * MESSAGES:8}  {is_whole!s:>10}  "
                f"{cpu_s:5.1f}  {peak_mb:7.0f}",
                flush=True,
            )
            runs.append((repeats, is_whole, cpu_s, peak_mb))
    repeats, is_whole, cpu_s, peak_mb = np.array(runs).T
    # The first run's time is taken from the others', which leaves out the start-up.
    quarter, whole = (cpu_s[1:] - cpu_s[0]) / ((repeats[1:] - 1) * stretch_s)
    print(f"Times real time: {1 / quarter:.1f} over a quarter, {1 / whole:.1f} over the whole")
    return not (is_whole.all() and peak_mb.max() < MAX_MEMORY_MB and whole < MAX_SLOWING * quarter)


if __name__ == "__main__":
    sys.exit(main())
