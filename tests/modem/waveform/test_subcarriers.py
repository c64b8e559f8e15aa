import numpy as np
import pytest

from modem.profiles import PROFILES

STEPS = 8192


def inner_products(waveform, filters, delay_s=0.0, scale=0.0):
    """∫ φ_n*(t) φ_m((1 + a) t − τ) dt over the symbol, by the midpoint rule."""
    times_s = (np.arange(STEPS) + 0.5) * waveform.symbol_s / STEPS
    heard = waveform.sample((1 + scale) * times_s - delay_s)
    return waveform.sample(times_s, indices=filters).conj().T @ heard * waveform.symbol_s / STEPS


@pytest.mark.parametrize("name", ["standard", "paper"])
@pytest.mark.parametrize(("delay_s", "scale"), [(0, 0), (0.0123, 3.43e-3), (0.0007, -2e-3)])
def test_the_closed_form_agrees_with_numerical_integration(name, delay_s, scale):
    waveform = PROFILES[name].waveform
    filters = waveform.filter_indices(0.0256, 3.43e-3)
    closed = waveform.equivalent_channel([0.6 - 0.8j], [delay_s], [scale], filters)
    numerical = (0.6 - 0.8j) * inner_products(waveform, filters, delay_s, scale)
    assert np.abs(closed - numerical).max() < 1e-4
    assert np.sum(np.abs(closed) ** 2) > 0.97 * waveform.count


@pytest.mark.parametrize("name", ["standard", "wide", "tank", "96k", "48k"])
def test_exact_spacing_is_orthonormal(name):
    waveform = PROFILES[name].waveform
    gram = waveform.equivalent_channel([1], [0], [0], np.arange(waveform.count))
    assert np.abs(gram - np.eye(waveform.count)).max() < 1e-7


def test_uniform_spacing_leaves_16_db_between_signal_and_interference():
    gram = inner_products(PROFILES["paper"].waveform, np.arange(256))
    leaked = np.sum(np.abs(gram - np.eye(256)) ** 2) / 256
    assert -10 * np.log10(leaked) == pytest.approx(16.3, abs=0.1)


@pytest.mark.parametrize("profile", PROFILES.values(), ids=PROFILES)
def test_subcarriers_stay_in_the_band_from_prefix_to_suffix(profile):
    ends_s = np.array([-profile.prefix_s, (1 + profile.max_scale) * profile.symbol_s])
    frequencies_hz = profile.waveform.frequencies_hz(ends_s)
    low_hz, high_hz = profile.band_hz
    assert frequencies_hz.min() == pytest.approx(low_hz)
    assert high_hz - 15 < frequencies_hz.max() <= high_hz
