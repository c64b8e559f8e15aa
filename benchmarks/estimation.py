"""What it costs to estimate the paper's channel, in SNR at an uncoded BER of 1e-2.

The receiver's errors are counted on frames that crossed the independent channel. The reference
has the same frames' true paths, true noise, and neighbouring symbols taken away whole.
"""

from functools import partial

import numpy as np
import water
from scipy.special import erfc

import hfmc
from modem.framing.frames import pattern_frames
from modem.framing.layout import OVERSAMPLING, layout_of
from modem.framing.modes import DEFAULT_MODE
from modem.profiles import DEFAULT_PROFILE
from modem.receiver.equalising.equaliser import lmmse
from modem.receiver.models.paths import Paths
from modem.receiver.models.response import Response
from modem.transmitter import Transmitter

SNRS_DB = (7, 9, 11)
FRAMES = 20


def counted_ber(snr_db, seed):
    (frame,) = pattern_frames(1, DEFAULT_PROFILE, DEFAULT_MODE)
    transmitter = Transmitter(DEFAULT_PROFILE)
    sound, rate_hz = transmitter.modulate(frame).astype(float), transmitter.sample_rate_hz
    receiver = hfmc.Receiver(rate_hz, iterate=False)
    heard = water.water(sound, rate_hz, "paper", snr_db, seed)
    counts = [r.raw_errors for r in receiver.feed(heard) + receiver.flush() if r.raw_errors]
    return counts[0].rate if counts else 0.5


def true_channel_ber(snr_db, seed):
    """From each subcarrier's LMMSE error, by the Gaussian approximation."""
    rng, layout = np.random.default_rng(seed), layout_of(DEFAULT_PROFILE)
    rng.uniform()  # The channel draws its lead first, and then its paths.
    gains, delays_s, scales = map(np.array, zip(*water.paper_paths(rng), strict=True))
    symbols = range(layout.training, layout.training + DEFAULT_PROFILE.data_symbols)
    gains *= np.exp(-2j * np.pi * DEFAULT_PROFILE.carrier_hz * delays_s) / np.linalg.norm(gains)
    middle, delays = layout.length(symbols.stop) / 2, delays_s * layout.band.rate_hz
    paths = Paths(
        layout.band.carrier_cycles, middle, gains, delays, scales, 0 * scales, np.zeros(2)
    )
    bers = []
    for symbol in symbols:
        span = layout.span(symbol)
        rows = range(span.start - 64, span.stop + int(delays.max()) + 64)
        weights = np.full(len(rows), np.sqrt(10 ** (snr_db / 10) / OVERSAMPLING), np.float32)
        passage, basis = Response(paths).symbol_channel(layout, "hfmc", span.start, rows, weights)
        _, variances = lmmse(passage.forward(basis), np.zeros(len(rows)))
        bers.append(erfc(np.sqrt(0.5 / variances)) / 2)
    return np.mean(bers)


def estimation_loss_db(arguments, pool):
    """The SNR at 1e-2 with the estimated channel, and with the true one."""
    seeds, crossings = range(arguments.seed, arguments.seed + FRAMES), []
    for ber in (counted_ber, true_channel_ber):
        bers = [np.mean(list(pool.map(partial(ber, s), seeds))) for s in SNRS_DB]
        crossings.append(np.interp(2, -np.log10(bers), SNRS_DB, np.nan, np.nan))
    return crossings
