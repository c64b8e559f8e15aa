"""Works out a frame's report from how it was read."""

from dataclasses import replace
from typing import Literal

import numpy as np

from modem.arrays import Complex, power
from modem.coding.mapping import QPSK
from modem.coding.sequences import to_bits
from modem.framing import frames
from modem.framing.header import Kind
from modem.receiver.equalising.demodulator import Demodulator
from modem.receiver.frame import Reading
from modem.receiver.measured import MeasuredChannel
from modem.receiver.models.response import Response
from modem.receiver.quality import overconfidence, snrs
from modem.receiver.reports import BitErrors, FrameReport, Path
from modem.units import SOUND_SPEED_MPS

LISTED_ECHOES = 32
WRONG_MODEL = 3  # Points this much noisier than claimed are not down to errors of estimation.


def report(reading: Reading, start_s: float, rate_hz: float) -> FrameReport:
    """The stream's position 0 is at `start_s`, and it has `rate_hz` samples a second."""
    demodulator, header = reading.demodulator, reading.header.checked
    layout, block = demodulator.layout, reading.payload or reading.header
    modelled, received = np.array(snrs(demodulator, reading.ok)).T
    order = np.argsort(modelled)[::-1]
    channel = _channel(demodulator, order[0], rate_hz)
    scatterers, snr = channel.scatterers, modelled[order[0]]

    sent, raw_errors, coded_errors = _compare(reading)
    mapping = header.mode.constellation if header else QPSK
    # Later passes pull the points towards the decoder's guesses, which in a lost frame are wrong.
    soft = block.soft if reading.ok else block.plain
    points, variances = soft.points, soft.variances
    if not reading.ok:
        factor = overconfidence(points, variances, mapping, sent)
        variances, snr = variances * factor, snr / factor if factor > WRONG_MODEL else snr
    errors = variances if sent is None else power(points.ravel() - sent)

    tap = demodulator.trackers[order[0]].hydrophone.tap
    return FrameReport(
        time_s=float(start_s + (tap.anchor + channel.origin) / rate_hz),
        profile=layout.profile,
        header=header,
        payload=reading.payload.checked if reading.payload else None,
        snr_db=float(10 * np.log10(snr)),
        speed_mps=SOUND_SPEED_MPS * scatterers.mean_doppler_hz / layout.profile.carrier_hz,
        evm=float(np.sqrt(errors.mean())),
        raw_errors=raw_errors,
        coded_errors=coded_errors,
        channels=tuple(demodulator.trackers[index].hydrophone.tap.column for index in order),
        model=_model(channel.middle),
        passes=block.passes,
        paths=_paths(channel.middle, rate_hz),
        symbols=points.astype(np.complex64),
        sinr_db=10 * np.log10(np.mean(1 / variances, axis=0)),
        received_snr_db=float(10 * np.log10(received[order[0]])),
        doppler_spread_hz=scatterers.doppler_spread_hz,
        delay_spread_s=scatterers.delay_spread_s,
        _channel=channel,
    )


def _channel(demodulator: Demodulator, index: int, rate_hz: float) -> MeasuredChannel:
    tracker, layout = demodulator.trackers[index], demodulator.layout
    symbols = sorted(demodulator.responses)
    used = {0: tracker.trained} | {s: demodulator.responses[s][index] for s in symbols}
    history = {symbol: tracker.best_for(symbol, response) for symbol, response in used.items()}
    middle = symbols[len(symbols) // 2]
    response = history[middle].at(layout.start(middle)).centred()
    # Takes out the clock error that the downconverter brings at an unusual sample rate.
    scales = (1 + response.paths.scales) * rate_hz / layout.band.rate_hz - 1
    response = replace(response, paths=replace(response.paths, scales=scales))
    origin = history[0].at(0).strongest_delay
    return MeasuredChannel(layout.profile, response, history, origin, tracker.scatterers(response))


def _model(response: Response) -> Literal["sparse", "dense", "spread"]:
    if response.echoes is None:
        return "sparse"
    return "dense" if response.echoes.knots.count == 1 else "spread"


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
