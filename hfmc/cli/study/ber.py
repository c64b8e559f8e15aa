"""`hfmc ber`: Monte Carlo sweeps of the uncoded error rate."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hfmc.cli import options
from hfmc.cli.study import study_options
from modem.errors import ModemError

if TYPE_CHECKING:
    from modem.study.cases import Case
    from modem.study.results import Results

AXES = ("waveform", "receiver", "csi", "mapping", "channel", "paths", "speed_mps")
DEFAULT_SNR_DB = (0.0, 5.0, 10.0, 15.0, 20.0)


def _names(flag: str, default: str, text: str) -> Any:
    return click.option(
        flag, type=study_options.Names(), default=default, show_default=True, help=text
    )


@click.command()
@click.option(
    "-o",
    "--output",
    default="ber.csv",
    show_default=True,
    metavar="FILE",
    help="The table. Its plot goes beside it as .png. If it exists, the sweep resumes from it.",
)
@click.option(
    "--snr", "snr_db", type=study_options.Numbers(), help="In-band, dB.  [default: 0:20:5]"
)
@click.option("--esn0", "esn0_db", type=study_options.Numbers(), help="Or Es/N0, as in the paper.")
@_names("--waveform", "hfmc", "hfmc, hfmc-uniform, ofdm, sc, oddm, sc-rrc, oddm-rrc.")
@_names("--receiver", "matched", "matched (filters), band (all of it), slot (the prefix too).")
@_names("--csi", "known", "The channel is known, perturbed (by 1%), or estimated from real frames.")
@_names("--mapping", "qpsk", "qpsk, 16qam, 64qam.")
@_names("--channel", "paper", "paper, awgn.")
@click.option(
    "--paths", type=study_options.Numbers(int), help="In the paper's channel.  [default: 15]"
)
@click.option(
    "--speed",
    "speed_mps",
    type=study_options.Numbers(),
    help="The most that one of them has, in m/s.  [default: 5.145, which is 10 kn]",
)
@options.profile
@click.option(
    "--trials",
    type=click.IntRange(1, 10**7),
    default=100,
    show_default=True,
    metavar="N",
    help="Channel draws at each point.",
)
@study_options.seed
@study_options.jobs
def ber(
    output: str,
    snr_db: list[float] | None,
    esn0_db: list[float] | None,
    profile: str,
    trials: int,
    seed: int,
    jobs: int | None,
    **lists: Any,
) -> None:
    """Sweep the uncoded bit error rate in simulation.

    Every combination of the lists is run. A list is 5,10,15 or FIRST:LAST:STEP.
    """
    from hfmc.cli.progress import progress_bar
    from modem.profile_files import load_profile
    from modem.study.cases import esn0_offset_db, grid
    from modem.study.curves import ber_figure, picture
    from modem.study.results import Results
    from modem.study.sweep import run_sweep
    from recordings.names import printable
    from recordings.writing.atomic import check_outputs, write_bytes

    table = Path(output)
    if table.suffix.lower() != ".csv":
        raise ModemError(f"The output's name must end in .csv, not {output!r}.")
    plot = table.with_suffix(".png")
    check_outputs([output, plot])
    if snr_db and esn0_db:
        raise ModemError("--snr and --esn0 both set the noise. Give one.")
    axes = {name: lists[name] for name in AXES if lists[name]}
    if "paper" not in axes["channel"] and axes.keys() & {"paths", "speed_mps"}:
        raise ModemError("--paths and --speed describe the paper's channel. Add --channel paper.")
    chosen = load_profile(profile)
    if esn0_db:
        snr_db = [level - esn0_offset_db(chosen) for level in esn0_db]
    cases = grid(**axes, snr_db=snr_db or DEFAULT_SNR_DB, profile=[chosen], seed=[seed])

    results, level = Results(table), "esn0_db" if esn0_db else "snr_db"
    with progress_bar("Trials") as bar:
        run_sweep(
            cases, trials, results, jobs=jobs, progress=bar.update,
            save=lambda results: write_bytes(table, results.to_csv()),
        )  # fmt: skip
    write_bytes(plot, picture(ber_figure(cases, results, level)))
    _show(cases, results, level)
    click.echo(printable(f"Wrote {table} and {plot}."), err=True)


def _show(cases: "list[Case]", results: "Results", level: str) -> None:
    names = [name for name in AXES if len({getattr(case, name) for case in cases}) > 1] + [level]
    rows = [[*names, "ber", "95% interval", "trials", "missed"]]
    for case in cases:
        count, values = results[case], [getattr(case, name) for name in names]
        rows.append(
            [f"{value:.4g}" if isinstance(value, float) else str(value) for value in values]
            + [str(count.errors), "{:.1e} to {:.1e}".format(*count.errors.interval)]
            + [str(count.trials), str(count.missed) if case.csi == "estimated" else "-"]
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        click.echo("  ".join(map(str.rjust, row, widths)))
