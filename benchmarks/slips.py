"""Frames across dropped or repeated samples, and false alarms with none, as a Markdown table.

Each slip falls anywhere in its part of the frame, and is of 1 to 512 samples, evenly on a
logarithmic scale, and as often dropped as repeated. The water is that of water.py, at 20 dB.
"""

import argparse

import numpy as np
import trials
import water

import hfmc
from modem.framing.layout import layout_of

RATE_HZ, SNR_DB, MESSAGE_BYTES = 192_000, 20, 380
# The channel, how the frame is sent, and the part of it that slips.
ROWS = {
    "Tank": ("tank", {}, "payload"),
    "Tank, in the header": ("tank", {}, "header"),
    "Tank, in the preamble or pilots": ("tank", {}, "pilots"),
    "Tank, `moving`": ("tank", {"profile": "moving"}, "payload"),
    "Tank, OFDM": ("tank", {"waveform": "ofdm"}, "payload"),
    "Tank, single carrier": ("tank", {"waveform": "sc"}, "payload"),
    "Tank, ODDM": ("tank", {"waveform": "oddm"}, "payload"),
    "The paper's channel": ("paper", {}, "payload"),
}


def receive(heard):
    receiver = hfmc.Receiver(RATE_HZ)
    return receiver.feed(heard) + receiver.flush()


def cross(seed, channel, snr_db=SNR_DB, ppm=0.0, **sending):
    message = np.random.default_rng(seed).bytes(MESSAGE_BYTES)
    sound = hfmc.encode(message, **sending).astype(float)
    return message, water.water(sound, RATE_HZ, channel, snr_db, seed, ppm=ppm)


def slip(seed, channel, sending, part):
    """Whether the frame is intact, whether its slip is reported exactly, and whether wrongly."""
    message, heard = cross(seed, channel, **sending)
    whole, rng = receive(heard)[0], np.random.default_rng([seed, 1])
    layout = layout_of(whole.profile)
    header_s, payload_s = (layout.start(layout.training - n) / layout.band.rate_hz for n in (1, 0))
    parts = {"pilots": (0, header_s), "header": (header_s, payload_s)}
    time_s = whole.time_s + rng.uniform(*parts.get(part, (payload_s, layout.duration_s())))
    samples, at = int(513 ** rng.uniform()) * rng.choice([-1, 1]), round(time_s * RATE_HZ)
    reports = receive(np.r_[heard[:at], heard[at + samples :]])
    found = [each for report in reports for each in report.slips]
    is_exact = [(each.samples, abs(each.time_s - time_s) < 0.01) for each in found] == [
        (samples, True)
    ]
    return (
        any(report.payload == message for report in reports),
        is_exact,
        bool(found) and not is_exact,
    )


def false_alarms(seed):
    """The slips reported in an undamaged frame, at 3 to 40 dB with up to 100 ppm of clock error."""
    rng = np.random.default_rng([seed, 2])
    channel = ("tank", "paper", "direct")[seed % 3]
    _, heard = cross(seed, channel, rng.uniform(3, 40), rng.uniform(-100, 100))
    return sum(len(report.slips) for report in receive(heard))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", type=int, help="only these rows, from 0")
    parser.add_argument("--frames", type=int, default=20, help="in each row")
    parser.add_argument("--undamaged", type=int, default=200, help="frames with no slip")
    parser.add_argument("--seed", type=int, default=trials.FIRST_SEED)
    arguments = parser.parse_args()
    print(f"| Of {arguments.frames} frames | Intact | Reported exactly | Reported wrongly |")
    print("|---|--:|--:|--:|")
    for number, (name, row) in enumerate(ROWS.items()):
        if arguments.frames and number in (arguments.rows or [number]):
            results = [slip(arguments.seed + n, *row) for n in range(arguments.frames)]
            print(f"| {name} | {' | '.join(map(str, np.sum(results, axis=0)))} |", flush=True)
    alarms = sum(false_alarms(arguments.seed + n) for n in range(arguments.undamaged))
    print(f"\nSlips reported in {arguments.undamaged} undamaged frames: {alarms}")


if __name__ == "__main__":
    main()
