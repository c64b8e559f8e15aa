from dataclasses import replace
from pathlib import Path

import pytest

from modem.errors import ModemError
from modem.profiles import DEFAULT_PROFILE, Profile
from modem.study.cases import Case, grid
from modem.study.frames import frame_trial
from modem.study.results import Results, profile_label
from modem.study.sweep import run_sweep

CASES = grid(waveform=["hfmc", "ofdm"], paths=[3, 15], snr_db=[4, 8.5])
VERSION_1 = Path(__file__).with_name("ber_v1.csv")


def swept(cases, trials, results=None, jobs=1, **options):
    results = results or Results()
    run_sweep(cases, trials, results, jobs=jobs, **options)
    return results


def test_counts_depend_only_on_the_case_and_its_seed():
    together = swept(CASES, 3)
    assert swept(CASES, 3, jobs=2).to_csv() == together.to_csv()
    last, other = CASES[-1], replace(CASES[-1], seed=1)
    assert swept([last], 3)[last] == together[last] != swept([other], 3)[other]


def test_an_interrupted_sweep_resumes_to_the_same_counts(tmp_path):
    path, started = tmp_path / "ber.csv", []

    def interrupt(done, total):
        if done >= 12:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        swept(CASES, 3, progress=interrupt, save=lambda so_far: path.write_bytes(so_far.to_csv()))
    resumed = swept(CASES, 3, Results(path), progress=lambda *counts: started.append(counts))
    assert started[0] == (12, 24)
    assert resumed.to_csv() == swept(CASES, 3).to_csv()


def test_a_version_1_table_still_reads_and_its_seed_gives_the_same_draws():
    case = Case(8.5, "ofdm")
    stored, fresh = Results(VERSION_1)[case].errors, swept([case], 3)[case].errors
    assert (stored.frames, stored.bits) == (3, fresh.bits)
    assert abs(stored.errors - fresh.errors) <= 2  # Rounding may turn a point on a boundary.


@pytest.mark.parametrize(
    ("old", "new"), [("profile", "x"), (",1\n", ",2\n"), ("49152", "4.9E+4"), (",3,0,", ",0,0,")]
)
def test_a_changed_table_is_refused(tmp_path, old, new):
    path = tmp_path / "ber.csv"
    path.write_text(VERSION_1.read_text().replace(old, new))
    with pytest.raises(ModemError, match="remove it to start again"):
        Results(path)


def test_an_edited_profile_does_not_share_counts_or_carry_a_formula():
    assert profile_label(replace(DEFAULT_PROFILE, prefix_s=0.03)) != "standard"
    assert profile_label(replace(DEFAULT_PROFILE, name="=A1,2")).startswith("_A1_2-")


def test_the_estimated_channel_comes_close_to_the_known_one():
    known, estimated = cases = grid(csi=["known", "estimated"], receiver=["slot"], snr_db=[6])
    results = swept(cases, 2)
    assert results[estimated].missed == 0
    assert 0.9 < results[estimated].errors.rate / results[known].errors.rate < 2


def test_a_frame_that_is_not_heard_loses_half_its_bits():
    case = Case(-35, csi="estimated")
    count = swept([case], 1)[case]
    assert (count.missed, count.errors.rate, count.errors.bits) == (1, 0.5, 12 * 512)


def test_a_custom_profile_keeps_the_label_that_stored_tables_give_it():
    assert profile_label(Profile("mine", subcarriers=128)) == "mine-8dc8f775"
    assert profile_label(Profile("mine", subcarriers=128, pilot_share=0.3)) != "mine-8dc8f775"


def test_a_baseline_goes_through_the_real_receiver():
    cases = grid(waveform=["hfmc", "ofdm"], csi=["estimated"], channel=["awgn"], snr_db=[2])
    (hfmc, _), (ofdm, missed) = (frame_trial(case, 0) for case in cases)
    assert not missed
    assert ofdm.errors != hfmc.errors
    assert 0.7 < ofdm.rate / hfmc.rate < 1.4
