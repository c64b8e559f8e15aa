"""Messages through water in which every echo moves, as Markdown tables.

    python benchmarks/moving.py [--messages 20] [PART ...]

Exits 1 if a row that has a target misses it.
"""

import argparse
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np
import scenes
import trials
from trials import Case

import hfmc

SNR_DB, INTACT_SHARE = 20, 0.9
MAX_SPREAD_ERROR, MAX_SNR_ERROR_DB, MAX_COST_DB = 0.3, 2, 3

Rows = Iterator[tuple[str, bool]]  # A line of a table, and whether its target is met.


def carriage(speed: float, **water: float) -> Case:
    return Case(300, "moving", water={"scene": "carriage", "speed": speed, **water})


def hand(wobble: float) -> Case:
    return Case(300, "moving", water={"scene": "hand", "wobble": wobble})


def sea(spread: float) -> Case:
    return Case(300, "moving", water={"scene": "sea", "speed": 1, "spread": spread})


def count(case: Case, snr_db: float, seeds: range, pool: Executor) -> int:
    return sum(pool.map(partial(case.trial, snr_db), seeds))


def delivery(seeds: range, pool: Executor) -> Rows:
    """With the `moving` profile."""
    yield "| Scene | Intact | Target |\n|---|--:|---|", True
    long_echoes = carriage(0.1, t60=0.3)
    for name, case, snr_db, has_target in (
        *((f"Carriage, {v} m/s", carriage(v), SNR_DB, True) for v in (0.05, 0.25, 0.5, 1.0)),
        ("Carriage, 0.25 m/s, 10 dB", carriage(0.25), 10, True),
        ("Carriage, 0.25 m/s, Q 10", carriage(0.25, q=10), SNR_DB, True),
        (
            "Carriage, 0.25 m/s, 3 kB, 80 ppm",
            replace(carriage(0.25, ppm=80), message_bytes=3000),
            SNR_DB,
            True,
        ),
        (
            "Carriage, 0.05 m/s, `16qam-1/2`, 600 bytes",
            replace(carriage(0.05), mode="16qam-1/2", message_bytes=600),
            SNR_DB,
            True,
        ),
        (
            "Carriage, 0.1 m/s, T60 0.3 s, `qpsk-1/4`, 150 bytes",
            replace(long_echoes, mode="qpsk-1/4", message_bytes=150),
            SNR_DB,
            True,
        ),
        ("Carriage, 0.1 m/s, T60 0.3 s", long_echoes, SNR_DB, False),
        ("Carriage, 1.5 m/s", carriage(1.5), SNR_DB, False),
        *((f"Hand, {mm} mm", hand(mm / 1000), SNR_DB, mm <= 10) for mm in (3, 10, 30)),
        *((f"Sea, {hz} Hz", sea(hz), SNR_DB, hz <= 10) for hz in (1, 3, 10, 20)),
    ):
        intact = count(case, snr_db, seeds, pool)
        is_met = not has_target or intact >= INTACT_SHARE * len(seeds)
        verdict = "" if not has_target else "met" if is_met else "missed"
        yield f"| {name} | {intact} of {len(seeds)} | {verdict} |", is_met


def reach(seeds: range, pool: Executor) -> Rows:
    """With `standard`, whose pilots come only at the start of a frame."""
    yield "| Scene | `qpsk-1/2`, 300 bytes | `qpsk-1/4`, 150 bytes |\n|---|--:|--:|", True
    for name, case in (
        *((f"Carriage, {v} m/s", carriage(v)) for v in (0.02, 0.05, 0.1, 0.25)),
        *((f"Hand, {mm} mm", hand(mm / 1000)) for mm in (1, 3, 10)),
        *((f"Sea, {hz} Hz", sea(hz)) for hz in (0.5, 1, 3)),
    ):
        usual = replace(case, profile="standard")
        cases = usual, replace(usual, mode="qpsk-1/4", message_bytes=150)
        cells = (f"{count(one, SNR_DB, seeds, pool)} of {len(seeds)}" for one in cases)
        yield f"| {name} | {' | '.join(cells)} |", True


def first_report(case: Case, seed: int) -> hfmc.FrameReport | None:
    receiver = hfmc.Receiver(case.rate_hz)
    reports = receiver.feed(case.cross(case.send(seed)[1], SNR_DB, seed)) + receiver.flush()
    return reports[0] if reports else None


def true_doppler_spread_hz(case: Case, seed: int, duration_s: float) -> float:
    """From the sea's own arrivals. The scene is the first thing drawn from its seed."""
    scene = scenes.sea(np.random.default_rng(seed), case.water["spread"], case.water["speed"])
    shifts_hz = (scene(0)[0] - scene(1)[0]) * hfmc.PROFILES[case.profile].carrier_hz
    powers = sum(np.abs(scene(time_s)[1]) ** 2 for time_s in np.linspace(0, duration_s, 20))
    return float(np.sqrt(np.cov(shifts_hz, aweights=powers, ddof=0)))


def figures(seeds: range, pool: Executor) -> Rows:
    """What the reports say, against the scene's own figures."""
    yield "| Figure | Least | Median | Most | Frames |\n|---|--:|--:|--:|--:|", True

    def row(name: str, values: list[float], truth: float, tolerance: float) -> tuple[str, bool]:
        cells = " | ".join(f"{value:.2f}" for value in np.quantile(values, [0, 0.5, 1]))
        is_met = all(abs(value - truth) <= tolerance for value in values)
        return f"| {name} | {cells} | {len(values)} |", is_met

    for hz in (1, 3, 10):
        reports = zip(seeds, pool.map(partial(first_report, sea(hz)), seeds), strict=True)
        ratios = [
            report.doppler_spread_hz / true_doppler_spread_hz(sea(hz), seed, report.duration_s)
            for seed, report in reports
            if report and report.duration_s
        ]
        yield row(
            f"`doppler_spread_hz` over the truth, sea at {hz} Hz", ratios, 1, MAX_SPREAD_ERROR
        )
    hopeless = replace(carriage(0.5), profile="standard")
    lost = pool.map(partial(first_report, hopeless), seeds)
    snrs_db = [report.received_snr_db for report in lost if report and not report.ok]
    name = f"`received_snr_db` at {SNR_DB} dB, `standard` frames lost at 0.5 m/s"
    yield row(name, snrs_db, SNR_DB, MAX_SNR_ERROR_DB)


def cost(seeds: range, pool: Executor) -> Rows:
    """The SNR at which a tenth of the messages are lost, where `standard` works too."""
    yield "| Channel | `standard`, dB | `moving`, dB |\n|---|--:|--:|", True
    for name, channel in (("The paper's", "paper"), ("A still tank", "tank")):
        searches = [
            pool.submit(
                trials.Repeats(Case(300, profile, water={"channel": channel}), seeds).threshold,
                guess_db,
                0.5,
                len(seeds) // 10,
            )
            for profile, guess_db in (("standard", -1), ("moving", 0.5))
        ]
        usual_db, moving_db = (search.result() for search in searches)
        is_met = None not in (usual_db, moving_db) and moving_db - usual_db <= MAX_COST_DB
        yield f"| {name} | {usual_db} | {moving_db} |", is_met


def main() -> None:
    parts = {part.__name__: part for part in (delivery, reach, figures, cost)}
    parser = trials.parser(__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}")
    parser.add_argument("--messages", type=int, default=20, help="in each row")
    arguments, is_all_met = parser.parse_args(), True
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    seeds = range(arguments.seed, arguments.seed + arguments.messages)
    with trials.pool(arguments) as pool:
        for name in arguments.parts or parts:
            for line, is_met in parts[name](seeds, pool):
                print(line, flush=True)
                is_all_met &= is_met
            print()
    raise SystemExit(0 if is_all_met else 1)


if __name__ == "__main__":
    main()
