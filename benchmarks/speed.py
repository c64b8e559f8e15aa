"""The speed of `hfmc decode` on one core, beside release 81e83ea on the same files.

    python benchmarks/speed.py [--frames 10] [--runs 5] [--release FOLDER] [ROW ...]

Both versions take turns, and each figure is CPU time with start-up left out. The release comes
from the project's git history, unless its folder is given. Exits 1 if a target is missed.
"""

import argparse
import contextlib
import io
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import soundfile
import trials
from scipy import fft

RELEASE = "81e83ea"
PROJECT = Path(__file__).resolve().parents[1]
RATE_HZ = 192_000
NOISE_S = 60
MAX_HELP_S = 0.3
MIN_ENCODING = 200  # Times real time.

# Runs a command for each line that it reads, and answers with its CPU time and exit status.
RUNNER = """
import contextlib, io, json, sys, time
from hfmc.cli import run
for line in sys.stdin:
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        start_s = time.process_time()
        status = run(json.loads(line))
    print(json.dumps([time.process_time() - start_s, status]), flush=True)
"""

Sound = tuple[np.ndarray, float]  # With the seconds that real time allows for it.
Timer = Callable[..., tuple[float, int]]


def frames(case: trials.Case, snr_db: float, seeds: range) -> Sound:
    """Messages of one frame, each through its own water. The quiet between them earns no time."""
    sent = [case.send(seed)[1] for seed in seeds]
    heard = [case.cross(sound, snr_db, seed) for seed, sound in zip(seeds, sent, strict=True)]
    return np.vstack(heard), sum(map(len, sent)) / RATE_HZ


def noise(interference_hz: float, seeds: range) -> Sound:
    """White, and with narrowband interference of this width, which holds 98% of the band's."""
    rng, count = np.random.default_rng(seeds[0]), NOISE_S * RATE_HZ
    sound = rng.standard_normal(count)
    if interference_hz:
        inside = np.abs(fft.rfftfreq(count, 1 / RATE_HZ) - 50_800) < interference_hz / 2
        narrow = fft.irfft(fft.rfft(rng.standard_normal(count)) * inside, count)
        sound += np.sqrt(49 * 5000 / interference_hz) * narrow
    return 0.05 * sound, NOISE_S


@dataclass(frozen=True)
class Row:
    title: str
    sound: Callable[[range], Sound]
    status: int | None = 0  # That the command must exit with, if it matters.
    ratio: float | None = None  # The least, over the release's speed.
    real_time: float | None = None  # The least, where the release cannot decode it.


def link(size: int, profile: str, mode: str, snr_db: float, **water: object) -> partial[Sound]:
    return partial(frames, trials.Case(size, profile, mode, water), snr_db)


standard = partial(link, 380, "standard", "qpsk-1/2")
moving = partial(link, 300, "moving", "qpsk-1/2", 20)
ROWS = {
    "paper": Row("The paper's channel at 15 dB", standard(15, channel="paper"), ratio=2),
    "wide": Row(
        "`wide`, `16qam-3/4`, on it at 22 dB",
        link(2012, "wide", "16qam-3/4", 22, channel="paper"),
        ratio=2,
    ),
    "clean": Row("A clean link at 30 dB", standard(30), ratio=2),
    "tank": Row(
        "`tank` at T60 0.3 s and 12 dB",
        link(284, "tank", "qpsk-1/2", 12, channel="tank", t60=0.3),
        status=None,
        ratio=2,
    ),
    "lost": Row(
        "Lost frames: `64qam-2/3` on the paper's channel at 8 dB",
        link(1532, "standard", "64qam-2/3", 8, channel="paper"),
        status=1,
        ratio=2,
    ),
    "faint": Row(
        "Lost frames: the paper's channel at -4 dB",
        standard(-4, channel="paper"),
        status=1,
        ratio=2,
    ),
    "faint-tank": Row(
        "Lost frames: a tank at -4 dB", standard(-4, channel="tank"), status=1, ratio=2
    ),
    "interference": Row(
        "Searching under 500 Hz of interference", partial(noise, 500), status=1, ratio=5
    ),
    "noise": Row("Searching white noise", partial(noise, 0), status=1, ratio=1),
    "carriage": Row(
        "`moving`, carriage at 0.25 m/s", moving(scene="carriage", speed=0.25), None, real_time=3
    ),
    "fast-carriage": Row(
        "`moving`, carriage at 1 m/s", moving(scene="carriage", speed=1), None, real_time=1
    ),
    "sea": Row(
        "`moving`, sea at 10 Hz", moving(scene="sea", speed=1, spread=10), None, real_time=1
    ),
}


@contextlib.contextmanager
def timer(project: Path, folder: Path) -> Iterator[Timer]:
    """Runs the commands of the hfmc in this project, in a process of its own."""
    environment = os.environ | {"PYTHONPATH": str(project), "OPENBLAS_NUM_THREADS": "1"}
    pipe = subprocess.PIPE
    with subprocess.Popen(
        [sys.executable, "-c", RUNNER],
        cwd=folder,
        env=environment,
        stdin=pipe,
        stdout=pipe,
        text=True,
    ) as process:

        def run(*arguments: str) -> tuple[float, int]:
            assert process.stdin and process.stdout
            print(json.dumps(arguments), file=process.stdin, flush=True)
            seconds, status = json.loads(process.stdout.readline())
            return seconds, status

        yield run


def release_from_git(folder: Path) -> Path:
    command = ["git", "-C", str(PROJECT), "archive", "--format=zip", RELEASE]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        raise SystemExit(f"git cannot give {RELEASE}. Name its folder with --release.") from None
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    return folder


def measure(row: Row, seconds: float, timers: list[Timer], runs: int) -> tuple[str, bool]:
    """The row's cells, and whether it meets its target. The first timer is today's version."""
    timers = timers if row.ratio else timers[:1]
    rounds = []
    for turn in range(runs + 1):
        # The first turn also builds what each version keeps, such as a profile's subcarriers.
        results = [run("decode", "rx.wav", "--jobs", "1") for run in timers]
        if row.status is not None and any(status != row.status for _, status in results):
            raise SystemExit(f"{row.title}: an exit status was not {row.status}: {results}.")
        rounds += [[cpu_s for cpu_s, _ in results]] if turn else []
    speeds = [seconds / statistics.median(times) for times in zip(*rounds, strict=True)]
    if row.ratio is None:
        is_met = speeds[0] >= (row.real_time or 0)
        return f"| {speeds[0]:.1f} | | {row.real_time} times real time", is_met
    ratio = statistics.median(before / now for now, before in rounds)
    return f"{speeds[1]:.1f} | {speeds[0]:.1f} | {ratio:.1f} | {row.ratio}", ratio >= row.ratio


def encoding_speed(run: Timer, folder: Path, seed: int) -> float:
    (folder / "message").write_bytes(np.random.default_rng(seed).bytes(20_000))
    times = []
    for _ in range(4):
        (folder / "tx.wav").unlink(missing_ok=True)
        times.append(run("encode", "message", "-o", "tx.wav")[0])
    return soundfile.info(folder / "tx.wav").duration / statistics.median(times[1:])


def help_s() -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "hfmc", "--help"], capture_output=True, check=True)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(ROWS)}")
    parser.add_argument("--frames", type=int, default=10, help="in each file")
    parser.add_argument("--runs", type=int, default=5, help="of each version on each file")
    parser.add_argument("--seed", type=int, default=trials.FIRST_SEED, help="the first")
    parser.add_argument("--release", type=Path, help=f"a folder that holds {RELEASE}")
    options = parser.parse_args()
    if unknown := set(options.rows) - set(ROWS):
        parser.error(f"no such row: {', '.join(sorted(unknown))}")
    if min(options.frames, options.runs) < 1:
        parser.error("--frames and --runs must be at least 1")

    met = []
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        release = options.release or release_from_git(folder / "release")
        timers = [stack.enter_context(timer(path, folder)) for path in (PROJECT, release.resolve())]
        print("| Work | Release, times real time | Now, times real time | Ratio | Target | |")
        print("|---|--:|--:|--:|--:|---|")
        for row in (ROWS[name] for name in options.rows or ROWS):
            sound, seconds = row.sound(range(options.seed, options.seed + options.frames))
            soundfile.write(folder / "rx.wav", sound, RATE_HZ, "PCM_24")
            cells, is_met = measure(row, seconds, timers, options.runs)
            print(f"| {row.title} | {cells} | {'met' if is_met else 'missed'} |", flush=True)
            met.append(is_met)
        if not options.rows:
            speed = encoding_speed(timers[0], folder, options.seed)
            seconds = statistics.median(help_s() for _ in range(5))
            print(f"\nEncoding runs at {speed:.0f} times real time, against {MIN_ENCODING}.")
            print(f"hfmc --help takes {seconds:.2f} s, against {MAX_HELP_S}.")
            met += [speed >= MIN_ENCODING, seconds < MAX_HELP_S]
    raise SystemExit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
