"""Finds the rate that a converter really ran at, where its file states another."""

from dataclasses import replace

import numpy as np

from modem.diagnosis.survey import Survey
from modem.profiles import DEFAULT_PROFILE
from recordings.decoding.listening import chosen, first_frame
from recordings.decoding.options import DecodeOptions
from recordings.reader import Recording

# Of sound cards, field recorders, acquisition cards and oscilloscopes.
USUAL_RATES_HZ = (
    44_100, 48_000, 50_000, 51_200, 62_500, 64_000, 80_000, 88_200, 96_000, 100_000, 102_400,
    120_000, 125_000, 128_000, 144_000, 150_000, 156_250, 160_000, 176_400, 192_000, 195_312.5,
    200_000, 204_800, 240_000, 250_000, 256_000, 288_000, 300_000, 312_500, 320_000, 352_800,
    375_000, 384_000, 390_625, 400_000, 441_000, 480_000, 500_000, 512_000, 576_000, 600_000,
    625_000, 705_600, 750_000, 768_000, 800_000, 1_000_000, 1_250_000, 1_500_000, 2_000_000,
    2_500_000,
)  # fmt: skip
MAX_TRIALS = 5  # Rates, the likeliest by the spectrum first.
# In bandwidths from a band's lower edge: its two sides, and then its thirds. Each third must stand
# above both sides, which narrowband interference cannot bring about.
PARTS = np.array([[-0.45, -0.15], [1.15, 1.45], [0.08, 0.36], [0.36, 0.64], [0.64, 0.92]])
LIKELY_DB, CHANCE_SIGMAS = 1.5, 3.5  # By how much, and by how much more than chance gives.
STEADY_SAMPLES = 2**16  # Averaged for each spectrum.
FINE_RATE_HZ = 1_000_000  # A survey at this rate resolves the band whatever the true one is.
MAX_SURVEYED = 2**26  # Samples, where the sound has to be surveyed again.


def wrong_rate(
    sound: Recording, options: DecodeOptions, survey: Survey | None = None
) -> str | None:
    """The cause and the mend, if a frame's header can be read at another usual rate."""
    if sound.source.is_complex or options.centre_hz is not None:
        return None
    if survey is None or not DEFAULT_PROFILE.fits(sound.sample_rate_hz):
        survey = Survey(FINE_RATE_HZ, [DEFAULT_PROFILE])
        for block in sound.blocks(stop=MAX_SURVEYED // sound.channels):
            survey.add(chosen(block, options))
    others = [hz for hz in USUAL_RATES_HZ if abs(hz / sound.sample_rate_hz - 1) > 0.003]
    reach_s = options.longest_frame_s + options.shortest_frame_s
    for rate_hz, span in _likely_rates(survey, others, options)[:MAX_TRIALS]:
        trial = replace(options, rate_hz=rate_hz, iterate=False)
        start_s, stop_s = span.start / rate_hz - reach_s, span.stop / rate_hz + reach_s
        if first_frame(Recording(sound.name, sound.source, trial), trial, start_s, stop_s):
            return (
                f"Its sample rate is really {rate_hz:.10g} Hz, at which it holds frames, and not "
                f"{sound.sample_rate_hz:.10g} Hz. Decode it with `sample_rate_hz={rate_hz:.10g}`."
            )
    return None


def _likely_rates(
    survey: Survey, rates_hz: list[float], options: DecodeOptions
) -> list[tuple[float, range]]:
    """The rates that put a band where the spectrum is raised, and the samples that show it."""
    span_s, power = survey.spectrogram()
    bands = {(hz, p.band_hz) for hz in rates_hz for p in options.profiles if p.fits(hz)}
    if not len(power) or not bands:
        return []
    column = span_s * survey.sample_rate_hz / len(power)  # In samples.
    firsts = np.arange(0, len(power), max(round(STEADY_SAMPLES / column), 1))
    firsts = firsts[: max(len(firsts) - 1, 1)]  # The last group may be too short to be steady.
    levels_db = 10 * np.log10(np.add.reduceat(power, firsts) + np.finfo(float).tiny)
    sums_db = np.pad(np.cumsum(levels_db, axis=1), ((0, 0), (1, 0)))
    # How much chance moves one bin. Its next neighbour shares some of that, through the window.
    scatter_db = np.median(np.abs(levels_db[:, 2:] - levels_db[:, :-2]), axis=1)
    edges, top = [*(firsts * column).astype(int).tolist(), survey.samples], power.shape[1] - 1
    found = []
    for rate_hz, (low, high) in sorted(bands):
        bins = np.rint((low + PARTS * (high - low)) / rate_hz * 2 * top).astype(int).clip(0, top)
        widths = bins[:, 1] + 1 - bins[:, 0]
        means_db = (sums_db[:, bins[:, 1] + 1] - sums_db[:, bins[:, 0]]) / widths
        scores_db = means_db[:, 2:].min(axis=1) - means_db[:, :2].max(axis=1)
        chance_db = CHANCE_SIGMAS * scatter_db * np.sqrt(min(2 / widths.min(), 1))
        scores_db *= scores_db > np.maximum(chance_db, LIKELY_DB)
        if scores_db[best := int(scores_db.argmax())] > 0:
            found.append((-scores_db[best], rate_hz, edges[best], edges[best + 1]))
    return [(rate_hz, range(start, stop)) for _, rate_hz, start, stop in sorted(found)]
