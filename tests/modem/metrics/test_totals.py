import numpy as np
import pytest
from scipy import stats

from modem.metrics.totals import ErrorRate, Totals


def total(frames):
    return sum((ErrorRate.of(errors, bits) for errors, bits in frames), ErrorRate())


@pytest.mark.parametrize("errors", [0, 1, 30, 1000])
def test_one_block_has_the_exact_binomial_interval(errors):
    exact = stats.binomtest(errors, 1000).proportion_ci(0.95, "exact")
    assert ErrorRate.of(errors, 1000).interval == pytest.approx(tuple(exact))


def coverage(spread):
    """How often the interval holds the true rate, counted by frames and as independent bits."""
    rng, rate, bits, held = np.random.default_rng(1), 0.01, 6000, []
    for _ in range(400):
        errors = rng.binomial(bits, rate * rng.lognormal(-(spread**2) / 2, spread, 30).clip(max=99))
        ways = total((n, bits) for n in errors), ErrorRate.of(errors.sum(), 30 * bits)
        held.append([low <= rate <= high for low, high in (way.interval for way in ways)])
    return np.mean(held, axis=0)


def test_on_a_steady_link_the_interval_holds_the_true_rate_as_often_as_it_says():
    assert coverage(spread=0)[0] == pytest.approx(0.95, abs=0.03)


def test_on_a_fading_link_it_holds_nine_times_in_ten_where_a_binomial_one_fails():
    by_frames, by_bits = coverage(spread=1)
    assert by_frames == pytest.approx(0.9, abs=0.04) and by_bits < 0.25


def test_errors_in_one_frame_say_less_than_the_same_errors_spread_out():
    bunched, even = total([(500, 3000)] + [(0, 3000)] * 9), total([(50, 3000)] * 10)
    assert bunched.rate == even.rate
    assert bunched.interval[1] > 5 * even.interval[1]


def test_two_unlike_frames_give_a_lower_limit_of_plain_zero():
    assert "95% interval 0 to" in total([(5, 6000), (0, 6000)]).describe()


def test_no_errors_is_a_bound_and_no_bits_is_no_rate():
    assert ErrorRate.of(0, 1000).describe() == "< 3.7e-03 (0 errors in 1,000 bits; 95% bound)"
    assert ErrorRate().rate is None
    assert Totals().as_dict()["raw_ber_high"] is None
    assert not Totals().ok


def test_lost_frames_take_air_time_and_give_no_bits():
    good = Totals(frames=1, frames_ok=1, payload_bits=3000, air_time_s=2.0)
    lost = Totals(frames=1, frames_missed=1, air_time_s=2.0)
    both = good + lost
    assert (both.net_bit_rate, both.frames_lost, both.ok) == (750, 1, False)
    assert both - lost == good
