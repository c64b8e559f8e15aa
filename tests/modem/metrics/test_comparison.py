from dataclasses import replace

import numpy as np

from modem.metrics.breakdown import SettingTotals
from modem.metrics.comparison import Comparison
from modem.metrics.settings import Setting
from modem.metrics.totals import ErrorRate, Totals

BITS = 6144


def compare(**errors):
    """Each waveform's raw errors, frame by frame."""
    lines = [
        SettingTotals(
            Setting("standard", "qpsk-1/2", name),
            Totals(len(counts), raw=sum((ErrorRate.of(n, BITS) for n in counts), ErrorRate())),
        )
        for name, counts in errors.items()
    ]
    ranked = sorted(lines, key=lambda line: line.totals.raw.rate)
    return Comparison(Setting("standard"), tuple(ranked))


def test_a_clear_lead_is_named_and_a_narrow_one_is_not():
    result = compare(hfmc=[30, 34, 28], ofdm=[150, 160, 141], sc=[33, 36, 30])
    assert (result.best, result.worse, result.within_interval) == ("hfmc", ["ofdm"], ["sc"])
    assert "lower raw BER than ofdm" in result.sentence
    assert "from sc is within the interval" in result.sentence


def test_one_bad_frame_or_too_few_frames_prove_nothing():
    assert not compare(hfmc=[30] * 10, ofdm=[30] * 9 + [BITS // 2]).worse
    assert "so few frames" in compare(hfmc=[10], ofdm=[900]).sentence
    heard, missed = compare(hfmc=[30] * 3, ofdm=[BITS // 2] * 3).ranked
    missed = replace(missed, totals=replace(missed.totals, frames_missed=3))
    assert not Comparison(Setting("standard"), (heard, missed)).worse


def test_equal_waveforms_in_fading_water_are_seldom_told_apart():
    rng = np.random.default_rng(0)

    def draw():
        return rng.binomial(BITS, np.minimum(0.01 * rng.lognormal(0, 1, 10), 0.5))

    trials = [compare(hfmc=draw(), ofdm=draw(), sc=draw(), oddm=draw()) for _ in range(200)]
    assert sum(bool(each.worse) for each in trials) <= 10
