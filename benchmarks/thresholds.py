"""The net bit rate of each profile and mode, and the SNR that it needs, as a Markdown table.

The SNR is the lowest whole dB at which nine of ten full frames arrive intact.
"""

from functools import partial

import trials

import hfmc
from modem.framing.frames import capacity
from modem.framing.layout import net_bit_rate
from modem.framing.modes import MODES

CHANNELS = {
    "White noise": {"channel": "direct"},
    "Tank": {"channel": "tank", "t60": 0.1, "ppm": 80},
    "Paper": {"channel": "paper"},
}
# Where each search starts, against the mode before. They only save time.
FIRST_GUESS_DB, STEPS_DB = -5, (0, 2, 2, 1, 3, 3, 1, 1)


def ladder(arguments, job):
    profile, water = job
    seeds, guess_db, needs = range(arguments.seed, arguments.seed + 10), FIRST_GUESS_DB, []
    for mode, step_db in zip(MODES.values(), STEPS_DB[: arguments.modes], strict=False):
        size = capacity(hfmc.PROFILES[profile], mode)
        case = trials.Case(size, profile, mode.name, water)
        needs.append(trials.Repeats(case, seeds).threshold(guess_db + step_db, 1, losses=1))
        guess_db = needs[-1] if needs[-1] is not None else 35
    return needs


def main():
    parser = trials.parser(__doc__)
    parser.add_argument("profiles", nargs="*", default=list(hfmc.PROFILES))
    parser.add_argument("--modes", type=int, help="only this many, from the most robust")
    arguments = parser.parse_args()
    print(f"| Profile | Mode | Net bit/s | {' | '.join(CHANNELS)} |\n|---|---|--:|--:|--:|--:|")
    jobs = [(profile, water) for profile in arguments.profiles for water in CHANNELS.values()]
    with trials.pool(arguments) as pool:
        ladders = pool.map(partial(ladder, arguments), jobs)
        for name in arguments.profiles:
            columns = [next(ladders) for _ in CHANNELS]
            for mode, *needs in zip(MODES.values(), *columns, strict=False):
                cells = [
                    "over 40" if need is None else str(need).replace("-", "−") for need in needs
                ]
                rate = net_bit_rate(hfmc.PROFILES[name], mode)
                print(
                    f"| `{name}` | `{mode.name}` | {rate:,.0f} | {' | '.join(cells)} |", flush=True
                )


if __name__ == "__main__":
    main()
