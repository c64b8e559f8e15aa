"""How faithful a saved channel is. Exits 1 if a replay strays past a limit.

Test frames cross the independent channel, and their channel is saved. New frames then cross its
replay at the same SNR. Each figure is the mean over a run's intact frames.
"""

import tempfile
from pathlib import Path

import numpy as np
import trials

import hfmc
from modem.channel.simulator import simulate
from modem.channel.water import Water
from modem.receiver.reports import FrameReport
from recordings.saved_channel import save_channel

SNR_DB = 20
MESSAGE_BYTES = 1_000  # Three frames.
CASES = {
    "Still tank": trials.Case(MESSAGE_BYTES, water={"scene": "carriage"}),
    "Carriage, 0.1 m/s": trials.Case(
        MESSAGE_BYTES, "moving", water={"scene": "carriage", "speed": 0.1}
    ),
}
MAX_SPREAD_ERROR, MAX_SNR_ERROR_DB = 0.25, 2.0
STILL_HZ = 0.05  # A frame lasts under 2 s, so any two spreads below this are the same.


def intact(heard: np.ndarray, rate_hz: int) -> list[FrameReport]:
    receiver = hfmc.Receiver(rate_hz)
    return [report for report in receiver.feed(heard) + receiver.flush() if report.ok]


def figures(reports: list[FrameReport]) -> np.ndarray:
    rows = [(1e3 * r.delay_spread_s, r.doppler_spread_hz, r.snr_db) for r in reports]
    return np.mean(rows, axis=0) if rows else np.full(3, np.nan)


def compare(case: trials.Case, seed: int) -> tuple[str, bool]:
    first = intact(case.cross(case.send(seed)[1], SNR_DB, seed), case.rate_hz)
    with tempfile.TemporaryDirectory() as folder:
        save_channel(path := Path(folder, "water.mat"), first)
        heard = simulate(case.send(seed + 1)[1], case.rate_hz, Water(str(path), SNR_DB, seed=seed))
    again = intact(heard, case.rate_hz)
    before, after = figures(first), figures(again)
    is_near = abs(after - before) <= [*(MAX_SPREAD_ERROR * before[:2]), MAX_SNR_ERROR_DB]
    is_near[1] |= max(before[1], after[1]) < STILL_HZ
    text = (
        f"{len(first)} and {len(again)} frames; "
        f"delay spread {before[0]:.2f} and {after[0]:.2f} ms; "
        f"Doppler spread {before[1]:.2f} and {after[1]:.2f} Hz; "
        f"SNR {before[2]:.1f} and {after[2]:.1f} dB"
    )
    return text, bool(is_near.all())


def main() -> None:
    parser = trials.parser(__doc__)
    parser.add_argument("--runs", type=int, default=5)
    arguments, missed = parser.parse_args(), False
    seeds = range(arguments.seed, arguments.seed + arguments.runs)
    with trials.pool(arguments) as pool:
        for name, case in CASES.items():
            for text, is_met in pool.map(compare, [case] * len(seeds), seeds):
                print(f"{'met' if is_met else 'MISSED':6} {name}: {text}", flush=True)
                missed |= not is_met
    raise SystemExit(int(missed))


if __name__ == "__main__":
    main()
