"""The paper's figures that need no error counts."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from modem.arrays import Complex, Indices
from modem.channel.media.rays import paper_paths
from modem.profiles import PROFILES
from modem.study import theory
from modem.study.curves import COLOURS

EPSILONS = (0.03, 0.032, 0.034, 0.036, 0.04, 0.045, 0.05)
KNOTS = (2, 5, 10)
SPACINGS = {"Uniform spacing, as in the paper": "paper", "Exact spacing": "standard"}
FLOOR_DB = -60


def correlation_figure() -> Figure:
    figure, panels = _pair("Correlation among the subcarriers")
    for axes, (title, name) in zip(panels, SPACINGS.items(), strict=True):
        subcarriers = PROFILES[name].waveform
        image = _matrix(axes, theory.correlation(subcarriers), np.arange(subcarriers.count))
        axes.set(title=title, ylabel="Subcarrier n")
    figure.colorbar(image, ax=panels, label="Magnitude (dB)")
    return figure


def orthogonality_figure() -> Figure:
    figure, (left, right) = _pair("Theorem 1 under uniform spacing, with T0 held at Table I's")
    found = [theory.orthogonality(epsilon) for epsilon in EPSILONS]
    pairs, sums = [each.pair_sir_db for each in found], [each.sir_db for each in found]
    left.plot(EPSILONS, pairs, "o-", color=COLOURS[0], label="Against one other subcarrier")
    left.plot(EPSILONS, sums, "s-", color=COLOURS[1], label="Against all the others")
    right.plot(EPSILONS, [each.mse_db for each in found], "o-", color=COLOURS[0])
    _against_epsilon(left, "SIR (dB)")
    _against_epsilon(right, "Approximation MSE per entry (dB)")
    left.legend()
    return figure


def channel_error_figure(draws: int, seed: int) -> Figure:
    figure, panels = _pair(f"Theorem 3's approximation, over {draws} simulated channels")
    for knots, colour, marker in zip(KNOTS, COLOURS, "osD", strict=False):
        errors = [theory.channel_error_db(epsilon, knots, draws, seed) for epsilon in EPSILONS]
        for axes, values in zip(panels, zip(*errors, strict=True), strict=True):
            axes.plot(EPSILONS, values, marker=marker, color=colour, label=f"Up to {knots} kn")
    _against_epsilon(panels[0], "MSE per entry (dB)")
    _against_epsilon(panels[1], "Error over the channel's power (dB)")
    panels[0].legend()
    return figure


def spectrum_figure() -> Figure:
    figure, subcarriers = Figure((9, 4.2), layout="constrained"), PROFILES["paper"].waveform
    axes = figure.subplots()
    axes.axvspan(*np.divide(PROFILES["paper"].band_hz, 1e3), color="0.93", label="The band")
    for index, colour in zip((0, 128, 255), COLOURS, strict=False):
        frequencies_hz, *curves = theory.spectrum(subcarriers, index)
        found, stated = (20 * np.log10(np.maximum(curve, 1e-9)) for curve in curves)
        axes.plot(frequencies_hz / 1e3, found, color=colour, linewidth=1, label=f"m = {index}")
        axes.plot(frequencies_hz / 1e3, stated, "--", color=colour, linewidth=1)
    axes.plot([], [], "k--", linewidth=1, label="Theorem 2")
    axes.set(xlim=(46.5, 53.5), ylim=(-70, -28), title="Spectra of the paper's subcarriers")
    axes.set(xlabel="Frequency (kHz)", ylabel="Energy density (dB re 1/Hz)")
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    return figure


def channel_figure(seed: int) -> Figure:
    figure, panels = _pair("The equivalent channel H for one simulated draw of 15 paths")
    paths = paper_paths(np.random.default_rng(seed))
    for axes, (title, name) in zip(panels, SPACINGS.items(), strict=True):
        profile = PROFILES[name]
        filters = profile.waveform.filter_indices(profile.prefix_s, profile.max_scale)
        image = _matrix(axes, theory.exact_channel(profile.waveform, paths, filters), filters)
        axes.set(title=title, ylabel="Receive filter n")
    figure.colorbar(image, ax=panels, label="Magnitude (dB)")
    return figure


def _pair(title: str) -> tuple[Figure, list[Axes]]:
    figure = Figure((10, 4.4), layout="constrained")
    figure.suptitle(title)
    return figure, list(figure.subplots(1, 2))


def _matrix(axes: Axes, matrix: Complex, rows: Indices) -> AxesImage:
    axes.set_xlabel("Subcarrier m")
    return axes.imshow(
        20 * np.log10(np.maximum(np.abs(matrix), 1e-9)), vmin=FLOOR_DB, vmax=0, aspect="auto",
        extent=(-0.5, matrix.shape[1] - 0.5, rows[-1] + 0.5, rows[0] - 0.5),
    )  # fmt: skip


def _against_epsilon(axes: Axes, label: str) -> None:
    axes.set(xlabel="Error threshold ε", ylabel=label, xticks=np.linspace(0.03, 0.05, 5))
    axes.grid(alpha=0.3)
