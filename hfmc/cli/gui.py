"""`hfmc gui`"""

from pathlib import Path

import click

from hfmc.cli import options
from hfmc.cli.output import EXIT_OK, complain


@click.command()
@click.argument("recording", metavar="[REC]", required=False, type=click.Path(path_type=Path))
@click.option(
    "--screenshot",
    type=click.Path(path_type=Path),
    metavar="OUT.png",
    help="Decode REC or a few simulated frames, save the window and exit. Needs no display.",
)
@click.option(
    "--profile",
    metavar="NAME|FILE",
    help="The profile to use, and to look for in REC.  [default: the last used; for REC, any]",
)
@options.calibration
def gui(
    recording: Path | None,
    screenshot: Path | None,
    profile: str | None,
    calibration_path: str | None,
) -> int:
    """Open the window for tank experiments.

    It starts on simulated water, or decodes the recording REC.
    """
    from calibration.file import load_calibration
    from gui import display
    from modem.errors import ModemError
    from modem.profile_files import load_profile
    from recordings.writing.atomic import check_output

    chosen = load_profile(profile) if profile else None
    calibration = load_calibration(calibration_path, chosen) if calibration_path else None
    if str(recording) == "-":
        raise ModemError("The window cannot read standard input. Save the sound to a file first.")
    if screenshot:
        check_output(screenshot, filter(None, [recording, profile, calibration_path]))
        if screenshot.suffix.lower() != ".png":
            raise ModemError(f"The screenshot is a PNG, so {screenshot} must end in .png.")
    display.check(may_be_offscreen=screenshot is not None)

    from gui import app

    if screenshot:
        for warning in app.screenshot(screenshot, recording, chosen, calibration):
            complain(warning)
    else:
        app.run(recording, chosen, calibration)
    return EXIT_OK
