"""How much faster than real time the simulator runs on one core, at 192 kHz.

python benchmarks/simulator.py [--seconds 60]
"""

import argparse
import time
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

import hfmc
from modem.channel.simulator import Simulator
from modem.channel.water import Water

RATE_HZ = 192_000
MOVING = Water(speed_mps=2, sway_mps=0.5, clock_ppm=80)
WATERS = {
    "White noise": Water(),
    "The paper's channel": Water("paper"),
    "Tank, T60 0.3 s": Water("tank", t60_s=0.3),
    "The same, moving, with ripples": replace(MOVING, channel="tank", t60_s=0.3, ripple_m=0.001),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seconds", type=float, default=60)
    seconds = parser.parse_args().seconds
    sound = hfmc.encode(np.random.default_rng(0).bytes(1_000))
    repeats = max(round(seconds * RATE_HZ / len(sound)), 1)
    for name, water in WATERS.items():
        simulator, start_s = Simulator(water, RATE_HZ), time.process_time()
        for _ in range(repeats):
            simulator.feed(sound)
        print(f"{name}: {repeats * len(sound) / RATE_HZ / (time.process_time() - start_s):.0f}x")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
