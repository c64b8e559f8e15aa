from dataclasses import replace

import numpy as np
import pytest

from modem.errors import ModemError
from modem.live.sweep import Sweep
from tests.modem.live.links import SHORT, gather, run_to_end, simulated_link

RATE_HZ = SHORT.sample_rate_hz


def test_text_a_file_and_test_frames_all_arrive():
    link, data = simulated_link(), np.random.default_rng(0).bytes(150)
    link.send_text("héllo 水")
    link.send_file(data)
    link.send_test_frames(2)
    news = run_to_end(link)
    assert (news.error, news.warnings) == (None, [])
    assert [(m.data, m.is_text) for m in news.messages] == [
        ("héllo 水".encode(), True),
        (data, False),
    ]
    status = link.status
    assert status.frames_sent == status.totals.frames == status.totals.frames_ok == 6
    assert (status.state, status.backlog_s, status.dropouts.total) == ("stopped", 0, 0)


def test_frames_drowned_in_noise_are_all_lost_and_the_cause_is_given():
    link = simulated_link(snr_db=-30)
    link.send_test_frames(3)
    run_to_end(link)
    totals = link.status.totals
    assert (totals.frames, totals.frames_detected, totals.raw.rate) == (3, 0, 0.5)
    assert "No energy in the band" in link.cause


def test_paced_water_obeys_its_controls_and_stops_with_nothing_lost():
    with simulated_link(snr_db=25, paced=True) as link:
        link.send_test_frames(None)
        link.start()
        first = gather(link, lambda news: news.reports).reports[0]
        link.set_water(replace(link.water, snr_db=10))
        gather(link, lambda news: any(report.snr_db < 13 for report in news.reports))
        assert first.snr_db > 20
        sent, heard = link.recent(4096)
        assert sent.shape == (4096,) and heard.shape == (4096, 1) and heard.any()
        assert 0 < link.recent_s <= link.status.seconds
    assert link.poll().finished and link.status.totals.ok


def test_a_decoder_that_dies_is_an_error_and_not_a_hang():
    with simulated_link() as link:
        link.send_test_frames(None)
        link.start()
        gather(link, lambda news: news.reports)
        link._pump.decoder._process.kill()
        assert "decoding process ended early" in gather(link).error


def test_a_link_is_silent_until_something_is_queued():
    with simulated_link(snr_db=float("inf"), duration_s=1.5) as link:
        link.start()
        gather(link)
    assert link.highest_peak == 0 and link.status.frames_sent == 0


def test_ending_in_mid_frame_invents_no_damaged_frame():
    with simulated_link(duration_s=2.4) as link:  # The third frame's header has been heard.
        link.send_test_frames(None)
        link.start()
        news = gather(link)
    assert link.status.stats.frames_detected == 3
    assert [row.result for row in news.rows] == ["intact"] * 2 and len(news.reports) == 2


def test_totals_are_kept_for_each_setting_and_rows_explain_themselves():
    link = simulated_link(snr_db=15, crest_db=6)
    expect = link._bulletin.expect

    def change_after_the_first(*frame):
        expect(*frame)
        link.set_level(-60)
        link.set_waveform("ofdm")
        link.set_crest(None)

    link._bulletin.expect = change_after_the_first
    link.set_notes("2 m apart")
    link.send_test_frames(3)
    rows = run_to_end(link).rows
    assert [row.result for row in rows] == ["intact", "missed", "missed"]
    assert all(row.utc and row.notes == "2 m apart" for row in rows)
    assert [
        (each.setting.level_dbfs, each.setting.waveform, each.setting.crest_db, each.totals.frames)
        for each in link.status.by_setting.lines
    ] == [(-6, "hfmc", 6, 1), (-60, "ofdm", None, 2)]


def test_a_level_sweep_follows_the_snr_down_to_where_frames_are_lost():
    link = simulated_link(snr_db=15)
    sweep = Sweep(link, "level", [-6, -14, -50], frames=2)
    run_to_end(link, sweep.add)
    loud, soft, drowned = (line.totals for line in sweep.by_setting.lines)
    assert sweep.done and sweep.progress == 1 and link.level_dbfs == -6
    assert (loud.snr_db, soft.snr_db) == pytest.approx((15, 7), abs=1.5)
    assert (loud.frames_ok, soft.frames_ok, drowned.frames_lost, drowned.raw.rate) == (2, 2, 2, 0.5)


def test_a_mode_sweep_sends_each_mode():
    link = simulated_link(snr_db=5)
    sweep = Sweep(link, "mode", ["qpsk-1/4", "64qam-5/6"], frames=1)
    news = run_to_end(link, sweep.add)
    assert [report.mode for report in news.reports] == ["qpsk-1/4", "64qam-5/6"]
    assert [line.totals.frames_ok for line in sweep.by_setting.lines] == [1, 0]


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: simulated_link().set_level(float("nan")),
        lambda: simulated_link().set_mode("bpsk"),
        lambda: simulated_link().set_waveform("fsk"),
        lambda: simulated_link().set_crest(2),
        lambda: simulated_link(lead_in_s=-1),
        lambda: simulated_link().send_test_frames(0),
        lambda: simulated_link().send_file(bytes(2**24)),
        lambda: simulated_link(send=False).send_text("hello"),
        lambda: simulated_link(duration_s=-1),
        lambda: Sweep(simulated_link(), "level", [-6, 3], 1),
        lambda: Sweep(simulated_link(listen=False), "level", [-6], 1),
    ],
)
def test_bad_values_are_refused_at_once(misuse):
    with pytest.raises(ModemError):
        misuse()
