import numpy as np
import pytest

from modem.receiver.equalising.equaliser import lmmse


def test_lmmse_matches_the_textbook_point_by_point():
    rng = np.random.default_rng(0)
    channel, heard, means = (rng.normal(size=(*s, 2)) @ [1, 1j] for s in [(9, 5), (9,), (5,)])
    priors = rng.uniform(0.1, 1, 5)
    points, variances = lmmse(channel, heard - channel @ means, means, priors)
    for index, column in enumerate(channel.T):
        others = np.arange(5) != index
        rest = channel[:, others]
        weights = np.linalg.solve(np.eye(9) + rest * priors[others] @ rest.conj().T, column)
        gain = np.vdot(weights, column).real
        expected = np.vdot(weights, heard - rest @ means[others]) / gain
        assert (points[index], variances[index]) == pytest.approx((expected, 1 / gain), rel=1e-3)


def test_a_channel_that_carries_nothing_says_nothing():
    points, variances = lmmse(np.zeros((4, 3)), np.ones(4))
    assert not points.any()
    assert variances.min() > 1e5
