"""Tables in the forms that oscilloscopes, loggers and spreadsheets write."""

import numpy as np
import pytest

from modem.errors import ModemError
from recordings.formats.text import table
from recordings.reader import open_recording
from tests.recordings.forms import RATE_HZ, counts, piped

VOLTS = np.round(counts(1500, 2) / 2**15, 4)
TIMES_S = np.arange(len(VOLTS)) / RATE_HZ - 0.002


def rows(form, times_s=TIMES_S):
    return [
        form.format(n=n, s=t, ms=1e3 * t, us=1e6 * t, a=a, b=b, mv=1e3 * a)
        for n, (t, (a, b)) in enumerate(zip(times_s, VOLTS, strict=True))
    ]


def commas(lines):
    return [line.replace(".", ",") for line in lines]


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "OPENING_CHARS", 3000)
    monkeypatch.setattr(table, "BLOCK_CHARS", 7000)

    def read(lines, rate_hz=None, encoding="utf-8", end="\r\n"):
        (path := tmp_path / "scope").write_bytes((end.join(lines) + end).encode(encoding))
        with open_recording(path, rate_hz) as sound:
            return sound.read(), sound

    return read


PLAIN = rows("{s:.7f},{a}")
FORMS = {
    "no titles": PLAIN,
    "PicoScope": ["Time,Channel A", "(ms),(mV)", "", *rows("{ms:.5f},{mv:.1f}")],
    "semicolons": ["Zeit;Kanal A", "(µs);(V)", "", *commas(rows("{us:.2f};{a}"))],
    "tabs": ["Time\tChannel A", "(us)\t(V)", *commas(rows("{us:.0f}\t{a}"))],
    "spaces": ["# Run 7", "# Time (ms)   Channel A (V)", *rows("  {ms:9.4f}   {a:7.4f}")],
    "spaces and commas": commas(rows("{s:.7f} {a}")),
    "quoted commas": ['"t [s]","U [V]"', *commas(rows('"{s:.7f}","{a}"'))],
    "only commas": commas(rows("{s:.7f},{a:.4f}")),
    "units in the cells": ["Time (ms),Volts (mV)", *rows("{us:.0f} us,{mv:.1f}mV")],
    "thousands": ["us,V", *rows('"{us:,.1f}",{a}')],
    "spaced thousands": ["us;V", *commas(r.replace(",", "\xa0") for r in rows("{us:,.1f};{a}"))],
    "typeset minus": [row.replace("-", "−") for row in PLAIN],
    "Keysight": ["x-axis,1", "second,Volt", *rows("{s:+.6E},{a:+.5E}")],
    "Rigol": ["X,CH1,Start,Increment,", "Sequence,Volt,-2e-03,4.000000e-06", *rows("{n},{a},")],
    "Tektronix": [
        f"{side},,{row}," for side, row in
        zip(["Record Length,1.5e3", "Sample Interval,4e-6", *[","] * 1498], PLAIN, strict=True)
    ],
    "LabVIEW": ["Channels\t1", "Delta_X\t4,000000E-6", "X_Value\tVoltage", *commas(rows("\t{a}"))],
    "a rate in the title": ["#Sample rate: 250 kHz", "Volts", *rows("{a}")],
    "row numbers too": [",time_ms,volts", *rows("{n},{ms:.4f},{a}")],
    "a clock's time": ["Scan Rate: 250000", *rows("{n},12:00:01.5,{a}")],
}  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_samples_and_rate(read, form):
    samples, sound = read(FORMS[form])
    np.testing.assert_allclose(samples, VOLTS[:, :1], atol=1e-6)
    assert (sound.sample_rate_hz, sound.warnings) == (RATE_HZ, [])


@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-8-sig", "\n"), ("utf-16", "\r\n"), ("cp1252", "\r")]
)
def test_any_encoding_and_line_ending(read, encoding, end):
    assert read(FORMS["semicolons"], None, encoding, end)[1].sample_rate_hz == RATE_HZ


@pytest.mark.parametrize("lines", [commas(rows("{a:.4f}")), [",".join(rows("{a:.12f}"))]])
def test_bare_samples_need_only_a_rate(read, lines):
    np.testing.assert_allclose(read(lines, RATE_HZ)[0], VOLTS[:, :1], atol=1e-6)
    with pytest.raises(ModemError, match="`sample_rate_hz=`"):
        read(lines)


def test_counts_beside_row_numbers_are_not_decimal_commas(read):
    samples, _ = read([f"{n},{2048 + n * 37 % 101}" for n in range(99)], RATE_HZ)
    assert samples[:2].tolist() == [[2048], [2085]]


def test_each_channel_may_have_its_own_time_and_come_by_pipe():
    with piped("\n".join(rows("{s:.7f},{a},{s:.7f},{b}")).encode()), open_recording("-") as sound:
        np.testing.assert_allclose(sound.read(), VOLTS, atol=1e-6)
        assert "columns 2, 4" in sound.notes[0]


@pytest.mark.parametrize("form", ["{s:.2e},{a}", "{s:.6f},{a}", "{s:.4f},{a}"])
def test_rounded_times_still_give_the_rate(read, form):
    samples, sound = read(rows(form, np.arange(len(VOLTS)) / 192_000))
    assert (len(samples), sound.warnings) == (len(VOLTS), [])
    assert sound.sample_rate_hz == pytest.approx(192_000, rel=3e-4)


def test_missing_rows_and_cells_keep_their_place_in_time(read):
    lines = [*PLAIN[:700], "-- page 2 --", *PLAIN[703:]]
    lines[900], lines[901] = (f"{TIMES_S[n]:.7f},{cell}" for n, cell in [(902, ""), (903, "∞")])
    samples, sound = read(lines)
    assert np.flatnonzero(~np.isfinite(samples)).tolist() == [700, 701, 702, 902, 903]
    np.testing.assert_allclose(samples[904:], VOLTS[904:, :1], atol=1e-6)
    assert sound.sample_rate_hz == RATE_HZ
    assert "line 701" in sound.warnings[0]
    assert "3 missing row(s)" in sound.warnings[1]


def test_a_title_that_disagrees_with_the_times_is_named(read):
    _, sound = read(["Sample Rate,1 MSa/s", *PLAIN])
    assert (sound.sample_rate_hz, "1000000 Hz" in sound.warnings[0]) == (RATE_HZ, True)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (rows("{s:.7f}"), "none of samples"),
        (PLAIN[::-1], "falling order"),
        ([",".join(rows("{a:.12f}"))] * 2, "a column for each channel"),
        (rows("{ms:.4f},{a}"), "`sample_rate_hz=`"),
    ],
)
def test_a_table_that_cannot_be_read_surely_is_refused(read, lines, words):
    with pytest.raises(ModemError, match=words):
        read(lines)
