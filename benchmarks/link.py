"""The modem's targets, measured through water.py. Exits 1 if one is missed.

Rows that need an outside recording run only if its path is given.
"""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import soundfile
import trials
from estimation import estimation_loss_db
from scipy import signal
from trials import Case, Repeats

import hfmc

RATE_HZ = 192_000
PAPER = {"channel": "paper"}
TEN_KNOTS = 5.144


def delivery(arguments, pool):
    tank = {"channel": "tank", "ppm": 80}
    rows = [
        ("Paper", Case(256, water=PAPER), 8, 100, 0.95),
        ("Paper", Case(256, water=PAPER), 15, 100, 0.99),
        ("One path, +10 kn", Case(256, water={"speed": TEN_KNOTS}), 1, 50, 0.95),
        ("One path, -10 kn", Case(256, water={"speed": -TEN_KNOTS}), 1, 50, 0.95),
        ("Tank, T60 0.1 s", Case(1000, water={**tank, "t60": 0.1}), 10, 40, 0.95),
        ("Tank, T60 0.3 s", Case(1000, "tank", water={**tank, "t60": 0.3}), 12, 40, 0.95),
        ("Paper", Case(1000, "wide", "16qam-3/4", PAPER), 22, 50, 0.9),
        ("Paper", Case(64, mode="qpsk-1/4", water=PAPER), 2, 100, 0.9),
    ]
    if arguments.harbour:
        harbour = {"channel": str(arguments.harbour), "speed": 3, "sway": 0.5}
        rows.append(("Harbour", Case(4000, water=harbour), 15, 20, 0.9))
    for name in ("pool", "dolphin"):
        if path := getattr(arguments, name):
            case = Case(256, water={**PAPER, "noise": str(path)})
            rows.append((f"Paper, {name} noise", case, 10, 40, 0.9))
    for name, case, snr_db, count, share in rows:
        seeds = range(arguments.seed, arguments.seed + count)
        intact = sum(pool.map(partial(case.trial, snr_db), seeds))
        what = f"{name}, {case.profile} {case.mode}, {case.message_bytes} B, {snr_db} dB"
        yield what, f"{intact} of {count}", intact >= share * count


def interference(arguments, pool):
    """Noise of which a narrow band holds 98%, and the floor the rest. No target is set."""
    hertz, rng = np.fft.rfftfreq(20 * RATE_HZ, 1 / RATE_HZ), np.random.default_rng(arguments.seed)
    seeds = range(arguments.seed, arguments.seed + 40)
    with tempfile.TemporaryDirectory() as folder:
        for width_hz in (500, 1500):
            shape = np.sqrt(1 + 49 * 5000 / width_hz * (abs(hertz - 50_700) < width_hz / 2))
            noise = np.fft.irfft(np.fft.rfft(rng.standard_normal(20 * RATE_HZ)) * shape)
            soundfile.write(path := Path(folder, "noise.wav"), noise, RATE_HZ, "FLOAT")
            for channel in ("tank", "paper"):
                case = Case(256, water={"channel": channel, "noise": str(path)})
                intact = sum(pool.map(partial(case.trial, -6), seeds))
                what = f"{channel}, {width_hz} Hz of interference, -6 dB"
                yield what, f"{intact} of {len(seeds)}", None


def gains(arguments, pool):
    link = partial(Case, water=PAPER)
    qam, wide = link(500, mode="16qam-3/4"), link(1000, "wide", "16qam-3/4")

    def search(case, guess_db, count=30, step_db=0.5):
        repeats = Repeats(case, range(arguments.seed, arguments.seed + count))
        return pool.submit(repeats.threshold, guess_db, step_db, count // 10)

    fine = partial(search, count=80, step_db=0.25)  # This gain lies near its target.
    cases = (
        ("Two hydrophones", 2.5, fine(link(256), -1.5), fine(link(256, hydrophones=2), -4.25)),
        ("Iterating, standard", 1, search(replace(qam, iterate=False), 11), search(qam, 8)),
        ("Iterating, wide", 1, search(replace(wide, iterate=False), 15.5), search(wide, 12)),
    )
    for name, least_db, before, after in cases:
        before_db, after_db = before.result(), after.result()
        result = f"10% lost at {after_db} dB against {before_db} dB"
        yield name, result, before_db - after_db >= least_db


def estimation(arguments, pool):
    estimated_db, known_db = estimation_loss_db(arguments, pool)
    result = f"BER 1e-2 at {estimated_db:.2f} dB against {known_db:.2f} dB"
    yield "Estimated against true channel", result, estimated_db - known_db <= 1.5


def waveform(arguments, pool):
    rng = np.random.default_rng(arguments.seed)
    for profile, mode, size, least in (
        ("tank", "qpsk-1/2", 1000, 1000),
        ("wide", "16qam-3/4", 30_000, 7000),
        ("moving", "qpsk-1/2", 10_000, 1400),
        ("standard", "qpsk-1/2", 10_000, 1400),
    ):
        sound = hfmc.encode(rng.bytes(size), profile=profile, mode=mode)
        rate = 8 * size * RATE_HZ / len(sound)
        yield f"Net rate, {profile} {mode}, {size} B", f"{rate:.0f} bit/s", rate >= least
    hertz, power = signal.periodogram(sound.astype(float), RATE_HZ)
    inside = power[abs(hertz - 50_000) <= 2600].sum() / power.sum()
    low_db = 10 * np.log10(power[hertz < 20_000].sum() / power.sum())
    yield "Power within 50 ± 2.6 kHz", f"{inside:.3%}", inside >= 0.99
    yield "Power below 20 kHz", f"{low_db:.0f} dB", low_db < -60


def silence(arguments, pool):
    receiver, rng = hfmc.Receiver(RATE_HZ), np.random.default_rng(arguments.seed)
    frames = sum(len(receiver.feed(rng.standard_normal(RATE_HZ, np.float32))) for _ in range(3600))
    frames += len(receiver.flush())
    yield "An hour of white noise", f"{frames} frames", not frames
    for path in filter(None, (getattr(arguments, name) for name in trials.OUTSIDE_RECORDINGS)):
        sound, rate_hz = soundfile.read(path)
        receiver = hfmc.Receiver(rate_hz)
        frames = len(receiver.feed(sound) + receiver.flush())
        yield path.name, f"{frames} frames", not frames


def main():
    every = waveform, silence, delivery, interference, estimation, gains
    parts = {part.__name__: part for part in every}
    parser = trials.parser(__doc__)
    trials.add_outside_recordings(parser)
    parser.add_argument("--only", choices=parts, action="append")
    arguments, missed = parser.parse_args(), False
    with trials.pool(arguments) as pool:
        for name in arguments.only or parts:
            for what, result, is_met in parts[name](arguments, pool):
                verdict = "" if is_met is None else "met" if is_met else "MISSED"
                print(f"{verdict:6} {what}: {result}", flush=True)
                missed |= verdict == "MISSED"
    raise SystemExit(int(missed))


if __name__ == "__main__":
    main()
