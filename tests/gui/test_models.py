"""What the window remembers. None of it needs Qt."""

import numpy as np
import pytest

from gui.models.errors import MAX_POINTS, ErrorHistory
from gui.models.frames import DelayProfile, FrameStore, ListedFrame, StoredFrame
from gui.models.messages import PREVIEW_BYTES, MessageStore
from gui.models.pictures import HISTORY_COLUMNS, SteadyRange, echo_history
from gui.models.run import RunHistory
from gui.models.wording import for_window
from modem.diagnosis.advice import MISSED
from modem.framing.messages import Message
from modem.metrics.rows import FrameRow
from modem.metrics.settings import Setting
from modem.metrics.totals import ErrorRate, Totals
from modem.profiles import DEFAULT_PROFILE


def test_a_long_run_keeps_every_error_in_a_bounded_history():
    history = ErrorHistory()
    for number in range(5_000):
        frame = Totals(frames=1, frames_ok=number != 1_234, raw=ErrorRate.of(number % 7, 100))
        history.add(2.0 * number, frame)
    totals = sum(history.points, Totals())
    assert len(history.points) == len(history.times_s) <= MAX_POINTS
    assert (totals.frames, totals.frames_lost) == (5_000, 1)
    assert totals.raw.errors == sum(number % 7 for number in range(5_000))


def stored(number, result="intact", level_dbfs=-6.0, replaces=None):
    ok, setting = result == "intact", Setting("standard", "qpsk-1/2", "hfmc", level_dbfs)
    totals = Totals(frames=1, frames_ok=ok, raw=ErrorRate.of(1 if ok else 50, 100))
    row = FrameRow(
        number, 2.0 * number, DEFAULT_PROFILE, None, setting, totals, None, MISSED,
        replaces=replaces and replaces.listed.row,
    )  # fmt: skip
    detail = (DelayProfile(row.time_s, 1, (0, 1), np.zeros(2)), b"report") if ok else ()
    return StoredFrame(ListedFrame(row, result, {"result": result}), *detail)


def test_old_frames_keep_their_row_but_not_their_detail():
    store = FrameStore(detailed=2)
    for number in range(4):
        store.put(stored(number))
    assert [store.row(place).time_s for place in range(4)] == [0, 2, 4, 6]
    assert [echoes.time_s for echoes in store.echoes(0, 3)] == [4, 6]
    assert store.report(1) is None
    assert len(list(store.records())) == 4
    store.close()


def test_a_late_frame_takes_the_place_of_its_miss_in_the_list_the_plot_and_the_totals():
    run, missed = RunHistory(), stored(1, "missed")
    for frame in (stored(0), missed, stored(2), stored(1, replaces=missed)):
        run.add(frame)
    assert [record["result"] for record in run.store.records()] == ["intact"] * 3
    assert (run.totals.frames, run.totals.frames_ok, run.totals.raw.errors) == (3, 3, 3)
    assert [point.raw.errors for point in run.errors.points] == [1, 1, 1]
    assert run.add(stored(9, replaces=stored(9, "missed"))) is None  # From before a reset.
    run.store.close()


def test_each_setting_has_totals_of_its_own_and_its_start_is_marked():
    run = RunHistory()
    frames = [stored(0, "missed", -40.0), stored(1, "missed", -40.0), stored(2)]
    for frame in frames:
        run.add(frame)
    assert [run.totals_of(frames[n].listed.row.setting).raw.rate for n in (0, 2)] == [0.5, 0.01]
    assert list(run.changes) == [(4.0, "-6 dBFS")]
    run.store.close()


def test_the_librarys_settings_are_spelt_as_controls():
    text = 'Send with `profile="moving"`, or set `sample_rate_hz=200000` or `sea_depth_m=`.'
    assert for_window(text) == "Send with “Profile: moving”, or set “Rate: 200000” or “Sea depth”."


def test_a_thin_echo_is_drawn_at_its_delay_and_a_gap_stays_blank():
    power_db = np.full(2_001, -60.0)
    power_db[[1_000, 1_100]] = 0, -10
    frames = [DelayProfile(time_s, 1, (-0.1, 0.1), power_db) for time_s in (0, 2)]
    image = echo_history(frames, prefix_s=0.0256)
    column = image.values_db[:, 0]
    delays_ms = np.linspace(*image.y, len(column), endpoint=False)
    assert delays_ms[column > -30] == pytest.approx([0, 10], abs=0.25)
    assert np.isnan(image.values_db[:, HISTORY_COLUMNS // 2]).all()


def test_a_scale_holds_still_through_small_changes_and_follows_large_ones():
    scale = SteadyRange(step=10, least_span=20)
    assert scale.follow(-82, -45) == scale.follow(-79, -41) == (-90, -40)
    assert scale.follow(-82, -15) == (-90, -10)


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        (Message("é\r\n水".encode(), (), True, 0), "é\n水"),
        (Message(b"\x89PNG\0\0", (), False, 0), "[Not text. Save it to open it elsewhere.]"),
        (
            Message(b"a" * 10**6, (), False, 0),
            "a" * PREVIEW_BYTES + "\n[Save it to read the rest.]",
        ),
    ],
    ids=["text", "binary", "long"],
)
def test_previews(message, shown):
    inbox = MessageStore()
    inbox.add(message)
    assert (inbox.preview(0), inbox.message(0)) == (shown, message)
    inbox.close()


def test_a_damaged_message_never_passes_for_whole():
    inbox = MessageStore()
    assert "damaged" in inbox.add(Message(b"ab\0\0ef", (range(2, 4),), True, 0))
    assert inbox.preview(0).startswith("[Lost") and inbox.preview(0).endswith("ab··ef")
    assert inbox.file_name(0) == "message-001.partial.txt"
    inbox.close()
