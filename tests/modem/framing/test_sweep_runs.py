import math
from dataclasses import replace

import pytest

from modem.errors import ModemError
from modem.framing.header import Header, Kind
from modem.framing.modes import DEFAULT_MODE, MODES
from modem.framing.sweep_runs import SweepPlan, frames_per_step, header_at, step_of

ALL = ("hfmc", "ofdm", "sc", "oddm")


@pytest.mark.parametrize(
    ("plan", "runs"),
    [
        (SweepPlan("level", (-6,), 3, ALL), 1),
        (SweepPlan("level", (-30, -24, -18), 2, ("ofdm", "oddm"), equal_peak=True), 1),
        (SweepPlan("level", (-6, -14, -50, -6.37, -6.37), 1), 4),
        (SweepPlan("level", tuple(range(-120, 1, 3)), 1, ("sc",)), 3),
        (SweepPlan("snr", (10, -5, -20, 85, 86, math.inf), 1, ALL), 4),
        (SweepPlan("level", (-6, -77), 1), 1),
        (SweepPlan("mode", tuple(MODES), 2, ("hfmc", "sc")), 1),
    ],
)
def test_any_one_header_tells_the_setting_of_every_frame_in_its_run(plan, runs):
    told, firsts = [], list(plan.first_headers(DEFAULT_MODE))
    for first in firsts:
        heard = Header.unpack(header_at(first, first.length - 1).pack())
        assert frames_per_step(heard) == plan.frames
        for header in (header_at(heard, index) for index in range(heard.length)):
            step = step_of(header)
            assert (step.waveform, step.equal_peak) == (header.waveform, plan.equal_peak)
            assert header.mode.name == (step.value if plan.parameter == "mode" else "qpsk-1/2")
            told.append((step.parameter, step.value, step.waveform))
    assert len(firsts) == runs
    assert told == [
        (plan.parameter, value, waveform)
        for value in plan.values
        for waveform in plan.waveforms * plan.frames
    ]


def test_the_bits_on_the_air_stay_as_they_are():
    plans = [SweepPlan("level", (-6,), 1, ALL), SweepPlan("snr", (12, 8, 4), 1, ("sc",), True)]
    ids = [next(plan.first_headers(DEFAULT_MODE)).message_id for plan in plans]
    assert ids == [0b1111_00_0_0 << 16 | 32_768 - 600, 0b0100_01_1_1_0111100 << 9 | 256 + 65]


def test_other_headers_are_no_sweep():
    sweep = next(SweepPlan("level", (-9, -6), 1, ALL).first_headers(DEFAULT_MODE))
    for header in (
        Header(DEFAULT_MODE, Kind.TEST, 0, 8, 5),
        replace(sweep, kind=Kind.FILE),
        replace(sweep, length=7),
        replace(sweep, length=0),
        replace(sweep, message_id=2**24 - 1),
    ):
        assert step_of(header) is None and header_at(header, 3) == replace(header, index=3)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("depth", (1,), 1), "level, mode, snr, waveform"),
        (("level", (), 1), "steps"),
        (("level", (-6,), 0), "frames"),
        (("snr", (math.nan,), 1), "snr through nan"),
        (("level", (-6,), 1, ("fsk",)), "Unknown waveform"),
    ],
)
def test_a_bad_plan_is_named(arguments, words):
    with pytest.raises(ModemError, match=words):
        SweepPlan(*arguments)
