"""Every figure of the paper, and those that it lacks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from modem.profiles import DEFAULT_PROFILE, Profile
from modem.study import figures
from modem.study.cases import Case, esn0_offset_db, grid
from modem.study.curves import ber_figure, picture
from modem.study.results import Results
from modem.study.sweep import run_sweep

PAPERS_FOUR = ("hfmc-uniform", "oddm", "sc", "ofdm")
QUICK_SHARE = 16
CHANNEL_DRAWS = 16  # For Theorem 3, whose error is already a mean over 90,000 entries.


@dataclass(frozen=True)
class Experiment:
    cases: list[Case]
    trials: int


def experiments(seed: int, quick: bool) -> dict[str, Experiment]:
    """By the stem of their files. The numbers are those of the paper's figures."""
    # Algorithm 1 cannot fit 512 subcarriers into Table I's symbol.
    long = replace(DEFAULT_PROFILE, name="m512", subcarriers=512, symbol_s=0.2048)

    def plan(
        trials: int, esn0_db: Sequence[float], profile: Profile = DEFAULT_PROFILE, **axes: Any
    ) -> Experiment:
        snr_db = [level - esn0_offset_db(profile) for level in esn0_db]
        usual = {"waveform": PAPERS_FOUR, "receiver": ("matched", "band")}
        cases = grid(**(usual | axes), snr_db=snr_db, profile=[profile], seed=[seed])
        return Experiment(cases, max(trials // QUICK_SHARE, 2) if quick else trials)

    spacings = ("hfmc-uniform", "hfmc")
    return {
        "06-ber-qpsk": plan(320, range(5, 26, 5)),
        "07-ber-16qam": plan(80, range(10, 36, 5), mapping=["16qam"]),
        "08-ber-paths": plan(240, [25], paths=[3, 6, 9, 12, 15]),
        "09-ber-512": plan(80, range(10, 31, 5), long),
        "10-ber-imperfect": plan(96, range(10, 31, 5), csi=["perturbed"]),
        "spacing": plan(1200, [15, 20, 25], waveform=spacings, receiver=["matched"]),
        "white-noise": plan(
            64, range(4, 29, 4), waveform=spacings, receiver=["matched"], channel=["awgn"],
            mapping=["qpsk", "16qam", "64qam"],
        ),
        "full-band": plan(96, range(5, 21, 5), waveform=["hfmc", "oddm-rrc", "sc-rrc", "ofdm"]),
        "estimated": plan(
            48, range(6, 19, 3), waveform=["hfmc"], receiver=["slot"], csi=["known", "estimated"]
        ),
    }  # fmt: skip


def reproduce(
    folder: Path,
    write: Callable[[Path, bytes], object],
    *,
    quick: bool = False,
    seed: int = 0,
    jobs: int | None = None,
    progress: Callable[[int, int], object] = lambda done, total: None,
) -> dict[str, Results]:
    """Write a picture for each figure, and a CSV for each sweep. Sweeps resume from their CSV."""
    plans = experiments(seed, quick)
    found = {stem: Results(folder / f"{stem}.csv") for stem in plans}
    total, before = sum(plan.trials * len(plan.cases) for plan in plans.values()), 0
    progress(0, total)
    for stem, figure in (
        ("01-correlation", figures.correlation_figure()),
        ("02-theorem-1", figures.orthogonality_figure()),
        ("03-theorem-3", figures.channel_error_figure(channel_draws(quick), seed)),
        ("04-channel", figures.channel_figure(seed)),
        ("05-spectra", figures.spectrum_figure()),
    ):
        write(folder / f"{stem}.png", picture(figure))

    def save(results: Results) -> None:
        write(folder / f"{stem}.csv", results.to_csv())

    def advance(done: int, _: int) -> None:
        progress(before + done, total)

    for stem, plan in plans.items():
        run_sweep(plan.cases, plan.trials, found[stem], jobs=jobs, save=save, progress=advance)
        write(folder / f"{stem}.png", picture(ber_figure(plan.cases, found[stem], "esn0_db")))
        before += plan.trials * len(plan.cases)
    return found


def channel_draws(quick: bool) -> int:
    return 2 if quick else CHANNEL_DRAWS
