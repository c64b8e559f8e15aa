"""Each number that the paper states, beside the one that a run found."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from modem.study import theory
from modem.study.cases import Case
from modem.study.paper import PAPERS_FOUR, channel_draws, experiments
from modem.study.results import Results

HFMC, *BASELINES = PAPERS_FOUR
QPSK, QAM, PATHS = "06-ber-qpsk", "07-ber-16qam", "08-ber-paths"
LONG, IMPERFECT = "09-ber-512", "10-ber-imperfect"


def claims_table(found: dict[str, Results], seed: int, quick: bool) -> str:
    """Markdown, in ASCII and padded, so that it also reads in any terminal."""
    rows = [("Figure", "Quantity", "Paper", "Ours")]
    rows += [*_theorems(seed, quick), *_error_rates(_Reader(found, seed, quick))]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [list(map(str.ljust, row, widths)) for row in rows]
    lines.insert(1, ["-" * width for width in widths])
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


class _Reader:
    """Reads the curves of the paper's own receiver, unless told another."""

    def __init__(self, found: dict[str, Results], seed: int, quick: bool) -> None:
        self._found, self._plans = found, experiments(seed, quick)

    def ber(self, stem: str, waveform: str, esn0_db: float, **fields: Any) -> str:
        (case,) = (c for c in self._curve(stem, waveform, fields) if round(c.esn0_db) == esn0_db)
        rate = self._found[stem][case].errors
        return f"{rate} ({rate.interval[0]:.1e} to {rate.interval[1]:.1e})"

    def needs_db(self, stem: str, waveform: str, target: float, **fields: Any) -> float:
        """The Es/N0 at which a curve falls through `target`. NaN if it does not."""
        cases = self._curve(stem, waveform, fields)
        points = [(case.esn0_db, self._found[stem][case].errors.rate or 0) for case in cases]
        for (left_db, above), (right_db, below) in pairwise(points):
            if above >= target > below > 0:
                share = math.log(above / target) / math.log(above / below)
                return left_db + share * (right_db - left_db)
        return math.nan

    def lead(self, stem: str, target: float, baseline: str = "oddm") -> str:
        return _gap(self.needs_db(stem, baseline, target) - self.needs_db(stem, HFMC, target))

    def _curve(self, stem: str, waveform: str, fields: dict[str, Any]) -> list[Case]:
        wanted = {"waveform": waveform, "receiver": "matched"} | fields
        cases = self._plans[stem].cases
        return [c for c in cases if all(getattr(c, name) == v for name, v in wanted.items())]


def _gap(gap_db: float) -> str:
    return "not reached" if math.isnan(gap_db) else f"{gap_db:.1f} dB"


def _theorems(seed: int, quick: bool) -> Iterator[tuple[str, str, str, str]]:
    widest, mse_db = theory.orthogonality(0.05), theory.orthogonality(0.036).mse_db
    sir = f"{widest.pair_sir_db:.1f} dB a pair, {widest.sir_db:.1f} dB in all"
    yield "2", "SIR at epsilon 0.05", "over 35.5 dB", sir
    yield "2", "Theorem 1 MSE at epsilon 0.036", "under -40 dB", f"{mse_db:.1f} dB an entry"
    error = theory.channel_error_db(0.036, 10, channel_draws(quick), seed)
    ours = "{:.1f} dB an entry, {:.1f} dB of H".format(*error)
    yield "3", "Theorem 3 MSE at 0.036, 10 kn", "under -35 dB", ours


def _error_rates(read: _Reader) -> Iterator[tuple[str, str, str, str]]:
    yield "6", "HFMC, QPSK, 20 dB", "under 1e-3", read.ber("spacing", HFMC, 20)
    yield "6", "ODDM, QPSK, 20 dB", "twice HFMC", read.ber(QPSK, "oddm", 20)
    yield "6", "Lead over ODDM at 1e-3", "over 1 dB", read.lead(QPSK, 1e-3)
    for baseline in BASELINES:
        what = f"Lead over {baseline.upper()} at 1e-2, 16QAM"
        yield "7", what, "about 5 dB", read.lead(QAM, 1e-2, baseline)
    for baseline in BASELINES:
        what = f"{baseline.upper()}, 16QAM, 30 dB"
        yield "7", what, "all three alike", read.ber(QAM, baseline, 30)
    yield "8", "HFMC, 12 paths, 25 dB", "about 7e-5", read.ber(PATHS, HFMC, 25, paths=12)
    yield "8", "ODDM, 12 paths, 25 dB", "over 1e-4", read.ber(PATHS, "oddm", 25, paths=12)
    yield "8", "HFMC, 15 paths, 25 dB", "under 5e-5", read.ber("spacing", HFMC, 25)
    yield "8", "OFDM, 15 paths, 25 dB", "over 1e-3", read.ber(QPSK, "ofdm", 25)
    yield "9", "HFMC, 512 subcarriers, 25 dB", "about 4e-5", read.ber(LONG, HFMC, 25)
    yield "9", "ODDM, 512 subcarriers, 25 dB", "over 1e-4", read.ber(LONG, "oddm", 25)
    yield "9", "Lead over ODDM at 1e-4", "over 1.6 dB", read.lead(LONG, 1e-4)
    cost_db = read.needs_db(IMPERFECT, HFMC, 1e-3) - read.needs_db(QPSK, HFMC, 1e-3)
    yield "10", "Cost of 1% error at 1e-3", "under 2 dB", _gap(cost_db)
    yield "10", "Lead over ODDM at 1e-3", "about 5 dB", read.lead(IMPERFECT, 1e-3)
    for waveform, name in ((HFMC, "HFMC"), ("oddm", "ODDM")):
        yield "10", f"{name}, 1% error, 30 dB", "-", read.ber(IMPERFECT, waveform, 30)
    for level in (20, 25):
        yield "-", f"Exact spacing, QPSK, {level} dB", "-", read.ber("spacing", "hfmc", level)
    known_db, estimated_db = (
        read.needs_db("estimated", "hfmc", 1e-2, receiver="slot", csi=csi)
        for csi in ("known", "estimated")
    )
    yield "-", "Cost of estimating, at 1e-2", "-", _gap(estimated_db - known_db)
