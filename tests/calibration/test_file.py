import json
from pathlib import Path

import pytest

from calibration.file import MAX_FILE_BYTES, calibration_from_dict, drive, load_calibration
from modem.errors import ModemError
from modem.profiles import PROFILES

FROZEN = Path(__file__).with_name("version-1.json")
NEWEST = Path(__file__).with_name("version-2.json")
RECORD = json.loads(FROZEN.read_text())
STANDARD = PROFILES["standard"]


def test_a_version_1_file_stays_readable():
    found = load_calibration(FROZEN, STANDARD)
    assert (found.band_hz, found.level_dbfs) == ((47_500, 52_500), -10)
    assert (found.profile, found.mode) == ("wide", "64qam-5/6")
    assert found.emphasis.frequencies_hz[::10] == (47_500, 50_000, 52_500)
    assert found.emphasis.gains_db[::10] == (-2.46, 0.07, 3.17)
    assert calibration_from_dict(json.loads(json.dumps(found.to_dict()))) == found


def test_a_version_1_file_tells_its_origin_from_its_notes():
    found = load_calibration(FROZEN)
    assert (found.ceiling_dbfs, found.crest_db) == (-10, None)
    assert found.origin == "simulated water (tank), 2026-12-21 12:21 UTC"
    assert calibration_from_dict(RECORD | {"source": "heard.WAV"}).belongs_to("a card") is None
    spoilt = calibration_from_dict(RECORD | {"source": 3, "settings": [], "started_utc": "?"})
    assert (spoilt.level_dbfs, spoilt.device, spoilt.date) == (-10, None, None)


def test_a_version_2_file_stays_readable_and_keeps_every_key_of_version_1():
    found, record = load_calibration(NEWEST, STANDARD), json.loads(NEWEST.read_text())
    assert (found.level_dbfs, found.ceiling_dbfs, found.crest_db) == (-10, -10, 8)
    assert found.origin == "simulated water (tank), 2026-12-24 05:15 UTC"
    assert calibration_from_dict(json.loads(json.dumps(found.to_dict()))) == found
    for key, value in RECORD.items():
        assert set(record[key]) >= set(value) if isinstance(value, dict) else key in record


def test_warns_of_another_device_and_of_a_level_past_the_ceiling():
    found = load_calibration(FROZEN)
    assert found.cautions("simulated water (tank)", -10) == found.cautions(None, None) == []
    level, device = found.cautions("Scarlett 2i2 (ALSA)", -9.5)
    assert "-9.5 dBFS is past the calibrated ceiling of -10 dBFS" in level
    assert "simulated water (tank), 2026-12-21" in device and "Scarlett" in device


def test_a_level_that_is_given_outranks_the_files():
    emphasis = load_calibration(FROZEN).emphasis
    assert drive(FROZEN, STANDARD) == (-10, emphasis)
    assert drive(FROZEN, PROFILES["tank"], -20) == (-20, emphasis)
    assert drive(None, STANDARD) == (-6, None)


def test_refuses_a_profile_in_another_band():
    with pytest.raises(ModemError, match=r"for 47.5 to 52.5 kHz, but profile 96k"):
        drive(FROZEN, PROFILES["96k"])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_survives_an_editor(tmp_path, encoding):
    path = tmp_path / "cal.json"
    path.write_text(FROZEN.read_text(), encoding, newline="\r\n")
    assert load_calibration(path) == load_calibration(FROZEN)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": "other"}, "not a calibration"),
        ({"version": 3}, "Upgrade hfmc"),
        ({"version": 2, "crest_db": 1}, "crest_db must be a number from 3"),
        ({"version": 2, "ceiling_dbfs": "-6"}, "ceiling_dbfs must be"),
        ({"version": 2, "date": "yesterday"}, "date must be a time"),
        ({"ok": False}, "this calibration failed"),
        ({"ok": "false"}, "ok must be true or false"),
        ({"level_dbfs": 3}, "level_dbfs must be a number from -120 to 0"),
        ({"level_dbfs": float("nan")}, "level_dbfs must be"),
        ({"level_dbfs": "-6,5"}, "level_dbfs must be"),
        ({"band_hz": [52_500, 47_500]}, "must rise"),
        ({"band_hz": [1, 2, 3]}, "two edges"),
        ({"emphasis": []}, "emphasis must be null"),
        ({"emphasis": {"frequencies_hz": [1, 2]}}, "gains_db is missing"),
        ({"emphasis": {"frequencies_hz": [1, 2], "gains_db": [0, 1e9]}}, "each of gains_db"),
        ({"emphasis": {"frequencies_hz": [1, 2], "gains_db": [0, 1, 2]}}, "2 frequencies_hz but 3"),
        ({"mode": "\x1b[2J"}, "mode must be a line of text"),
    ],
)
def test_names_the_bad_entry(tmp_path, change, words):
    (path := tmp_path / "cal.json").write_text(json.dumps(RECORD | change))
    with pytest.raises(ModemError, match=words) as caught:
        load_calibration(path)
    assert str(path) in str(caught.value)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "not valid JSON"),
        (FROZEN.read_bytes()[:300], "not valid JSON"),
        (b"[" * 100_000, "not valid JSON"),
        (b"[]", "not a calibration"),
        (b"\x89PNG\r\n", "not UTF-8"),
        (b" " * (MAX_FILE_BYTES + 1), "larger than the limit"),
    ],
    ids=["empty", "cut short", "nested", "a list", "the picture", "huge"],
)
def test_refuses_what_is_not_a_calibration(tmp_path, content, words):
    (path := tmp_path / "cal.json").write_bytes(content)
    with pytest.raises(ModemError, match=words):
        load_calibration(path)
