"""A result's figures as rows of text. Where there is no figure, the row says why."""

from collections.abc import Iterator

from calibration.findings import Findings
from calibration.measuring.noise import Noise
from calibration.measuring.path.tank import Tank
from calibration.measuring.path.transducers import TransducerResponse
from calibration.settings import Settings

Rows = Iterator[tuple[str, str]]

SHOWN_SPURS = 3
_METHODS = {"direct": "the direct sound", "echoes": "the echoes"}


def rows(result: Findings) -> list[tuple[str, str]]:
    found = list(_interface(result))
    if result.noise:
        found += _noise(result.noise, result.settings)
    found += [*_level(result), *_motion(result)]
    if result.tank:
        found += [*_timing(result, result.tank), *_echoes(result.tank)]
        found += _transducers(result, result.tank.response)
    elif result.why_no_tank:
        found.append(("Tank", f"not measured: {result.why_no_tank}"))
    for trial in result.checks:
        link = f"{trial.profile.name} {trial.mode.name}"
        found.append(("Frames", f"{link}: {trial.intact} of {trial.sent} intact"))
    if crest := result.crest:
        found.append(("Crest", f"{crest.crest_db:g} dB is advised"))
    elif result.crest_trials:
        found.append(("Crest", "lower peaks did not help"))
    return found


def _interface(result: Findings) -> Rows:
    low, high = result.settings.profile.band_hz
    fault = result.problem.fault if result.problem else "no frames"
    works = f"{low / 1e3:g} to {high / 1e3:g} kHz comes back"
    yield "Interface", works if fault == "no frames" else f"failed: {fault}"


def _noise(noise: Noise, settings: Settings) -> Rows:
    if noise.level_dbfs is None:
        yield "Noise", "none: digital silence"
        return
    yield "Noise", f"{_input_level(noise.level_dbfs, settings)} in the band"
    spurs = [f"{s.frequency_hz / 1e3:.2f} kHz at {s.level_dbfs:.0f} dBFS" for s in noise.spurs]
    more = f", and {len(spurs) - SHOWN_SPURS} more" if len(spurs) > SHOWN_SPURS else ""
    yield "Spurs", ", ".join(spurs[:SHOWN_SPURS]) + more or "none"


def _level(result: Findings) -> Rows:
    step, ceiling = result.step, f"ceiling {result.settings.ceiling_dbfs:g}"
    if step and step.received_dbfs is not None:
        yield "Drive", f"{step.level_dbfs:g} dBFS ({ceiling}), EVM {step.evm_db:.1f} dB"
        level = _input_level(step.received_dbfs, result.settings)
        yield "Received", f"{level}, SNR {step.snr_db:.1f} dB"
    elif result.steps:
        yield "Drive", f"no usable frame at any level ({ceiling} dBFS)"


def _motion(result: Findings) -> Rows:
    if result.doppler_spread_hz is not None:
        yield "Motion", f"Doppler spread {result.doppler_spread_hz:.1f} Hz RMS"
    elif result.motion:
        yield "Motion", "not measured: its frame was lost"


def _timing(result: Findings, tank: Tank) -> Rows:
    if tank.latency_s is None:
        yield "Latency", "not known from a recording"
    else:
        caveat = " this time: the input and the output start apart" * result.latency_varies
        yield "Latency", f"{1e3 * tank.latency_s:z.3f} ms{caveat}"
    yield "Clock error", f"{tank.clock_ppm:+z.1f} ppm"
    if tank.crosstalk_db is None:
        yield "Crosstalk", "none seen"
    else:
        yield "Crosstalk", f"{tank.crosstalk_db:z.0f} dB against the sound"
    if result.range_m is None:
        yield "Range", "not known: it needs a reference channel, or crosstalk"
    else:
        mark = "the reference" if tank.has_cable else "the crosstalk"
        speed = f"{result.settings.sound_speed_mps:.1f} m/s"
        yield "Range", f"{result.range_m:.2f} m at {speed}, timed from {mark}"


def _echoes(tank: Tank) -> Rows:
    spread_s, bound = tank.delay_spread_s, "at least " * tank.echoes_cut_short
    yield "Delay spread", "none" if spread_s is None else f"{bound}{1e3 * spread_s:.2f} ms RMS"
    yield "T60", f"not given: {tank.why_no_t60}" if tank.t60_s is None else f"{tank.t60_s:.3f} s"


def _transducers(result: Findings, response: TransducerResponse | None) -> Rows:
    if response is None:
        yield "Response", "not known: it cannot be told from the fading and the noise"
        return
    spread = f"{response.ripple_db:.1f} ± {max(response.uncertainty_db, 0.1):.1f} dB"
    yield "Response", f"varies by {spread} in the band, from {_METHODS[response.method]}"
    if response.resonance_hz:
        yield "Resonance", f"{response.resonance_hz / 1e3:.1f} kHz, Q {response.q:.0f}"
    gains_db = result.emphasis.gains_db if result.emphasis else None
    yield "Pre-emphasis", f"{min(gains_db):+.1f} to {max(gains_db):+.1f} dB" if gains_db else "none"
    if result.source_level_db is not None:
        yield "Source level", f"{result.source_level_db:.1f} dB re 1 µPa at 1 m"


def _input_level(level_dbfs: float, settings: Settings) -> str:
    pressure_db = settings.pressure_db(level_dbfs)
    pressure = "" if pressure_db is None else f" ({pressure_db:.1f} dB re 1 µPa)"
    return f"{level_dbfs:.1f} dBFS{pressure}"
