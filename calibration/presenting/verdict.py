"""The verdict in plain words: what to use, what limits the link, and what to mend."""

import itertools
from collections.abc import Iterator

from calibration.findings import Findings
from calibration.measuring.link.motion import STILL_HZ
from calibration.measuring.link.trials import Trial, candidates
from calibration.measuring.path.reverberation import TOO_LONG
from calibration.problems import Problem, no_frames
from modem.diagnosis.advice import for_moving_water
from modem.diagnosis.margins import SAFE_MARGIN_DB, needed_sinr_db
from modem.framing.layout import net_bit_rate
from modem.framing.modes import MODES
from modem.transmitter import CREST_DB

CLIMBING_DB = 1.0  # An EVM that gains this much from the last 4 dB of drive is limited by noise.
DISTORTING_DB = 1.0  # An EVM this far off its best is not so by chance.
LOUD_CROSSTALK_DB = -15.0
LOUD_SPUR_DB = -6.0  # Against all the noise in the band.
LOW_SNR_DB = 0.0  # The most robust mode needs about this much in a tank.


def verdict(result: Findings) -> tuple[str, ...]:
    if result.problem:
        return (result.problem.text,)
    assert result.choice
    advice = _motion(result), _level(result), _crest(result), _emphasis(result), _path(result)
    return tuple(itertools.chain(_choice(result, result.choice), *advice))


def why_no_frames(result: Findings) -> Problem:
    step, ceiling_dbfs = result.step, result.settings.ceiling_dbfs
    if result.needs_pilots:
        profile = result.checks[-1].profile if result.checks else result.settings.profile
        return no_frames(f"{_too_fast(result)}: {for_moving_water(profile)}.")
    if result.offline and step and step.level_dbfs < ceiling_dbfs:
        return no_frames(f"Write the probe again with `ceiling_dbfs={step.level_dbfs:g}`.")
    if step and step.snr_db is not None and step.snr_db > LOW_SNR_DB:
        return no_frames("Some do, so the link comes and goes: look for clicks and for motion.")
    tank, profile = result.tank, result.settings.profile
    echoes = tank and (tank.why_no_t60 == TOO_LONG or (tank.t60_s or 0) > 2 * profile.echo_s)
    if echoes:
        return no_frames("Move the transducers closer, to lift the direct sound over the echoes.")
    weak = "The signal is too weak: raise the ceiling, move closer, or quieten the water."
    return no_frames(" ".join([weak, *_crest(result)]))


def _choice(result: Findings, choice: Trial) -> Iterator[str]:
    rate, margin_db = net_bit_rate(choice.profile, choice.mode), choice.margin_db or 0.0
    proof = (
        "The probe's frame in this mode came through intact"
        if result.offline
        else f"{choice.intact} of {choice.sent} full frames came through intact"
    )
    spare = f"about {margin_db:.0f} dB to spare" if margin_db >= 1 else "nothing to spare"
    is_thin = margin_db < SAFE_MARGIN_DB - 1
    if choice.is_changing:
        is_thin = choice.is_strained
        spare = "little to spare" if is_thin else "ease"
    yield (
        f"Use profile {choice.profile.name} and mode {choice.mode.name} at "
        f"{result.level_dbfs:g} dBFS, for {rate:,.0f} bit/s net. {proof}, with {spare}."
    )
    if is_thin:
        yield "That is a thin margin, so expect to lose some frames."
    for trial in result.checks:
        if trial.ok and net_bit_rate(trial.profile, trial.mode) > rate:
            yield (
                f"Profile {trial.profile.name} in mode {trial.mode.name} is faster and came "
                "through too, but with little to spare."
            )


def _too_fast(result: Findings) -> str:
    return f"The water changes quickly, with a Doppler spread of {result.doppler_spread_hz:.1f} Hz"


def _motion(result: Findings) -> Iterator[str]:
    if not result.choice:
        return
    profile, spread_hz = result.choice.profile, result.doppler_spread_hz or 0
    if result.offline and spread_hz >= STILL_HZ and not profile.pilot_share:
        yield (
            "Something moves, so full frames may do worse than the probe's short one. "
            f"If some are lost, {for_moving_water(profile)}."
        )
    if not result.needs_pilots:
        return
    if profile.pilot_share:
        yield f"{_too_fast(result)}, which the pilots of profile {profile.name} can follow."
    elif len(candidates(result.settings.profile)) == 1:  # Otherwise that was tried, and lost.
        yield f"{_too_fast(result)}. For a safer link, {for_moving_water(profile)}."


def _crest(result: Findings) -> Iterator[str]:
    if crest := result.crest:
        gain = "saved frames" if crest.gain_db is None else f"gained {crest.gain_db:.1f} dB of EVM"
        yield (
            f"Lowering the peaks with `crest_db={crest.crest_db:g}` {gain} at the same level. "
            f"Use it if the projector can take {CREST_DB - crest.crest_db:g} dB more mean power."
        )


def _level(result: Findings) -> Iterator[str]:
    best, steps = result.step, result.steps
    if best is None:
        yield "No level could be compared with another, so the level is the ceiling."
        return
    place = steps.index(best)
    louder, is_climbing = steps[place + 1 :], steps[-2].error_db > best.error_db + CLIMBING_DB
    if any(step.clipped for step in louder):
        yield "The input clips at a higher drive. With less input gain, more drive might help."
    elif louder and louder[-1].error_db > best.error_db + DISTORTING_DB:
        yield "A higher drive does worse: the amplifier may be distorting, or the path changing."
    elif not louder and is_climbing and _could_be_faster(result):
        yield "Noise is the limit: a higher ceiling would help, if the hardware can take it."
    if louder and place == 0:
        yield "The best level was the quietest that was tried. Calibrate with a lower ceiling."
    if louder and result.offline:
        yield (
            "The modes were tried at the probe's ceiling. To try them at the best level, write "
            f"the probe again with `ceiling_dbfs={best.level_dbfs:g}`."
        )


def _could_be_faster(result: Findings) -> bool:
    """With more power. Where the water's changes are the limit, an EVM can climb by chance."""
    choice, fastest = result.choice, max(MODES.values(), key=needed_sinr_db)
    return bool(choice and choice.mode != fastest and not choice.is_changing)


def _emphasis(result: Findings) -> Iterator[str]:
    response = result.tank and result.tank.response
    if not response or not result.proposed_emphasis:
        return
    uneven = f"The transducers vary by {response.ripple_db:.0f} dB across the band"
    if not result.emphasis:
        cause = "the SNR is too low for" if result.offline else "frames did worse with"
        yield f"{uneven}, but {cause} a pre-emphasis, so there is none."
    elif result.offline:
        yield f"{uneven}. A pre-emphasis offsets that, though the probe could not try it."
    else:
        yield f"{uneven}. A pre-emphasis offsets that."


def _path(result: Findings) -> Iterator[str]:
    tank, noise, (low, high) = result.tank, result.noise, result.settings.profile.band_hz
    if not tank:
        yield f"The tank and the transducers were not measured: {result.why_no_tank}."
    elif tank.delay_spread_s is None and not tank.flight_s:
        yield (
            "There are no echoes, as on a cable. If the transducers are in a tank, this is "
            "crosstalk: lift the hydrophone out, and see whether the signal goes."
        )
    if tank and tank.crosstalk_db is not None and tank.crosstalk_db > LOUD_CROSSTALK_DB:
        yield "Crosstalk is strong, and flatters the link. Part the cables, and screen them."
    if tank and result.settings.reference and not tank.has_cable:
        yield "The reference channel does not hold the sweeps. Check its cable."
    if noise and noise.level_dbfs is not None:
        least_dbfs = noise.level_dbfs + LOUD_SPUR_DB
        for spur in noise.spurs:
            if low < spur.frequency_hz < high and spur.level_dbfs > least_dbfs:
                yield (
                    f"A tone at {spur.frequency_hz / 1e3:.2f} kHz is much of the noise in the "
                    "band. Look for a switching power supply."
                )
