"""Draws error-rate curves, with their confidence intervals."""

import io
import math
from collections.abc import Callable, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from modem.study.cases import MAPPINGS, Case
from modem.study.results import Results, profile_label
from modem.study.theory import white_noise_ber
from modem.study.waveforms import WAVEFORMS

# Okabe and Ito's palette for colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "osD^P"
MAX_LEGEND = 24
MAX_TICKS = 9
AXES = {
    "snr_db": "In-band SNR (dB)",
    "esn0_db": "Es/N0 per subcarrier (dB)",
    "paths": "Paths",
    "speed_mps": "Largest path speed (m/s)",
}
RECEIVERS = {
    "matched": "Matched filters, as in the paper",
    "band": "The whole band",
    "slot": "The whole band and slot",
}
_WORDS: dict[str, Callable[[Case], str]] = {
    "waveform": lambda case: WAVEFORMS[case.waveform],
    "mapping": lambda case: case.mapping.upper(),
    "csi": lambda case: f"{case.csi} channel",
    "channel": lambda case: "white noise" if case.channel == "awgn" else "multipath",
    "paths": lambda case: f"{case.paths} paths" * (case.channel == "paper"),
    "speed_mps": lambda case: f"up to {case.speed_mps:g} m/s" * (case.channel == "paper"),
    "snr_db": lambda case: f"SNR {case.snr_db:.3g} dB",
    "esn0_db": lambda case: f"Es/N0 {case.esn0_db:.3g} dB",
    "profile": lambda case: f"profile {profile_label(case.profile)}",
}


def picture(figure: Figure) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=110)
    return file.getvalue()


def ber_figure(cases: Sequence[Case], results: Results, level: str = "snr_db") -> Figure:
    """Against whichever of `level`, paths and speed takes most values. A panel a receiver."""
    across = max((level, "paths", "speed_mps"), key=lambda n: len({getattr(c, n) for c in cases}))
    unused = {across, "esn0_db" if level == "snr_db" else "snr_db"}
    words = [say for name, say in _WORDS.items() if name not in unused]
    varying = [say for say in words if len({say(case) for case in cases} - {""}) > 1]
    shared = [max(map(say, cases)) for say in words if say not in varying]
    curves: dict[str, list[Case]] = {}
    for case in sorted(cases, key=lambda case: getattr(case, across)):
        label = ", ".join(filter(None, (say(case) for say in varying))) or "Measured"
        curves.setdefault(label, []).append(case)

    receivers = [name for name in RECEIVERS if any(case.receiver == name for case in cases)]
    figure = Figure((4.5 + 3 * len(receivers), 5), layout="constrained")
    figure.suptitle("Simulated: " + ", ".join(filter(None, shared)), size="medium", wrap=True)
    panels = figure.subplots(1, len(receivers), sharey=True, squeeze=False)[0]
    for axes, receiver in zip(panels, receivers, strict=True):
        styles = zip(cycle(COLOURS), cycle(MARKERS))
        for (label, members), (colour, marker) in zip(curves.items(), styles, strict=False):
            if curve := [case for case in members if case.receiver == receiver]:
                _curve(axes, curve, results, across, label, colour, marker)
        axes.set(title=RECEIVERS[receiver], xlabel=AXES[across], yscale="log")
        if len(places := {round(getattr(case, across), 2) for case in cases}) <= MAX_TICKS:
            axes.set_xticks(sorted(places), [f"{place:g}" for place in sorted(places)])
        axes.grid(alpha=0.3)
    lowest = min((results[c].errors.rate or results[c].errors.interval[1]) for c in cases)
    panels[0].set(ylabel="Uncoded BER, with its 95% interval", ylim=(lowest / 3, None))
    panels[0].set_ylim(top=min(panels[0].get_ylim()[1], 1))
    if across == level:
        for axes in panels:
            _textbook(axes, cases, across)
    named = {line.get_label(): line for axes in panels for line in axes.get_lines()}
    labels = sorted((n for n in named if n[0] != "_"), key=lambda n: n not in curves)
    if len(labels) <= MAX_LEGEND:
        figure.legend(
            [named[label] for label in labels], labels, loc="outside lower center",
            ncols=len(receivers) + 1 if max(map(len, labels)) < 40 else len(receivers),
            frameon=False, fontsize="small",
        )  # fmt: skip
    return figure


def _curve(
    axes: Axes,
    cases: list[Case],
    results: Results,
    across: str,
    label: str,
    colour: str,
    marker: str,
) -> None:
    places = np.array([getattr(case, across) for case in cases])
    rates = np.array([results[case].errors.rate or math.nan for case in cases])
    low, high = np.array([results[case].errors.interval for case in cases]).T
    clean = np.isnan(rates)
    axes.plot(places, rates, color=colour, marker=marker, markersize=4, label=label)
    axes.vlines(places[~clean], low[~clean], high[~clean], colour, linewidth=1)
    if clean.any():
        axes.plot(places[clean], high[clean], "v", color=colour, fillstyle="none")
        axes.plot([], [], "kv", fillstyle="none", label="No errors: upper bound")


def _textbook(axes: Axes, cases: Sequence[Case], across: str) -> None:
    places = [getattr(case, across) for case in cases]
    levels_db = np.linspace(min(places), max(places), 100)
    for mapping, case in {case.mapping: case for case in cases if case.channel == "awgn"}.items():
        esn0_db = levels_db + case.esn0_db - getattr(case, across)
        rates = white_noise_ber(MAPPINGS[mapping].constellation.bits, esn0_db)
        axes.plot(levels_db, rates, "k:", linewidth=1, label="Textbook, white noise")
