"""The four waveforms through the independent channels, with a channel that the receiver estimates.

python benchmarks/waveforms.py [wire] [messages] [paper] [tank] [carriage] [sea]
"""

import math
from concurrent.futures import Executor
from functools import partial

import trials
from scipy import special

import hfmc
from modem.arrays import Real
from modem.framing.frames import Frame, message_frames, pattern_frames
from modem.framing.modes import load_mode
from modem.metrics.breakdown import Breakdown
from modem.metrics.comparison import compare_waveforms
from modem.metrics.ledger import Ledger
from modem.metrics.rows import FrameRow
from modem.transmitter import Transmitter
from modem.waveform.carriers import WAVEFORMS

MESSAGE_BYTES, MESSAGE_SNR_DB, MESSAGES = 256, 8.0, 20
WIRE_SNR_DB = 3.0  # Enough errors for 0.1 dB from a few frames.
PAPER = trials.Case(MESSAGE_BYTES, water={"channel": "paper"})
TANK = trials.Case(MESSAGE_BYTES, water={"channel": "tank", "t60": 0.1})
# Each case with its SNR in dB, and the draws of its channel.
WATERS = {
    "paper": (PAPER, 8.0, 60),
    "tank": (TANK, 8.0, 20),
    "carriage": (trials.Case(0, "moving", water={"scene": "carriage", "speed": 0.25}), 12.0, 12),
    "sea": (trials.Case(0, "moving", water={"scene": "sea", "speed": 1, "spread": 3}), 12.0, 12),
}


def one_frame(case: trials.Case, snr_db: float, waveform: str, seed: int) -> list[FrameRow]:
    """One frame through one draw. The receiver is told nothing, and a missed frame still counts."""
    profile = hfmc.PROFILES[case.profile]
    frame = next(pattern_frames(1, profile, load_mode(case.mode), seed, waveform=waveform))
    heard = case.cross(_sound(case, frame), snr_db, seed)
    receiver, ledger = hfmc.Receiver(case.rate_hz), Ledger()
    ledger.expect(frame.header, profile, 0.0)
    entries = ledger.add(receiver.feed(heard) + receiver.flush()) + ledger.finish(math.inf)
    return [entry for entry in entries if isinstance(entry, FrameRow)]


def message(case: trials.Case, waveform: str, seed: int) -> bool:
    data, _ = case.send(seed)
    profile = hfmc.PROFILES[case.profile]
    (frame,) = message_frames(data, profile, load_mode(case.mode), waveform=waveform)
    return case.is_intact(data, case.cross(_sound(case, frame), MESSAGE_SNR_DB, seed))


def contest(pool: Executor, case: trials.Case, snr_db: float, seeds: range) -> Breakdown:
    """Every waveform meets the same draws."""
    table = Breakdown()
    for waveform in WAVEFORMS:
        for rows in pool.map(partial(one_frame, case, snr_db, waveform), seeds):
            for row in rows:
                table.add(row)
    return table


def wire(pool: Executor, first_seed: int) -> None:
    """Each raw BER, as the in-band SNR at which ideal QPSK would have it, less a constant."""
    table = contest(pool, trials.Case(0), WIRE_SNR_DB, range(first_seed, first_seed + 20))
    levels_db = []
    for line in table.known_lines:
        levels_db.append(20 * math.log10(-special.ndtri(line.totals.raw.rate)))
        print(f"wire, {line.setting.waveform}: {line.totals.raw.describe()}")
    print(f"wire: the waveforms agree within {max(levels_db) - min(levels_db):.2f} dB", flush=True)


def messages(pool: Executor, first_seed: int) -> None:
    seeds = range(first_seed, first_seed + MESSAGES)
    for name, case in (("paper", PAPER), ("tank", TANK)):
        counts = (f"{w} {sum(pool.map(partial(message, case, w), seeds))}" for w in WAVEFORMS)
        print(f"messages intact of {MESSAGES}, {name}: {', '.join(counts)}", flush=True)


def water(name: str, pool: Executor, first_seed: int) -> None:
    case, snr_db, draws = WATERS[name]
    table = contest(pool, case, snr_db, range(first_seed, first_seed + draws))
    for line in table.known_lines:
        totals = line.totals
        print(
            f"{name}, {snr_db:g} dB, {line.setting.waveform}: "
            f"{totals.frames_ok} of {totals.frames} intact, {totals.frames_missed} missed, "
            f"raw BER {totals.raw.describe()}"
        )
    print(f"{name}: {compare_waveforms(table)[0].sentence}", flush=True)


def _sound(case: trials.Case, frame: Frame) -> Real:
    return Transmitter(hfmc.PROFILES[case.profile], case.rate_hz).modulate(frame).astype(float)


def main() -> None:
    parts = {"wire": wire, "messages": messages, **{name: partial(water, name) for name in WATERS}}
    parser = trials.parser(__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help="all of them, if none is given")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()!r}: choose from {', '.join(parts)}")
    with trials.pool(arguments) as pool:
        for name in arguments.parts or parts:
            parts[name](pool, arguments.seed)


if __name__ == "__main__":
    main()
