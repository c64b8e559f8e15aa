"""`hfmc design`"""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hfmc.cli import options
from hfmc.cli.output import print_json
from modem.errors import ModemError

if TYPE_CHECKING:
    from modem.profiles import Profile
    from modem.waveform.design import Requirements
    from modem.waveform.subcarriers import Spacing

# The figures in the order of printing: JSON key, format, meaning.
FIGURES = (
    ("epsilon", "{:g}", "ε, the allowance for the approximation"),
    ("c_T0", "{:g}", "T0 over the symbol's length"),
    ("T0", "{:.6f} s", "the sweep's reference time"),
    ("K", "{:,.3f}", "the FM rate"),
    ("M", "{:d}", "subcarriers"),
    ("t_r", "{:.9f} s", "the step between their equivalent delays"),
    ("t_first", "{:.6f} s", "the first equivalent delay"),
    ("t_last", "{:.6f} s", "the last"),
)


def _number(flag: str, name: str, unit: str, text: str, default: str) -> Callable[[Any], Any]:
    """The default is only shown: it lives with the waveform, which is slow to import."""
    kind = int if unit == "N" else float
    return click.option(flag, name, type=kind, metavar=unit, help=f"{text}  [default: {default}]")


@click.command()
@_number("--carrier", "carrier_hz", "HZ", "The middle of the band.", "50000")
@_number("--bandwidth", "bandwidth_hz", "HZ", "The band's width.", "5000")
@_number("--symbol", "symbol_s", "S", "The symbol's length.", "0.1024")
@_number("--prefix", "prefix_s", "S", "Should outlast the strong echoes.", "0.0256")
@_number("--max-scale", "max_scale", "A", "The top speed over that of sound.", "0.00343")
@_number("--subcarriers", "subcarriers", "N", "How many to fit in.", "256")
@click.option(
    "--spacing",
    type=click.Choice(["uniform", "exact"]),
    default="uniform",
    show_default=True,
    help="The paper's, by Algorithm 1, or exactly orthogonal as in `standard`.",
)
@_number("--pilot-share", "pilot_share", "X", "Of the power, for pilots as in `moving`.", "0")
@_number("--epsilon-step", "epsilon_step", "X", "Algorithm 1's step in epsilon.", "0.001")
@_number("--ratio-step", "ratio_step", "X", "Its step in T0 over the symbol.", "0.01")
@click.option("-o", "--output", metavar="FILE.toml", help="Save the result as a profile.")
@options.as_json
def design(
    spacing: "Spacing", pilot_share: float | None, output: str | None, as_json: bool, **numbers: Any
) -> None:
    """Fit subcarriers to a band with the paper's Algorithm 1.

    With no options, it works out the paper's Table I.
    """
    from modem.waveform.design import Requirements
    from recordings.writing.atomic import is_standard_output

    given = {name: value for name, value in numbers.items() if value is not None}
    steps = {name: given.pop(name) for name in list(given) if name.endswith("_step")}
    if steps and (spacing == "exact" or output is not None):
        raise ModemError(
            "--epsilon-step and --ratio-step only explore Algorithm 1: exact spacing has no steps, "
            "and a saved profile takes the paper's. Leave them out."
        )
    if pilot_share is not None and output is None:
        raise ModemError("--pilot-share shapes the frame, not the subcarriers. Add -o FILE.toml.")
    need = Requirements(**given)
    record = _work_out(need, spacing, steps)
    settings = {"spacing": spacing, "pilot_share": pilot_share or 0.0, **vars(need)}
    profile = None if output is None else _save(settings, output)
    is_taken = output is not None and is_standard_output(output)
    if as_json:
        print_json({"type": "summary", **settings, **record}, err=is_taken)
        return
    for key, form, meaning in FIGURES:
        if record[key] is not None:
            click.echo(f"{key:<8} {form.format(record[key]):<15} {meaning}", err=is_taken)
    if profile and output and not is_taken:
        click.echo(_saved(profile, output))


def _work_out(need: "Requirements", spacing: "Spacing", steps: dict[str, float]) -> dict[str, Any]:
    import numpy as np

    from modem.waveform.design import design_exact, design_uniform

    if spacing == "exact":
        epsilon, waveform = None, design_exact(need)
    else:
        found = design_uniform(need, **steps)
        epsilon, waveform = found.epsilon, found.subcarriers
    first_s, last_s = waveform.delays_s(np.array([0, waveform.count - 1])).tolist()
    return {
        "epsilon": epsilon,
        "c_T0": round(waveform.reference_s / need.symbol_s, 12),
        "T0": waveform.reference_s,
        "K": waveform.fm_rate,
        "M": waveform.count,
        "t_r": waveform.resolution_s if spacing == "uniform" else None,
        "t_first": first_s,
        "t_last": last_s,
    }


def _save(settings: dict[str, Any], output: str) -> "Profile":
    from modem.profile_design import design_profile
    from modem.profile_files import profile_to_toml
    from recordings.names import printable
    from recordings.writing.atomic import is_standard_output, write_bytes

    name = "" if is_standard_output(output) else printable(Path(output).stem)
    try:
        profile = design_profile(name=name or "custom", **settings)
    except ModemError as error:
        raise ModemError(f"This design cannot be a profile: {error}") from error
    write_bytes(output, profile_to_toml(profile).encode())
    return profile


def _saved(profile: "Profile", output: str) -> str:
    from modem.framing.layout import net_bit_rate
    from modem.framing.modes import DEFAULT_MODE
    from recordings.names import printable

    return (
        f"Saved with {profile.subcarriers} subcarriers, which net "
        f"{net_bit_rate(profile, DEFAULT_MODE):,.0f} bit/s with {DEFAULT_MODE.name}. "
        f"Use it with --profile {printable(output)}"
    )
