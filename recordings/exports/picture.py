"""One page that shows a recording: its spectrogram, and one frame's channel and symbols."""

import textwrap
import warnings
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from modem.diagnosis.survey import Survey
from modem.receiver.reports import FrameReport
from modem.units import decibels
from recordings.decoding.offline import Outcome
from recordings.names import printable
from recordings.writing.atomic import PathLike, atomic_output

PAGE_INCHES = (11.7, 8.3)  # A4, on its side.
RANGE_DB = 40  # Of the channel's colours, below its strongest part.
SPECTROGRAM_RANGE_DB = 80
BLUE, VERMILION = "#0072B2", "#D55E00"  # From Okabe and Ito's palette for colour blindness.


class Page:
    """Keeps one frame to draw: the first that is intact, or else the strongest."""

    def __init__(self) -> None:
        self._shown: FrameReport | None = None
        self._times_s: dict[bool, list[float]] = {True: [], False: []}

    def add(self, report: FrameReport) -> None:
        self._times_s[report.ok].append(report.time_s)
        shown = self._shown
        if shown is None or (not shown.ok and (report.ok or report.snr_db > shown.snr_db)):
            self._shown = report

    def draw(self, outcome: Outcome) -> Figure:
        figure = Figure(PAGE_INCHES, layout="constrained")
        totals, report = outcome.totals, self._shown
        verdict = outcome.cause or f"{totals.frames_ok:,} of {totals.frames:,} frames intact"
        lines = [printable(Path(outcome.name).name)[:100], *textwrap.wrap(verdict, 110)]
        figure.suptitle("\n".join(lines), parse_math=False)
        rows = figure.add_gridspec(2 if report else 1)
        sound = figure.add_subfigure(rows[0]).subplots()
        _spectrogram(sound, outcome.survey, report)
        if report:
            self._mark_frames(sound)
            bottom = figure.add_subfigure(rows[1])
            bottom.suptitle(_caption(report), parse_math=False, size="medium")
            panels = bottom.subplots(1, 3, gridspec_kw={"wspace": 0.08})
            for panel, axes in zip((_paths, _channel, _constellation), panels, strict=True):
                panel(axes, report)
        return figure

    def save(self, path: PathLike, outcome: Outcome) -> None:
        with atomic_output(path) as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
            self.draw(outcome).savefig(file, format=Path(path).suffix[1:].lower(), dpi=130)

    def _mark_frames(self, axes: Axes) -> None:
        for ok, marker, colour, label in (
            (True, "v", BLUE, "Intact"),
            (False, "x", VERMILION, "Lost"),
        ):
            if times_s := self._times_s[ok]:
                axes.plot(
                    times_s, np.full(len(times_s), 1.025), marker, color=colour,
                    label=f"{label} frame", transform=axes.get_xaxis_transform(), clip_on=False,
                )  # fmt: skip
        axes.legend(loc="upper right", fontsize="small")


def _caption(report: FrameReport) -> str:
    return (
        f"The frame at {report.time_s:.2f} s: {report.profile.name}, "
        f"{report.mode or 'no header'}, {'intact' if report.ok else 'lost'}, "
        f"SNR {report.snr_db:.1f} dB, speed {report.speed_mps:+.2f} m/s, {report.model} channel"
    )


def _spectrogram(axes: Axes, survey: Survey, report: FrameReport | None) -> None:
    """Around the band if a frame was heard. Otherwise all of it, to show what is there instead."""
    axes.set_title("Spectrogram", pad=14 if report else None)
    axes.set(xlabel="Time (s)", ylabel="Frequency (kHz)")
    span_s, power = survey.spectrogram()
    if not len(power):
        axes.text(0.5, 0.5, "Too short to draw", ha="center", transform=axes.transAxes)
        return
    frequencies_hz, profiles = (
        survey.frequencies_hz,
        [report.profile] if report else survey.profiles,
    )
    bins = np.arange(len(frequencies_hz))
    if report:
        reach_hz = max(1.5 * report.profile.bandwidth_hz, 2 * frequencies_hz[1])
        bins = bins[np.abs(frequencies_hz - report.profile.carrier_hz) <= reach_hz]
    levels_db, half_hz = decibels(power[:, bins]).T, frequencies_hz[1] / 2
    low_khz, high_khz = (frequencies_hz[bins[[0, -1]]] + [-half_hz, half_hz]) / 1e3
    floor_db, top_db = np.percentile(levels_db, [5, 99.9])
    image = axes.imshow(
        levels_db, origin="lower", aspect="auto", extent=(0, span_s, low_khz, high_khz),
        vmin=np.clip(floor_db, top_db - SPECTROGRAM_RANGE_DB, top_db - 10), vmax=top_db,
    )  # fmt: skip
    for edge_hz in {edge for profile in profiles for edge in profile.band_hz}:
        axes.axhline(edge_hz / 1e3, color="white", linestyle=":", linewidth=0.8)
    axes.set_xlim(0, survey.seconds)
    axes.figure.colorbar(image, ax=axes, label="Power (dBFS/Hz)", pad=0.01)


def _paths(axes: Axes, report: FrameReport) -> None:
    paths = sorted(report.paths, key=lambda path: abs(path.gain))
    powers_db = decibels(np.array([abs(path.gain) ** 2 for path in paths]))
    dots = axes.scatter(
        [1e3 * path.delay_s for path in paths], [path.speed_mps for path in paths],
        s=12 + 2.5 * np.maximum(powers_db + RANGE_DB, 0), c=powers_db, vmin=-RANGE_DB, vmax=0,
        edgecolors="black", linewidths=0.4,
    )  # fmt: skip
    axes.set(title="Delay-Doppler paths", xlabel="Delay (ms)", ylabel="Closing speed (m/s)")
    # A still tank would otherwise be scaled up until its rounding errors looked like motion.
    (left, right), (low, high) = axes.get_xlim(), axes.get_ylim()
    axes.set(xlim=(min(left, -1), max(right, 1)), ylim=(min(low, -0.5), max(high, 0.5)))
    axes.grid(alpha=0.3)
    axes.figure.colorbar(dots, ax=axes, label="Share of the power (dB)")


def _channel(axes: Axes, report: FrameReport) -> None:
    levels_db = decibels(np.abs(report.equivalent_channel()) ** 2)
    image = axes.imshow(levels_db - levels_db.max(), aspect="auto", vmin=-RANGE_DB, vmax=0)
    axes.set(title="Equivalent channel", xlabel="Subcarrier m", ylabel="Receive filter n")
    axes.figure.colorbar(image, ax=axes, label="|H| (dB)")


def _constellation(axes: Axes, report: FrameReport) -> None:
    symbols = report.symbols.ravel()
    axes.plot(symbols.real, symbols.imag, ".", color=BLUE, markersize=2, alpha=0.5, rasterized=True)
    axes.set(title=f"Constellation, EVM {report.evm:.0%}", xlabel="In phase", ylabel="Quadrature")
    axes.set(xlim=(-2, 2), ylim=(-2, 2), aspect="equal")
    axes.grid(alpha=0.3)
