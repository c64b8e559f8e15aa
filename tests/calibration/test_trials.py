from dataclasses import replace

import pytest

from calibration.measuring.link.crest import CRESTS_DB, CrestAdvice, advise_crest
from calibration.measuring.link.frames import ROBUST_MODE, TrialFrame, receive
from calibration.measuring.link.trials import MAX_CHECKS, Trial, candidates, choose, score
from calibration.presenting.verdict import verdict
from calibration.result import Result
from calibration.settings import Settings
from modem.channel.water import Water
from modem.framing.layout import net_bit_rate
from modem.framing.modes import MODES
from modem.profiles import PROFILES
from tests.calibration.rigs import hear


def short_trial(name, sinr_db, emphasised=False):
    evm_db = None if sinr_db is None else -sinr_db
    return Trial(PROFILES[name], ROBUST_MODE, emphasised, 1, 1, evm_db, sinr_db)


def checks(short_trials, works=lambda profile, mode: True):
    def check(profile, mode, emphasised):
        return Trial(profile, mode, emphasised, 3, 3 if works(profile, mode) else 2, -10, 10)

    return choose(short_trials, check)


def names(trial):
    return trial.profile.name, trial.mode.name


def test_takes_the_fastest_link_with_a_margin():
    [choice] = checks(
        [short_trial("standard", 14), short_trial("wide", 6), short_trial("tank", 15)]
    )
    assert names(choice) == ("standard", "16qam-3/4")


def test_steps_down_until_every_frame_is_intact():
    tried = checks([short_trial("standard", 40)], lambda _, mode: mode.constellation.bits < 6)
    assert [trial.ok for trial in tried] == [False] * (len(tried) - 1) + [True]
    rates = [net_bit_rate(trial.profile, trial.mode) for trial in tried]
    assert len(rates) > 1
    assert rates == sorted(rates, reverse=True)


def test_ends_on_the_most_robust_link():
    tried = checks([short_trial("wide", 30), short_trial("tank", 35)], lambda *_: False)
    assert len(tried) == MAX_CHECKS + 1
    assert names(tried[-1]) == ("tank", "qpsk-1/4")


def test_each_profile_keeps_the_emphasis_only_if_it_did_no_worse():
    for gain_db in (-1, 1):
        both = [short_trial("wide", 20), short_trial("wide", 20 + gain_db, emphasised=True)]
        other = [short_trial("tank", 20), short_trial("tank", 20 - gain_db, emphasised=True)]
        [choice] = checks(both + other)
        assert (choice.profile.name, choice.emphasised) == ("wide", gain_db > 0)


def test_of_two_links_as_fast_the_one_with_more_margin_is_taken():
    for gain_db, name in ((-1, "standard"), (1, "moving")):
        [choice] = checks([short_trial("standard", 8.5), short_trial("moving", 8.5 + gain_db)])
        assert choice.profile.name == name


def test_when_full_frames_fail_embedded_pilots_are_tried_at_the_same_rate():
    both = [short_trial("standard", 31), short_trial("moving", 30)]
    first, second = checks(both, lambda profile, _: profile.pilot_share > 0)
    assert (second.profile.name, second.mode, second.ok) == ("moving", first.mode, True)


def in_changing_water(short_sinrs_db, safe, strained):
    """The checks, where the named links are safe or only intact, and any other loses a frame."""

    def check(profile, mode, emphasised):
        name = f"{profile.name} {mode.name}"
        intact = 3 if name in (*safe, *strained) else 2
        return Trial(
            profile, mode, emphasised, 3, intact, -10, 10, is_changing=True, is_safe=name in safe
        )

    shorts = [short_trial(*each) for each in short_sinrs_db.items()]
    return choose([replace(each, is_changing=True, is_safe=True) for each in shorts], check)


def said(tried, **found):
    return " ".join(verdict(Result(Settings(), "a rig", 192_000, checks=tuple(tried), **found)))


SAFE = "moving qpsk-1/4", "moving qpsk-1/2"


def test_in_changing_water_modes_are_tried_upwards_while_they_are_safe():
    tried = in_changing_water({"moving": 3}, SAFE, ["moving qpsk-3/4"])
    assert [trial.mode.name for trial in tried] == ["qpsk-1/4", "qpsk-3/4", "qpsk-1/2"]
    assert "mode qpsk-1/2 at" in said(tried) and "intact, with ease" in said(tried)
    assert "mode qpsk-3/4 is faster" in said(tried) and "thin" not in said(tried)


def test_a_safe_link_takes_the_place_of_a_faster_one_that_is_strained():
    sinrs_db = {"wide": 6, "moving": 3}
    assert names(in_changing_water(sinrs_db, SAFE, ["wide qpsk-1/2"])[-1]) == ("moving", "qpsk-1/2")
    assert names(in_changing_water(sinrs_db, [*SAFE, "wide qpsk-1/2"], [])[-1])[0] == "wide"


@pytest.mark.parametrize(
    ("safe", "strained", "mode"), [(SAFE, [], "qpsk-1/2"), ([], ["moving qpsk-1/4"], "qpsk-1/4")]
)
def test_embedded_pilots_are_tried_even_after_every_other_check_is_lost(safe, strained, mode):
    choice = in_changing_water({"wide": 14, "standard": 12, "moving": 3}, safe, strained)[-1]
    assert (names(choice), choice.ok) == (("moving", mode), True)


def test_a_short_frame_without_embedded_pilots_proves_nothing_of_changing_water():
    short = TrialFrame(PROFILES["standard"], ROBUST_MODE, -6, 4)
    for frame in (short, replace(short, symbols=short.profile.data_symbols)):
        [still] = receive(hear(frame.sound(192_000), Water(), lead_s=0.3), 192_000, {frame.profile})
        changing = replace(still, doppler_spread_hz=2.0, snr_db=10.0)
        assert score([frame], [still]).is_safe
        assert score([frame], [changing]).is_safe == (frame is not short)


@pytest.mark.parametrize(
    ("name", "spread_hz", "warns"), [("wide", 1, True), ("wide", 0.1, False), ("moving", 1, False)]
)
def test_a_probes_verdict_says_when_motion_may_cost_full_frames(name, spread_hz, warns):
    motion = replace(short_trial("moving", 9), doppler_spread_hz=spread_hz)
    words = said([short_trial(name, 9)], offline=True, motion=motion)
    assert ("full frames may do worse" in words) == warns


def test_a_strained_link_is_given_no_margin_whatever_its_sinr():
    [choice] = in_changing_water({"moving": 3}, [], ["moving qpsk-1/4"])
    assert choice.margin_db > 10
    assert "with little to spare. That is a thin margin" in said([choice])


def test_real_frames_on_a_rough_sea_are_given_a_faster_mode_than_their_sinr_promises():
    def check(profile, mode, emphasised=False):
        frame = TrialFrame(profile, mode, -6, 4)
        heard = hear(frame.sound(192_000), Water("sea", 20, spread_hz=3, seed=13), lead_s=0.3)
        return score([frame], receive(heard, 192_000, {profile}))

    short = check(PROFILES["moving"], ROBUST_MODE)
    assert replace(short, mode=MODES["qpsk-1/2"]).margin_db < 3
    choice = choose([short], check)[-1]
    assert (choice.mode.name, choice.is_safe) == ("qpsk-3/4", True)


def test_a_lost_frames_sinr_is_not_trusted():
    lost = replace(short_trial("wide", 30), intact=0)
    assert [trial.profile.name for trial in checks([lost, short_trial("moving", 9)])] == ["moving"]


@pytest.mark.parametrize(
    ("evms_db", "advice"),
    [
        ([-10, -13, -15, -10, -13, -15], CrestAdvice(6, 5)),  # Noise is the limit.
        ([-25, -27, -23, -25, -27, -23], CrestAdvice(8, 2)),  # Distortion starts to tell.
        ([-10, -15, -15, -15, -11, -11], None),  # The water changed.
        ([-10, -10.5, -10.5, -10, -10.5, -10.5], None),
        ([None, None, -1, None, 0, -1], CrestAdvice(6, None)),
        ([None] * 6, None),
    ],
)
def test_a_crest_is_advised_only_for_a_gain_in_every_frame(evms_db, advice):
    trials = [
        replace(short_trial("standard", 0), evm_db=evm_db, crest_db=crest_db)
        for evm_db, crest_db in zip(evms_db, 2 * CRESTS_DB, strict=True)
    ]
    assert advise_crest(trials) == advice


def test_nothing_is_checked_if_nothing_was_heard():
    assert checks([short_trial("standard", None)]) == []


def test_a_profile_that_was_asked_for_is_kept():
    assert candidates(PROFILES["paper"]) == (PROFILES["paper"],)
    assert {each.band_hz for each in candidates(PROFILES["standard"])} == {(47_500, 52_500)}
