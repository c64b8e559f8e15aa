from calibration.measuring.frames import ROBUST_MODE
from calibration.measuring.trials import MAX_CHECKS, Trial, candidates, choose
from modem.framing.layout import net_bit_rate
from modem.profiles import PROFILES


def audition(name, sinr_db, emphasised=False):
    evm_db = None if sinr_db is None else -sinr_db
    return Trial(PROFILES[name], ROBUST_MODE, emphasised, 1, 1, evm_db, sinr_db)


def checks(short_trials, works=lambda profile, mode: True):
    def check(profile, mode, emphasised):
        return Trial(profile, mode, emphasised, 3, 3 if works(profile, mode) else 2, -10, 10)

    return choose(short_trials, check)


def names(trial):
    return trial.profile.name, trial.mode.name


def test_takes_the_fastest_link_with_a_margin():
    [choice] = checks([audition("standard", 14), audition("wide", 6), audition("tank", 15)])
    assert names(choice) == ("standard", "16qam-3/4")


def test_steps_down_until_every_frame_is_intact():
    tried = checks([audition("standard", 40)], lambda _, mode: mode.constellation.bits < 6)
    assert [trial.ok for trial in tried] == [False] * (len(tried) - 1) + [True]
    rates = [net_bit_rate(trial.profile, trial.mode) for trial in tried]
    assert len(rates) > 1
    assert rates == sorted(rates, reverse=True)


def test_ends_on_the_most_robust_link():
    tried = checks([audition("wide", 30), audition("tank", 35)], lambda *_: False)
    assert len(tried) == MAX_CHECKS + 1
    assert names(tried[-1]) == ("tank", "qpsk-1/4")


def test_each_profile_keeps_the_emphasis_only_if_it_did_no_worse():
    for gain_db in (-1, 1):
        both = [audition("wide", 20), audition("wide", 20 + gain_db, emphasised=True)]
        other = [audition("tank", 20), audition("tank", 20 - gain_db, emphasised=True)]
        [choice] = checks(both + other)
        assert (choice.profile.name, choice.emphasised) == ("wide", gain_db > 0)


def test_nothing_is_checked_if_nothing_was_heard():
    assert checks([audition("standard", None)]) == []


def test_a_profile_that_was_asked_for_is_kept():
    assert candidates(PROFILES["paper"]) == (PROFILES["paper"],)
    assert {each.band_hz for each in candidates(PROFILES["standard"])} == {(47_500, 52_500)}
