"""How well `hfmc calibrate` finds the truth, on rigs drawn at random.

python benchmarks/calibrate.py sweeps        # The project's simulator, sweeps only.
python benchmarks/calibrate.py independent   # The whole probe through the independent channel.
python benchmarks/calibrate.py verdict       # Whole runs, then fresh frames as each advises.
python benchmarks/calibrate.py moving        # The same in moving water, live and from the probe.
python benchmarks/calibrate.py emphasis      # Error rates with and without the pre-emphasis.
"""

import argparse
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import scenes
import water as independent
from scipy import signal

from calibration.file import Calibration
from calibration.measuring.link.frames import receive
from calibration.measuring.path.sweeps import BACKOFF_DB, Sweeps
from calibration.measuring.path.tank import Tank, sound_tank
from calibration.measuring.path.transducers import TransducerResponse
from calibration.offline import calibrate_recording
from calibration.probe import ProbeSignal
from calibration.result import Result
from calibration.run import calibrate
from calibration.settings import Settings
from modem.arrays import Real
from modem.audio.device import play_and_record
from modem.audio.simulated import SimulatedWater
from modem.channel.rig import transducer_gain
from modem.channel.water import Water
from modem.framing.frames import pattern_frames
from modem.framing.layout import net_bit_rate
from modem.framing.modes import MODES
from modem.profiles import DEFAULT_PROFILE as PROFILE
from modem.profiles import PROFILES
from modem.transmitter import DEFAULT_LEVEL_DBFS, Transmitter
from recordings.reader import open_recording
from recordings.writing.writer import write_sound

RATE_HZ = PROFILE.sample_rate_hz
FRAMES = 10  # Sent after each calibration.


def draw_rig(seed: int) -> Water:
    rng = np.random.default_rng(seed)

    def spread(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    size_m = spread(1.5, 8) * np.array([1, rng.uniform(0.5, 0.9), rng.uniform(0.3, 0.6)])
    source, hydrophone = (
        size_m * rng.uniform([x, 0.3, 0.3], [x + 0.1, 0.7, 0.7]) for x in (0.3, 0.6)
    )
    return Water(
        "tank",
        snr_db=rng.uniform(10, 30),
        t60_s=spread(0.05, 0.8),
        clock_ppm=rng.uniform(-1000, 1000),
        seed=seed,
        tank_m=tuple(size_m),
        source_m=tuple(source),
        hydrophone_m=tuple(hydrophone),
        latency_s=rng.uniform(0, 0.3),
        crosstalk_db=rng.uniform(-40, -25) if rng.random() < 0.5 else None,
        resonance_hz=rng.uniform(46_000, 54_000) if rng.random() < 0.75 else None,
        resonance_q=spread(3, 30),
        gain_db=-12,  # Room for a resonance, which would clip the input.
    )


class Errors:
    """Each figure's errors against its limit. None is a figure that the run declined to give."""

    def __init__(self) -> None:
        self._rows: dict[tuple[str, float], list[float | None]] = defaultdict(list)

    def add(self, name: str, limit: float, error: float | None, seed: int) -> None:
        self._rows[name, limit].append(None if error is None else abs(error))
        if error is None or abs(error) > limit:
            print(f"seed {seed}: {name}: {'not given' if error is None else f'{error:+.2f}'}")

    def add_tank(self, tank: Tank | None, t60_s: float, ppm: float, seed: int) -> None:
        self.add("Clock, ppm", 2, tank.clock_ppm - ppm if tank else None, seed)
        self.add(
            "T60, %", 15, 100 * (tank.t60_s / t60_s - 1) if tank and tank.t60_s else None, seed
        )

    def add_response(self, response: TransducerResponse, gain: Real, seed: int) -> None:
        power = np.abs(gain) ** 2
        worst_db = np.abs(response.gains_db - 10 * np.log10(power / power.mean())).max()
        self.add("Response, dB", 1, worst_db, seed)

    def show(self) -> None:
        print(
            "| Error in | Limit | Given | Within the limit | Median | Worst |\n" + "|---" * 6 + "|"
        )
        for (name, limit), errors in self._rows.items():
            given = np.array([error for error in errors if error is not None])
            median, worst = np.quantile(given, [0.5, 1]) if len(given) else (np.nan, np.nan)
            print(
                f"| {name} | {limit:g} | {len(given)} of {len(errors)} | "
                f"{np.sum(given <= limit)} | {median:.2g} | {worst:.2g} |"
            )


def sweeps(seeds: range) -> None:
    errors, level_dbfs = Errors(), DEFAULT_LEVEL_DBFS - BACKOFF_DB
    sound = np.pad(Sweeps(PROFILE).sound(RATE_HZ, level_dbfs), (RATE_HZ // 4, 0))
    for seed in seeds:
        water = draw_rig(seed)
        heard = play_and_record(SimulatedWater(water, paced=False), sound).samples
        found = sound_tank(heard, RATE_HZ, Settings(), level_dbfs, played_s=0.25)
        tank = None if isinstance(found, str) else found
        late = tank and RATE_HZ * (tank.latency_s - water.latency_s - water.flight_s)
        errors.add("Latency, samples", 1, late, seed)
        errors.add_tank(tank, water.t60_s, water.clock_ppm, seed)
        if response := tank and tank.response:
            gain = transducer_gain(water, RATE_HZ, PROFILE, response.frequencies_hz)
            errors.add_response(response, gain, seed)
        else:
            errors.add("Response, dB", 1, None, seed)
        flight_s = tank and tank.flight_s
        if water.crosstalk_db is not None or flight_s is not None:
            error_cm = None if flight_s is None else 1.5e5 * (flight_s - water.flight_s)
            errors.add("Range from crosstalk, cm", 1, error_cm, seed)
    errors.show()


def probe_sound() -> Real:
    return np.concatenate(list(ProbeSignal(PROFILE, DEFAULT_LEVEL_DBFS).blocks(RATE_HZ)))


def calibrate_heard(heard: Real) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        write_sound(path := Path(folder) / "heard.wav", heard, RATE_HZ, "pcm24")
        with open_recording(path) as recording:
            return calibrate_recording(recording, Settings())


def through_independent(seeds: range) -> None:
    """Its channel has no transducer, so a peaking filter goes ahead of it."""
    errors, probe = Errors(), probe_sound()
    for seed in seeds:
        rig = draw_rig(seed)
        filter_ = (
            signal.iirpeak(rig.resonance_hz, rig.resonance_q, RATE_HZ)
            if rig.resonance_hz
            else ([1], [1])
        )
        heard = independent.water(
            signal.lfilter(*filter_, probe), RATE_HZ, "tank", rig.snr_db, seed, rig.t60_s,
            ppm=rig.clock_ppm,
        )  # fmt: skip
        result = calibrate_heard(heard)
        print(f"seed {seed}: T60 {rig.t60_s:.2f} s, {rig.snr_db:.0f} dB: {result.verdict[0]}")
        errors.add_tank(result.tank, rig.t60_s, rig.clock_ppm, seed)
        if response := result.tank and result.tank.response:
            gain = signal.freqz(*filter_, response.frequencies_hz, fs=RATE_HZ)[1]
            errors.add_response(response, gain, seed)
        else:
            errors.add("Response, dB", 1, None, seed)
    errors.show()


def simulated(water: Water) -> Callable[[Real], Real]:
    return lambda sound: play_and_record(SimulatedWater(water, paced=False), sound).samples[:, 0]


def send(cross: Callable[[Real], Real], calibration: Calibration, count: int) -> Counter:
    """Test frames as a calibration advises."""
    profile = PROFILES[calibration.profile]
    sender = Transmitter(profile, RATE_HZ, calibration.level_dbfs, calibration.emphasis)
    frames = pattern_frames(count, profile, MODES[calibration.mode])
    sound = np.concatenate([sender.modulate(frame) for frame in frames])
    reports = receive(cross(sound), RATE_HZ, {profile})
    raw = [report.raw_errors for report in reports if report.raw_errors]
    return Counter(
        sent=count,
        intact=sum(report.ok for report in reports),
        errors=sum(each.errors for each in raw),
        bits=sum(each.bits for each in raw),
    )


def verdict(seeds: range) -> None:
    total: Counter = Counter()
    for seed in seeds:
        water = draw_rig(seed)
        result = calibrate(SimulatedWater(water, paced=False), Settings())
        total += follow(result, simulated(water), f"seed {seed}")
    show(total)


def follow(result: Result, cross: Callable[[Real], Real], name: str) -> Counter:
    """Sends fresh frames as a result advises."""
    counts = Counter(runs=1)
    if choice := result.choice:
        counts += Counter(usable=1, rates=net_bit_rate(choice.profile, choice.mode))
        counts += send(cross, result.calibration, FRAMES)
    print(f"{name}: {counts['intact']} of {counts['sent']}. {result.verdict[0]}", flush=True)
    return counts


def show(total: Counter) -> None:
    print(f"{total['usable']} of {total['runs']} rigs were called usable.")
    print(f"The mean rate advised was {total['rates'] / max(total['usable'], 1):,.0f} bit/s.")
    print(f"{total['intact']} of {total['sent']} frames sent as advised were intact.")


def moving(seeds: range) -> None:
    """By turns, a hand of 2 to 10 mm in a tank and a sea of 1 to 10 Hz, at 10 to 25 dB."""
    live, offline, probe = Counter(), Counter(), probe_sound()
    for seed in seeds:
        share, snr_db = np.random.default_rng(seed).uniform([0, 10], [1, 25])
        if seed % 2:
            water = Water("sea", snr_db, seed=seed, spread_hz=10**share)
            scene = {"scene": "sea", "spread": water.spread_hz}
        else:
            water = Water("tank", snr_db, seed=seed, wobble_m=0.002 * 5**share, tank_m=(12, 4, 3))
            scene = {"scene": "hand", "wobble": water.wobble_m}
        result = calibrate(SimulatedWater(water, paced=False), Settings())
        live += follow(result, simulated(water), f"seed {seed}, live")
        cross = partial(scenes.through, fs=RATE_HZ, snr=snr_db, seed=seed, **scene)
        offline += follow(calibrate_heard(cross(probe)), cross, f"seed {seed}, probe")
    for name, total in (("Live, on the simulator", live), ("The probe, on the scenes", offline)):
        print(name)
        show(total)


def emphasis(seeds: range) -> None:
    """The same frames and noise both ways, at the same power and under the same ceiling."""
    totals: dict[str, Counter] = defaultdict(Counter)
    for seed in seeds:
        water = Water(snr_db=20, resonance_hz=48_000, resonance_q=30, seed=seed)
        result = calibrate(SimulatedWater(water, paced=False), Settings())
        for profile, snr_db in (("wide", 20), ("standard", 16), ("standard", 12)):
            for word, gains in (("with", result.proposed_emphasis), ("without", None)):
                link = replace(
                    result.calibration, profile=profile, mode="16qam-3/4", emphasis=gains
                )
                counts = send(simulated(replace(water, snr_db=snr_db)), link, FRAMES)
                totals[f"{profile} at {snr_db} dB, {word}"] += counts
    for name, n in totals.items():
        print(
            f"{name} pre-emphasis: raw BER {n['errors'] / n['bits']:.2e} in {n['bits']:,} bits; "
            f"{n['intact']} of {n['sent']} frames intact."
        )


PARTS = {
    "sweeps": (sweeps, 100),
    "independent": (through_independent, 12),
    "verdict": (verdict, 20),
    "moving": (moving, 10),
    "emphasis": (emphasis, 2),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--rigs", type=int, help="how many; the default is as in the docs")
    parser.add_argument("--seed", type=int, default=5000, help="the first rig's")
    options = parser.parse_args()
    measure, rigs = PARTS[options.part]
    measure(range(options.seed, options.seed + (options.rigs or rigs)))
