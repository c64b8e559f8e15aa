import numpy as np
import pytest
from pytest import approx

from modem.channel.media.rays import RayPaths
from modem.errors import ModemError
from modem.metrics.totals import ErrorRate
from modem.profiles import DEFAULT_PROFILE, PROFILES
from modem.study.cases import Case, grid
from modem.study.model import ChannelMatrix, SampleWindow, draw_paths, model_trial, perturb
from modem.study.theory import exact_channel, white_noise_ber
from modem.study.waveforms import WAVEFORMS, hfmc_profile

WINDOW = SampleWindow(DEFAULT_PROFILE)
ESN0_OFFSET_DB = 10 * np.log10(2)


def rates(trials, esn0_db, **axes):
    cases = grid(**axes, snr_db=[level - ESN0_OFFSET_DB for level in esn0_db])
    runs = zip(*(model_trial(cases, trial) for trial in range(trials)), strict=True)
    return [sum(run, ErrorRate()).rate for run in runs]


@pytest.mark.parametrize("waveform", [name for name in WAVEFORMS if name != "hfmc-uniform"])
@pytest.mark.parametrize("profile", ["standard", "wide"])
def test_waveforms_are_orthonormal_and_keep_to_the_band(waveform, profile):
    window = SampleWindow(PROFILES[profile])
    symbol = window.sent(waveform)[-window.columns.start :][: window.count]
    assert np.abs(symbol.conj().T @ symbol - np.eye(window.profile.subcarriers)).max() < 2e-3
    power = np.sum(np.abs(np.fft.fft(symbol, axis=0)) ** 2, axis=1)
    outside = np.abs(np.fft.fftfreq(window.count, 1 / window.rate_hz)) > 2_500.1
    assert power[outside].sum() < 1e-3 * power.sum()


def test_ofdm_has_the_papers_spacing():
    turns = np.angle(WINDOW.sent("ofdm")[301] / WINDOW.sent("ofdm")[300])
    assert np.diff(turns) * WINDOW.rate_hz / (2 * np.pi) == approx(19.53, abs=0.01)


@pytest.mark.parametrize("waveform", ["hfmc", "hfmc-uniform"])
def test_the_sampled_channel_is_the_closed_form(waveform):
    paths = draw_paths(Case(0).water(3), DEFAULT_PROFILE)
    subcarriers = hfmc_profile(waveform, DEFAULT_PROFILE).waveform
    wanted = exact_channel(subcarriers, paths, subcarriers.filter_indices(0.0256, 3.43e-3))
    found = WINDOW.matched(waveform) @ ChannelMatrix(paths, WINDOW).heard(waveform)
    assert np.linalg.norm(found - wanted) < 0.01 * np.linalg.norm(wanted)


def test_a_still_channel_leaves_ofdm_diagonal():
    paths = RayPaths(np.array([0.8, 0.6j]), np.array([0, 0.02513]), np.zeros(2))
    tones_hz = 47_500 + 5_000 / 256 * np.arange(256)
    wanted = np.diag(np.exp(-2j * np.pi * np.outer(tones_hz, paths.delays_s)) @ paths.gains)
    found = WINDOW.matched("ofdm") @ ChannelMatrix(paths, WINDOW).heard("ofdm")
    assert np.abs(found - wanted).max() < 1e-3


def test_the_textbook_formula_has_its_known_values():
    # The Eb/N0 for 1e-5 with QPSK, and for 1e-3 with 16QAM and 64QAM.
    for bits, ebn0_db, rate in ((2, 9.588, 1e-5), (4, 10.522, 1e-3), (6, 14.767, 1e-3)):
        assert white_noise_ber(bits, ebn0_db + 10 * np.log10(bits)) == approx(rate, rel=0.01)
        assert white_noise_ber(bits, -90) == approx(0.5, rel=1e-3)


@pytest.mark.parametrize(
    ("mapping", "bits", "esn0_db"), [("qpsk", 2, [0, 7]), ("16qam", 4, [5, 14]), ("64qam", 6, [20])]
)
def test_white_noise_curves_lie_on_the_textbook_formula(mapping, bits, esn0_db):
    found = rates(8, esn0_db, waveform=["hfmc", "oddm"], mapping=[mapping], channel=["awgn"])
    assert found == approx(np.tile(white_noise_ber(bits, esn0_db), 2), rel=0.08)


def test_the_slot_adds_the_energy_of_the_prefix_and_suffix():
    window = SampleWindow(DEFAULT_PROFILE, is_slot=True)
    paths = RayPaths(np.ones(1), np.array([0.0255]), np.array([-3.43e-3]))
    energies = np.linalg.norm(ChannelMatrix(paths, window).heard("hfmc"), axis=0) ** 2
    assert energies == approx(1.25 + 2 * 3.43e-3, rel=0.015)


def test_known_channel_qpsk_meets_the_papers_figures():
    at_20_db, at_25_db = rates(200, [20, 25], waveform=["hfmc-uniform"])
    assert 4e-4 < at_20_db < 1e-3
    assert 2.5e-5 < at_25_db < 1e-4


def test_the_ranking_depends_on_the_receiver():
    waveforms = ["hfmc-uniform", "oddm", "sc", "ofdm"]
    matched = rates(12, [18], waveform=waveforms, receiver=["matched"])
    assert matched == sorted(matched)
    hfmc, ofdm = rates(12, [18], waveform=["hfmc-uniform", "ofdm"], receiver=["band"])
    assert ofdm < hfmc / 10


def test_a_perturbed_channel_errs_by_one_percent_and_costs_bits():
    paths, rng = draw_paths(Case(0).water(0), DEFAULT_PROFILE), np.random.default_rng(0)
    errors = [np.sum(abs(perturb(paths, rng).gains - paths.gains) ** 2) for _ in range(2_000)]
    assert np.mean(errors) == approx(0.01, rel=0.05)
    known, perturbed = rates(10, [20], csi=["known", "perturbed"])
    assert perturbed > 1.3 * known


def test_long_draws_are_made_again_to_fit_the_prefix():
    case = Case(0, paths=33)
    assert max(draw_paths(case.water(n), case.profile).delays_s.max() for n in range(9)) < 0.0256


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"waveform": "afdm"}, "Unknown waveform"),
        ({"snr_db": np.nan}, "SNR must be"),
        ({"paths": 0}, "paths must be"),
        ({"paths": 34}, "at most 33 paths"),
        ({"speed_mps": 6}, "5.145 m/s"),
        ({"waveform": "sc-rrc", "csi": "estimated"}, "only for hfmc"),
    ],
)
def test_an_impossible_case_is_explained(fields, words):
    with pytest.raises(ModemError, match=words):
        Case(**({"snr_db": 10} | fields))
