"""Counts the warnings that `hfmc decode` gives for simulated recordings with nothing wrong in them.

Each is a run of test frames through the independent channel, saved as a WAV file. They are decoded
as one batch, so a false join of two files shows too. Exits 1 if there is any warning or join.
"""

import itertools
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import trials

from modem.framing.frames import pattern_frames
from modem.framing.modes import load_mode
from modem.profiles import PROFILES
from modem.transmitter import Transmitter
from recordings.writing.writer import write_sound

FRAMES = 4  # In each recording.
CASES = (  # Each with its SNR in dB.
    (trials.Case(0, water={"channel": "tank"}), 20),
    (trials.Case(0, water={"channel": "tank", "ppm": 80}), 8),
    (trials.Case(0, "tank", water={"channel": "tank", "t60": 0.3}), 15),
    (trials.Case(0, water={"channel": "tank"}, hydrophones=2), 12),
    (trials.Case(0, water={"channel": "paper"}), 10),
    (trials.Case(0, "wide", "16qam-3/4", {"channel": "paper"}), 25),
    (trials.Case(0, water={"channel": "direct", "speed": 2.0}), 5),
    (trials.Case(0, water={"channel": "direct", "sway": 0.05}), 20),
    (trials.Case(0, mode="64qam-5/6", water={"channel": "direct"}), 40),
    (trials.Case(0, "moving", water={"channel": "tank", "ppm": -50}), 20),
)


def record(path: Path, case: trials.Case, snr_db: float, seed: int) -> None:
    transmitter = Transmitter(PROFILES[case.profile])
    frames = pattern_frames(FRAMES, transmitter.profile, load_mode(case.mode))
    sent = np.concatenate([transmitter.modulate(frame) for frame in frames]).astype(float)
    write_sound(path, case.cross(sent, snr_db, seed), case.rate_hz, "pcm24")


def main() -> bool:
    parser = trials.parser(__doc__)
    parser.add_argument("--frames", type=int, default=200)
    arguments = parser.parse_args()
    seeds = range(arguments.seed, arguments.seed + arguments.frames // FRAMES)
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{seed}.wav") for seed in seeds]
        for path, seed, (case, snr_db) in zip(paths, seeds, itertools.cycle(CASES), strict=False):
            record(path, case, snr_db, seed)
        command = ["-m", "hfmc", "decode", *map(str, paths), "--json", f"--jobs={arguments.jobs}"]
        done = subprocess.run([sys.executable, *command], capture_output=True, check=False)
    summary = json.loads(done.stdout.splitlines()[-1])
    faults = [
        f"{Path(file['file']).name}: {fault}"
        for file in summary["files"]
        for fault in [*file["warnings"], file["error"], len(file["takes"]) > 1 and "joined"]
        if fault
    ]
    print(*faults, sep="\n")
    print(f"{summary['frames_ok']} of {summary['frames']} frames intact; {len(faults)} warnings")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
