"""Memory and time of `hfmc decode` against the length of a simulated recording, and its cores.

The recording is short messages back to back, through the independent channel. It is made as a
file, which takes 1.4 GB an hour. With --rows it is an oscilloscope's CSV file instead. Exits 1 if
a message is lost, or a limit below is passed. The gain from more cores needs an idle machine.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import water

import hfmc
from modem.workers import worker_count
from recordings.writing.writer import sound_writer

RATE_HZ = 192_000
MESSAGES, MESSAGE_BYTES = 20, 64  # In the stretch that is repeated.
MAX_MEMORY_MB = 400
MAX_SLOWING = 1.25  # Of the cost of a second in the whole recording, against that in a quarter.
MIN_GAIN = 1.6  # Of two cores or more over one.

# A child's peak memory starts from its parent's, so the decoder is started by a small process.
LAUNCHER = """
import os, subprocess, sys, time
start, child = time.perf_counter(), subprocess.Popen(sys.argv[2:], stdout=open(sys.argv[1], "w"))
_, status, usage = os.wait4(child.pid, 0)
cpu_s = usage.ru_utime + usage.ru_stime
print(os.waitstatus_to_exitcode(status), cpu_s, time.perf_counter() - start, usage.ru_maxrss)
"""


@dataclass(frozen=True)
class Run:
    data: bytes | None  # None if anything was lost.
    frames: list[tuple[float, int, bool]]  # The time, message and fate of each.
    cpu_s: float
    wall_s: float
    peak_mb: float  # Of the largest process.


def write(path: Path, stretch: np.ndarray, repeats: int) -> None:
    if path.suffix == ".wav":
        with sound_writer(path, RATE_HZ, encoding="pcm16") as writer:
            for _ in range(repeats):
                writer.write(stretch)
        return
    with path.open("w") as file:
        file.write("Time,Channel A\n(ms),(V)\n\n")
        for repeat in range(repeats):
            times_ms = (repeat * len(stretch) + np.arange(len(stretch))) * (1e3 / RATE_HZ)
            file.writelines(map("{:.5f},{:.5f}\n".format, times_ms.tolist(), stretch.tolist()))


def decode(recording: Path, jobs: int) -> Run:
    output, lines = recording.with_suffix(".bin"), recording.with_suffix(".jsonl")
    output.unlink(missing_ok=True)
    command = ["-m", "hfmc", "decode", str(recording), f"-o{output}", "--json", f"--jobs={jobs}"]
    launch = [sys.executable, "-c", LAUNCHER, str(lines), sys.executable, *command]
    status, cpu_s, wall_s, peak = map(float, subprocess.check_output(launch).split())
    records = [json.loads(line) for line in lines.read_text().splitlines()[:-1]]
    return Run(
        None if status else output.read_bytes(),
        [(round(each["time"], 3), each["message_id"], each["ok"]) for each in records],
        cpu_s,
        wall_s,
        peak * (1 if sys.platform == "darwin" else 1024) / 1e6,
    )


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--rows", type=float, help="at least this many rows of CSV, such as 1e7")
    parser.add_argument("--channel", choices=["direct", "tank"], default="direct")
    parser.add_argument("--seed", type=int, default=9000)
    parser.add_argument("--runs", type=int, default=3, help="of each; the quickest counts")
    parser.add_argument("--jobs", type=int, default=worker_count())
    arguments = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"

    rng = np.random.default_rng(arguments.seed)
    messages = [rng.bytes(MESSAGE_BYTES) for _ in range(2 if arguments.rows else MESSAGES)]
    sent = np.concatenate([hfmc.encode(message) for message in messages]).astype(float)
    stretch = water.water(sent, RATE_HZ, arguments.channel, snr=20, seed=arguments.seed, ppm=80)
    stretch_s = len(stretch) / RATE_HZ
    most = max(8, math.ceil((arguments.rows or 60 * arguments.minutes * RATE_HZ) / len(stretch)))
    plan = [(1, 1), (most // 4, 1), (most, 1)] + [(most, arguments.jobs)] * (arguments.jobs > 1)

    print("Minutes      Samples  Jobs  All intact  CPU s  Wall s  Peak MB")
    runs, is_whole = [], True
    with tempfile.TemporaryDirectory() as folder:
        recording = Path(folder, "long.csv" if arguments.rows else "long.wav")
        for repeats, jobs in plan:
            if jobs == 1:
                write(recording, stretch, repeats)
            # One slow start-up, taken from a short run, would pass for time that is not linear.
            tries = [decode(recording, jobs) for _ in range(arguments.runs)]
            runs.append(run := min(tries, key=lambda each: each.wall_s))
            is_intact = all(each.data == b"".join(messages) * repeats for each in tries)
            is_whole &= is_intact
            print(
                f"{repeats * stretch_s / 60:7.1f}  {repeats * len(stretch):11,}  {jobs:4}  "
                f"{is_intact!s:>10}  {run.cpu_s:5.1f}  {run.wall_s:6.1f}  {run.peak_mb:7.0f}",
                flush=True,
            )
    # The first run's time is taken from the others', which leaves out the start-up.
    quarter, whole = (
        (runs[n].cpu_s - runs[0].cpu_s) / ((plan[n][0] - 1) * stretch_s) for n in (1, 2)
    )
    print(f"Times real time: {1 / quarter:.1f} over a quarter, {1 / whole:.1f} over the whole")
    passed = is_whole and max(run.peak_mb for run in runs) < MAX_MEMORY_MB
    if arguments.jobs > 1:
        gain, is_same = runs[2].wall_s / runs[3].wall_s, runs[2].frames == runs[3].frames
        print(f"{arguments.jobs} jobs: {gain:.2f} times as fast as one; the same frames: {is_same}")
        # A table's time goes in parsing it, which is not shared.
        passed &= is_same and (bool(arguments.rows) or gain >= MIN_GAIN)
    return not (passed and whole < MAX_SLOWING * quarter)


if __name__ == "__main__":
    sys.exit(main())
