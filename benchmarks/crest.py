"""What a limit on the crest gains and costs, and what equal peaks give each waveform.

The sound goes straight from the transmitter to the receiver, as over a perfect wire.
"""

import argparse

import numpy as np
from scipy import signal

from modem.framing.frames import message_frames
from modem.framing.modes import DEFAULT_MODE
from modem.profiles import DEFAULT_PROFILE
from modem.receiver.stream import Receiver
from modem.transmitter import Transmitter
from modem.waveform.carriers import WAVEFORMS

RATE_HZ = DEFAULT_PROFILE.sample_rate_hz
HALF_BAND_HZ = 2600


def send(message: bytes, waveform: str, crest_db: float | None, equal_peak: bool) -> np.ndarray:
    transmitter = Transmitter(DEFAULT_PROFILE, crest_db=crest_db, equal_peak=equal_peak)
    frames = message_frames(message, DEFAULT_PROFILE, DEFAULT_MODE, waveform=waveform)
    return np.concatenate([transmitter.modulate(frame) for frame in frames]).astype(float)


def describe(sound: np.ndarray, usual_power: float) -> str:
    receiver = Receiver(RATE_HZ)
    reports = receiver.feed(np.pad(sound, RATE_HZ // 4)) + receiver.flush()
    evm_db = 10 * np.log10(np.mean([report.evm**2 for report in reports]))
    hertz, power = signal.periodogram(sound, RATE_HZ)
    share = power[np.abs(hertz - DEFAULT_PROFILE.carrier_hz) <= HALF_BAND_HZ].sum() / power.sum()
    return (
        f"{10 * np.log10(sound.var() / usual_power):+.1f} dB | {evm_db:.1f} dB | {share:.2%} | "
        f"{sum(report.ok for report in reports)} of {len(reports)}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=9000)
    message = np.random.default_rng(parser.parse_args().seed).bytes(3800)  # Ten frames.
    usual_power = send(message, "hfmc", None, False).var()
    cases: list[tuple[str, float | None, bool]] = [("hfmc", each, False) for each in (8, 6, 4, 3)]
    cases += [(waveform, 6, False) for waveform in WAVEFORMS if waveform != "hfmc"]
    cases += [(waveform, None, equal) for equal in (False, True) for waveform in WAVEFORMS]
    print("| Waveform | Option | Mean power | EVM | Within ±2.6 kHz | Intact |")
    for waveform, crest_db, equal_peak in cases:
        option = f"--crest {crest_db}" if crest_db else "--equal-peak" if equal_peak else "none"
        sound = send(message, waveform, crest_db, equal_peak)
        print(f"| {waveform} | {option} | {describe(sound, usual_power)} |", flush=True)


if __name__ == "__main__":
    main()
