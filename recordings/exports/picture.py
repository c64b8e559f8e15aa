"""One page that shows a recording: its spectrogram, and one frame's channel and symbols."""

import textwrap
import warnings
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from modem.diagnosis.survey import Survey
from modem.errors import respell
from modem.metrics.rows import FrameRow
from modem.receiver.reports import FrameReport
from modem.units import decibels
from recordings.decoding.offline import Outcome
from recordings.names import printable
from recordings.writing.atomic import PathLike, atomic_output

PAGE_INCHES = (11.7, 8.3)  # A4, on its side.
RANGE_DB = 40  # Of the channel's colours, below its strongest part.
SPECTROGRAM_RANGE_DB = 80
BLUE, VERMILION = "#0072B2", "#D55E00"  # From Okabe and Ito's palette for colour blindness.
MARKS = {"Intact": ("v", BLUE), "Lost": ("x", VERMILION), "Missed": ("o", VERMILION)}


class Page:
    """Keeps one frame to draw: the first that is intact, or else the strongest."""

    def __init__(self) -> None:
        self._shown: FrameReport | None = None
        self._times_s: dict[str, list[float]] = {label: [] for label in MARKS}

    def add(self, report: FrameReport) -> None:
        self._times_s["Intact" if report.ok else "Lost"].append(report.time_s)
        shown = self._shown
        if shown is None or (not shown.ok and (report.ok or report.snr_db > shown.snr_db)):
            self._shown = report

    def add_row(self, row: FrameRow) -> None:
        if row.report is None:
            self._times_s["Missed"].append(row.time_s)

    def draw(self, outcome: Outcome) -> Figure:
        figure = Figure(PAGE_INCHES, layout="constrained")
        totals, report = outcome.totals, self._shown
        verdict = outcome.cause or f"{totals.frames_ok:,} of {totals.frames:,} frames intact"
        verdict = respell(verdict, _in_words)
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
            for panel, axes in zip((_scattering, _channel, _constellation), panels, strict=True):
                panel(axes, report)
        return figure

    def save(self, path: PathLike, outcome: Outcome) -> None:
        with atomic_output(path) as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
            self.draw(outcome).savefig(file, format=Path(path).suffix[1:].lower(), dpi=130)

    def _mark_frames(self, axes: Axes) -> None:
        for label, (marker, colour) in MARKS.items():
            if times_s := self._times_s[label]:
                axes.plot(
                    times_s, np.full(len(times_s), 1.025), marker, color=colour,
                    label=f"{label} frame", transform=axes.get_xaxis_transform(), clip_on=False,
                )  # fmt: skip
        axes.legend(loc="upper right", fontsize="small")


def _in_words(keyword: str, value: str) -> str:
    """A picture belongs to no front end."""
    name = keyword.removesuffix("_hz").replace("_", " ")
    return f"{name} {value}" if value else f"the {name} option"


def _caption(report: FrameReport) -> str:
    sent = f"{report.mode}, {report.waveform}" if report.header else "no header"
    return (
        f"The frame at {report.time_s:.2f} s: {report.profile.name}, {sent}, "
        f"{'intact' if report.ok else 'lost'}, {report.model} channel\n"
        f"SNR {report.snr_db:.1f} dB ({report.received_snr_db:.1f} dB over the noise alone), "
        f"speed {report.speed_mps:+.2f} m/s, Doppler spread {report.doppler_spread_hz:.1f} Hz, "
        f"delay spread {1e3 * report.delay_spread_s:.1f} ms"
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


def _scattering(axes: Axes, report: FrameReport) -> None:
    """A few paths would be single pixels, so they are ringed too."""
    scattering = report.scattering
    levels_db = decibels(scattering.power / scattering.power.max())
    image = axes.pcolormesh(
        1e3 * scattering.delays_s, scattering.dopplers_hz, levels_db,
        vmin=-RANGE_DB, vmax=0, rasterized=True,
    )  # fmt: skip
    if report.model == "sparse":
        axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
        paths = report.paths
        powers_db = decibels(np.array([abs(path.gain) ** 2 for path in paths]))
        axes.scatter(
            [1e3 * path.delay_s for path in paths],
            [path.scale * report.profile.carrier_hz for path in paths],
            s=20 + 2.5 * np.maximum(powers_db + RANGE_DB, 0),
            facecolors="none", edgecolors="white", linewidths=0.6,
        )  # fmt: skip
    axes.set(title="Scattering function", xlabel="Delay (ms)", ylabel="Doppler shift (Hz)")
    axes.figure.colorbar(image, ax=axes, label="Power (dB)")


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
