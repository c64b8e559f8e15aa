"""Works out a frame's report from how it was read."""

from dataclasses import replace

import numpy as np

from modem.arrays import Complex, power
from modem.coding.mapping import QPSK
from modem.coding.sequences import to_bits
from modem.framing import frames
from modem.framing.header import Kind
from modem.framing.layout import OVERSAMPLING
from modem.receiver.equalising.demodulator import Demodulator
from modem.receiver.frame import Reading
from modem.receiver.frontend.baseband import NOISE_BANDWIDTH
from modem.receiver.measured import MeasuredChannel
from modem.receiver.models.response import Response
from modem.receiver.reports import BitErrors, FrameReport, Path
from modem.units import SOUND_SPEED_MPS

LISTED_ECHOES = 32
MIN_SNR = 1e-2


def report(reading: Reading, start_s: float, rate_hz: float) -> FrameReport:
    """The stream's position 0 is at `start_s`, and it has `rate_hz` samples a second."""
    demodulator, header = reading.demodulator, reading.header.checked
    layout, block = demodulator.layout, reading.payload or reading.header
    snrs = [_snr(demodulator, index) for index in range(len(demodulator.trackers))]
    order = np.argsort(snrs)[::-1]
    best = demodulator.trackers[order[0]]

    at_start = best.trained.at(0).arrivals
    symbols = sorted(demodulator.responses)
    middle = symbols[len(symbols) // 2]
    response = demodulator.responses[middle][order[0]].at(layout.start(middle)).centred()
    # Takes out the clock error that the downconverter brings at an unusual sample rate.
    scales = (1 + response.paths.scales) * rate_hz / layout.band.rate_hz - 1
    response = replace(response, paths=replace(response.paths, scales=scales))

    history = {symbol: demodulator.responses[symbol][order[0]] for symbol in symbols}
    origin = float(at_start.delays[at_start.strongest])
    channel = MeasuredChannel(layout.profile, response, {0: best.trained, **history}, origin)

    sent, raw_errors, coded_errors = _compare(reading)
    if sent is None:
        mapping = header.mode.constellation if header else QPSK
        means, unsure = mapping.decide(block.soft.points, block.soft.variances)
        errors = power(block.soft.points.ravel() - means) + unsure
    else:
        errors = power(block.soft.points.ravel() - sent)
    anchor = best.hydrophone.tap.anchor + at_start.delays[at_start.strongest]
    return FrameReport(
        time_s=float(start_s + anchor / rate_hz),
        profile=layout.profile,
        header=header,
        payload=reading.payload.checked if reading.payload else None,
        snr_db=float(10 * np.log10(max(snrs))),
        speed_mps=SOUND_SPEED_MPS
        * float(np.average(scales, weights=power(response.paths.gains) + 1e-30)),
        evm=float(np.sqrt(errors.mean())),
        raw_errors=raw_errors,
        coded_errors=coded_errors,
        channels=tuple(demodulator.trackers[index].hydrophone.tap.column for index in order),
        model=best.model,
        passes=block.passes,
        paths=_paths(response, rate_hz),
        symbols=block.soft.points.astype(np.complex64),
        sinr_db=10 * np.log10(np.mean(1 / block.soft.variances, axis=0)),
        received_snr_db=float(10 * np.log10(max(snrs))),
        doppler_spread_hz=channel.scatterers.doppler_spread_hz,
        delay_spread_s=channel.scatterers.delay_spread_s,
        _channel=channel,
    )


def _snr(demodulator: Demodulator, index: int) -> float:
    noise = np.mean([noises[index] for noises in demodulator.noises.values()])
    span = range(demodulator.layout.start(max(demodulator.noises) + 1))
    heard = demodulator.trackers[index].hydrophone.tap.level(span)
    return max(float((heard - NOISE_BANDWIDTH * noise) * OVERSAMPLING / noise), MIN_SNR)


def _compare(reading: Reading) -> tuple[Complex | None, BitErrors | None, BitErrors | None]:
    """The points that were sent, and the raw and coded errors, where the payload is known."""
    header, block = reading.header.checked, reading.payload
    if header is None or block is None:
        return None, None, None
    profile = reading.demodulator.layout.profile
    payload = frames.pattern(header, profile) if header.kind is Kind.TEST else block.checked
    if payload is None:
        return None, None, None
    bits = frames.payload_bits(frames.Frame(header, payload), profile)
    wrong = to_bits(block.data[: len(payload)]) != to_bits(payload)
    return (
        header.mode.constellation.map(bits),
        BitErrors(int(np.count_nonzero((block.plain_llrs < 0) != bits)), len(bits)),
        BitErrors(int(np.count_nonzero(wrong)), len(wrong)),
    )


def _paths(response: Response, rate_hz: float) -> tuple[Path, ...]:
    arrivals = response.arrivals
    if response.echoes is not None:
        powers = np.pad(power(arrivals.gains), 1)
        peaks = np.flatnonzero((powers[1:-1] >= powers[:-2]) & (powers[1:-1] >= powers[2:]))
        arrivals = arrivals.pick(peaks[np.argsort(powers[peaks + 1])[-LISTED_ECHOES:]])
    arrivals = arrivals.pick(np.argsort(arrivals.delays))
    return tuple(
        Path(float(delay / rate_hz), float(scale), complex(gain))
        for delay, scale, gain in zip(arrivals.delays, arrivals.scales, arrivals.gains, strict=True)
    )
