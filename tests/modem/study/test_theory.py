import numpy as np
import pytest
from pytest import approx

from modem.channel.media.rays import RayPaths
from modem.profiles import PROFILES
from modem.study import theory

PAPER = PROFILES["paper"].waveform


def test_the_papers_epsilon_gives_its_waveform_and_interference():
    assert theory.at_epsilon(0.034) == PAPER
    found = theory.orthogonality(0.034)
    assert (found.sir_db, found.pair_sir_db) == approx((16.3, 40.4), abs=0.05)


def test_theorem_3_is_close_for_the_subcarriers_with_small_delays():
    paths, filters = RayPaths(np.ones(1), np.array([3.1e-3]), np.array([1e-4])), np.arange(256)
    exact, close = (
        form(PAPER, paths, filters) for form in (theory.exact_channel, theory.approximate_channel)
    )
    errors = np.sum(np.abs(exact - close) ** 2, axis=0)
    assert errors[np.abs(PAPER.delays_s()).argmin()] < 0.01 < errors[10]


@pytest.mark.parametrize("index", [0, 255])
def test_theorem_2_gives_the_height_and_width_of_a_spectrum(index):
    _, found, rectangle = theory.spectrum(PAPER, index)
    inside = rectangle > 0
    assert np.median(found[inside]) == approx(rectangle.max(), rel=0.01)
    assert np.sum(found[inside] ** 2) > 0.97 * np.sum(found**2)
