"""The files that `hfmc calibrate` writes."""

import warnings

from calibration import file
from calibration.file import Calibration
from modem.profiles import Profile
from modem.transmitter import Emphasis
from recordings.writing.atomic import PathLike


def load_calibration(path: PathLike) -> Calibration:
    """What a calibration found, to be given to `encode` as `calibration=`.

    It has the `band_hz` that was measured, the `level_dbfs` to send at and the `ceiling_dbfs`
    never to pass, the names of the advised `profile` and `mode`, an advised `crest_db` or None,
    and its `device` and `date`. The file of a run that failed raises `ModemError`.

    >>> import json, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "tank.json")
    ...     _ = path.write_text(json.dumps({
    ...         "format": "hfmc-calibration", "version": 1, "ok": True, "band_hz": [47500, 52500],
    ...         "level_dbfs": -18, "emphasis": None, "profile": "tank", "mode": "16qam-1/2"}))
    ...     calibration = load_calibration(path)
    >>> calibration.level_dbfs, calibration.profile, calibration.mode
    (-18.0, 'tank', '16qam-1/2')
    """
    return file.load_calibration(path)


def checked_drive(
    calibration: Calibration | PathLike, profile: Profile, level_dbfs: float | None
) -> tuple[float, Emphasis | None]:
    """The level and pre-emphasis to send with, and a warning if that could harm the rig."""
    if not isinstance(calibration, Calibration):
        calibration = load_calibration(calibration)
    level_dbfs, emphasis = file.drive(calibration, profile, level_dbfs)
    for caution in calibration.cautions(None, level_dbfs):
        warnings.warn(caution, stacklevel=4)
    return level_dbfs, emphasis
