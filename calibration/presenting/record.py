"""A result as the JSON of a calibration file. Its keys are listed in docs/calibration.md."""

import json
import math
import re
from dataclasses import asdict, fields
from importlib.metadata import version
from typing import Any

import numpy as np

from calibration.file import FILE_FORMAT, FILE_VERSION
from calibration.findings import Findings
from calibration.measuring.link.trials import Trial
from modem.profile_files import profile_to_dict

MEASURED_DIGITS = 9  # Keeps a latency of seconds to a small part of a sample.
CURVE_DIGITS = 5


def to_record(result: Findings, curves: bool, verdict: list[str]) -> dict[str, Any]:
    """What a transmitter applies comes first. A figure that was not measured is null."""
    settings, calibration = result.settings, result.calibration
    failed = {"format": FILE_FORMAT, "version": FILE_VERSION, "ok": False}
    return {
        **(calibration.to_dict() if calibration else failed),
        "fault": result.problem and result.problem.fault,
        "verdict": verdict,
        "source": result.source,
        "sample_rate_hz": result.sample_rate_hz,
        "started_utc": result.started.isoformat(timespec="seconds"),
        "software": f"hfmc {version('hfmc-modem')}",
        "settings": {field.name: getattr(settings, field.name) for field in fields(settings)}
        | {"profile": profile_to_dict(settings.profile)},
        **_rounded(_measurements(result)),
        **({"curves": _rounded(_curves(result), CURVE_DIGITS)} if curves else {}),
    }


def to_text(record: dict[str, Any]) -> str:
    """Indented JSON, but with each list of numbers on one line."""
    text = json.dumps(record, indent=2, allow_nan=False)
    return (
        re.sub(r"\[\n[-+\d.e,\s]+\]", lambda found: json.dumps(json.loads(found[0])), text) + "\n"
    )


def _measurements(result: Findings) -> dict[str, Any]:
    noise, tank, step, settings = result.noise, result.tank, result.step, result.settings
    response = tank and tank.response
    return {
        "interface": {
            "noise_dbfs": noise and noise.level_dbfs,
            "spurs": noise and [asdict(spur) for spur in noise.spurs],
            **_pick(tank, "latency_s", "clock_ppm"),
        },
        "levels": [asdict(each) for each in result.steps],
        "tank": {
            **_pick(tank, "gain_db", "direct_db", "crosstalk_db"),
            **_pick(tank, "delay_spread_s", "echoes_cut_short", "t60_s"),
            "doppler_spread_hz": result.doppler_spread_hz,
            "range_m": result.range_m,
            "sound_speed_mps": settings.sound_speed_mps,
        },
        "transducers": _pick(
            response, "method", "uncertainty_db", "resonance_hz", "q", "frequencies_hz", "gains_db"
        ),
        "pressure": {
            "noise_db_re_1upa": settings.pressure_db(noise.level_dbfs if noise else None),
            "received_db_re_1upa": settings.pressure_db(step.received_dbfs if step else None),
            "source_db_re_1upa_m": result.source_level_db,
        },
        "trials": [
            _trial(trial) for trial in result.short_trials + result.checks + result.crest_trials
        ],
    }


def _curves(result: Findings) -> dict[str, Any]:
    return _pick(result.tank, "delays_s", "profile_db", "fading_hz", "fading_db")


def _trial(trial: Trial) -> dict[str, Any]:
    counts = _pick(trial, "emphasised", "crest_db", "sent", "intact", "evm_db", "sinr_db")
    return {"profile": trial.profile.name, "mode": trial.mode.name, **counts}


def _pick(owner: object | None, *names: str) -> dict[str, Any]:
    return {name: owner and getattr(owner, name) for name in names}


def _rounded(value: Any, digits: int = MEASURED_DIGITS) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item, digits) for key, item in value.items()}
    if isinstance(value, list | np.ndarray):
        return [_rounded(item, digits) for item in value]
    if isinstance(value, float | np.floating):
        return float(f"{value:.{digits}g}") if math.isfinite(value) else None
    return value
