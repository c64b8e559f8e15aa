"""The simulator's speed on one core at 192 kHz, and its Doppler spreads against scenes.py's.

python benchmarks/simulator.py speed
python benchmarks/simulator.py spread
"""

import argparse
import math
import time
from typing import Any

import numpy as np
import scenes
from scipy import signal
from threadpoolctl import threadpool_limits

import hfmc
from modem.channel.simulator import Simulator, simulate
from modem.channel.water import Water

RATE_HZ = 192_000
HZ_PER_MPS = 50_000 / 1500
WATERS = {
    "White noise": Water(),
    "The paper's channel": Water("paper"),
    "A still tank, T60 0.3 s": Water("tank", t60_s=0.3),
    "The same, with ripples": Water("tank", t60_s=0.3, ripple_m=0.001),
    "A tank, towed at 0.25 m/s": Water("tank", speed_mps=0.25),
    "A tank, towed at 1 m/s": Water("tank", speed_mps=1),
    "The same, with T60 1 s": Water("tank", speed_mps=1, t60_s=1),
    "A tank, with a wobble of 10 mm": Water("tank", wobble_m=0.01),
    "The sea, 10 Hz, at 1 m/s": Water("sea", spread_hz=10, speed_mps=1),
}

COMB_HZ = np.arange(48_000, 52_001, 250)  # Tones that fade apart.
COMB_S = 4
HAND_MPS = 2 * math.pi * math.sqrt((2**3 - 0.3**3) / (3 * 1.7))  # For 1 m RMS, from 0.3 to 2 Hz.
# The same tank as scenes.py's, with the projector driving towards the hydrophone.
TANK: dict[str, Any] = {
    "tank_m": (12, 4, 3),
    "source_m": (6, 1.7, 1.3),
    "hydrophone_m": (1.3, 2.2, 1.7),
}
# Each has the water here, the scene there, and the spread of echoes from all directions alike.
SPREADS: dict[str, tuple[dict[str, Any], dict[str, Any], float | None]] = {
    **{
        f"Towed at {v} m/s": (
            {"channel": "tank", "speed_mps": v, **TANK},
            {"scene": "carriage", "speed": v},
            v * HZ_PER_MPS / math.sqrt(3),
        )
        for v in (0.1, 0.5)
    },
    **{
        f"A wobble of {mm} mm": (
            {"channel": "tank", "wobble_m": mm / 1e3, **TANK},
            {"scene": "hand", "wobble": mm / 1e3},
            mm / 1e3 * HAND_MPS * HZ_PER_MPS,
        )
        for mm in (3, 10)
    },
    **{
        f"The sea, {hz} Hz": (
            {"channel": "sea", "spread_hz": hz},
            {"scene": "sea", "spread": hz},
            None,
        )
        for hz in (3, 10)
    },
}


def speed(options: argparse.Namespace) -> None:
    sound = hfmc.encode(np.random.default_rng(0).bytes(1_000))
    repeats = max(round(options.seconds * RATE_HZ / len(sound)), 1)
    for name, water in WATERS.items():
        simulator, start_s = Simulator(water, RATE_HZ), time.process_time()
        for _ in range(repeats):
            simulator.feed(sound)
        print(f"{name}: {repeats * len(sound) / RATE_HZ / (time.process_time() - start_s):.0f}x")


def spread_hz(heard: np.ndarray) -> float:
    """The RMS width of the comb's tones, from a stretch in which they are steady."""
    seconds = COMB_S - 1
    steady = heard[round(0.7 * RATE_HZ) :][: seconds * RATE_HZ]
    powers = np.abs(np.fft.rfft(steady * signal.windows.hann(len(steady)))) ** 2
    near = np.arange(-120 * seconds, 120 * seconds + 1)
    shares, hz = powers[COMB_HZ[:, None] * seconds + near].sum(axis=0), near / seconds
    variance = np.average((hz - np.average(hz, weights=shares)) ** 2, weights=shares)
    return math.sqrt(variance - 1 / (3 * seconds**2))  # Less the window's own.


def spread(options: argparse.Namespace) -> None:
    times_s = np.arange(COMB_S * RATE_HZ) / RATE_HZ
    comb = sum(0.02 * np.cos(2 * np.pi * hz * times_s + hz**2) for hz in COMB_HZ)
    seeds = range(options.seed, options.seed + options.runs)
    print("| Water | This simulator | scenes.py | Theory |\n|---|--:|--:|--:|")
    for name, (ours, theirs, theory_hz) in SPREADS.items():
        here = [simulate(comb, RATE_HZ, Water(snr_db=math.inf, seed=s, **ours)) for s in seeds]
        there = [
            scenes.through(np.asarray(comb), RATE_HZ, snr=200, seed=s, **theirs) for s in seeds
        ]
        cells = [f"{np.mean([spread_hz(y) for y in runs]):.2f}" for runs in (here, there)]
        print(f"| {name} | {' | '.join(cells)} | {f'{theory_hz:.2f}' if theory_hz else ''} |")


if __name__ == "__main__":
    parts = {"speed": speed, "spread": spread}
    parser = argparse.ArgumentParser(description=(__doc__ or "").partition("\n")[0])
    parser.add_argument("part", choices=parts, nargs="?", default="speed")
    parser.add_argument("--seconds", type=float, default=30, help="of sound, for the speed")
    parser.add_argument("--runs", type=int, default=4, help="for each spread")
    parser.add_argument("--seed", type=int, default=9000, help="the first of the seeds")
    arguments = parser.parse_args()
    with threadpool_limits(1):
        parts[arguments.part](arguments)
