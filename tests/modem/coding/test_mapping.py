import itertools

import numpy as np
import pytest

from modem.coding.mapping import QAM16, QAM64, QPSK

ALL = pytest.mark.parametrize("mapping", [QPSK, QAM16, QAM64], ids=lambda mapping: mapping.name)


def labels(mapping):
    return np.array(list(itertools.product((0, 1), repeat=mapping.bits)))


def test_points_are_those_of_ts_38_211():
    assert QPSK.map(np.array([0, 1])) == pytest.approx([(1 - 1j) / 2**0.5])
    assert QAM16.map(np.array([1, 0, 1, 0])) == pytest.approx([(-3 + 1j) / 10**0.5])
    assert QAM64.map(np.array([0, 1, 1, 0, 1, 1])) == pytest.approx([(7 - 1j) / 42**0.5])


@ALL
def test_unit_power_and_neighbours_one_bit_apart(mapping):
    bits = labels(mapping)
    points = mapping.map(bits.ravel())
    distances = np.abs(points[:, None] - points)
    rows, columns = np.nonzero(np.isclose(distances, distances[distances > 0].min()))
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1)
    assert set(np.sum(bits[rows] != bits[columns], axis=1)) == {1}


@ALL
def test_soft_decisions_follow_bayes_rule(mapping):
    bits, heard, variance = labels(mapping), np.array([0.3 - 0.5j]), 0.2
    points, priors = mapping.map(bits.ravel()), np.linspace(-1, 2, mapping.bits)
    odds = np.exp(-(np.abs(heard - points) ** 2) / variance - bits @ priors)
    mean = odds @ points / odds.sum()
    expected = np.log(odds @ (1 - bits) / (odds @ bits)) - priors
    assert mapping.demap(heard, variance, priors) == pytest.approx(expected)
    decided, unsure = mapping.decide(heard, variance, priors)
    assert decided == pytest.approx([mean])
    assert unsure == pytest.approx([odds @ np.abs(points - mean) ** 2 / odds.sum()])
