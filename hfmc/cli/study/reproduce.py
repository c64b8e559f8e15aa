"""`hfmc reproduce`: every figure of the paper."""

from pathlib import Path

import click

from hfmc.cli.study import study_options


@click.command()
@click.option("--out-dir", required=True, metavar="DIR", help="A run resumes from what is there.")
@click.option("--quick", is_flag=True, help="A sixteenth of the trials: under two minutes.")
@study_options.seed
@study_options.jobs
def reproduce(out_dir: str, quick: bool, seed: int, jobs: int | None) -> None:
    """Draw every figure of the HFMC paper.

    Also prints each number that the paper states beside ours, and saves them as claims.md.
    """
    from hfmc.cli.progress import progress_bar
    from modem.study import paper
    from modem.study.claims import claims_table
    from recordings.names import printable
    from recordings.writing.atomic import write_bytes, write_errors

    folder = Path(out_dir)
    with write_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
    with progress_bar("Trials") as bar:
        found = paper.reproduce(
            folder, write_bytes, quick=quick, seed=seed, jobs=jobs, progress=bar.update
        )
    table = claims_table(found, seed, quick)
    write_bytes(folder / "claims.md", table.encode())
    click.echo(table, nl=False)
    click.echo(printable(f"Wrote the figures and their tables to {folder}."), err=True)
