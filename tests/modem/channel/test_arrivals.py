from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from modem.channel.files.arrivals import read_csv
from modem.channel.files.bellhop import read_arr
from modem.errors import ModemError

# What Bellhop wrote for a source 4 m deep (and in two dimensions a second), and receivers 3 and
# 5 m deep at 80 and 100 m, in 10 m of water. In three dimensions they lie at 0 and 30 degrees.
BELLHOP = Path(__file__).with_name("bellhop")
TABLE = "delay_s,gain_re,gain_im,arrival_deg\n0.1,2,0,0\n0.125,0,-1,30\n"
ARR = """ '2D'
   50000.0
   1   5.0
   2   4.0   6.0
   1   100.0
   2
   2
   1.0E-2   0.0     6.7E-2   0.0   -1.0   -1.0   0   0
   5.0E-3   90.0    6.9E-2   0.0   -20.0  30.0   1   0
   1
   1.0E-2   0.0     6.8E-2   0.0   1.0    1.0    0   0
"""
OLD_ARR = """50000.0 1 1 1
5.0
4.0
100.0
2
2
1.0E-2 0.0 6.7E-2 -1.0 -1.0 0 0
5.0E-3 90.0 6.9E-2 -20.0 30.0 1 0
"""


def written(tmp_path, content):
    path = tmp_path / "rays"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        TABLE.replace("\n", "\r\n").encode("utf-8-sig"),
        TABLE.replace(",", "\t").encode("utf-16"),
        TABLE.replace(",", ";").replace(".", ","),
        "Harbour\n\n" + TABLE.upper() + ",,,\n",
    ],
)
def test_a_table_reads_as_spreadsheets_save_it(tmp_path, content):
    (rays,) = read_csv(written(tmp_path, content))
    assert rays.gains == approx([1, -0.5j])
    assert rays.delays_s == approx([0.1, 0.125])
    assert rays.angles_rad == approx([0, np.pi / 6])


@pytest.mark.parametrize(("content", "receivers"), [(ARR, 2), (OLD_ARR, 1)])
def test_both_of_bellhops_layouts_read(tmp_path, content, receivers):
    found = read_arr(written(tmp_path, content))
    assert len(found) == receivers
    assert found[0].passband_gains(50_000) == approx([1, 0.5j])
    assert found[0].delays_s == approx([0.067, 0.069])
    assert np.degrees(found[0].angles_rad) == approx([-1, 30])


@pytest.mark.parametrize(
    ("name", "ranges_m"), [("grid", [80, 100] * 2), ("irregular", [80, 100]), ("3d", [80, 100] * 4)]
)
def test_bellhops_own_files_read_alike_as_text_and_binary(name, ranges_m):
    text, binary = (read_arr(BELLHOP / f"{form}-{name}.arr") for form in ("text", "binary"))
    for rays, twin, range_m in zip(text, binary, ranges_m, strict=True):
        direct = rays.delays_s.argmin()
        assert 1500 * rays.delays_s[direct] == approx(np.hypot(range_m, 1), abs=0.01)
        assert abs(np.tan(rays.angles_rad[direct])) == approx(1 / range_m, rel=0.01)
        assert rays.closing == approx(np.cos(rays.angles_rad), abs=1e-3)
        assert twin.gains == approx(rays.gains, abs=1e-5)
        assert np.r_[twin.delays_s, twin.closing] == approx(np.r_[rays.delays_s, rays.closing])


def test_wrapped_lines_read_as_whole_ones(tmp_path):
    wrapped = "\n".join((BELLHOP / "text-irregular.arr").read_text().split())
    assert [len(rays.gains) for rays in read_arr(written(tmp_path, wrapped))] == [2, 3]


@pytest.mark.parametrize("name", ["binary-3d.arr", "binary-irregular.arr", "text-irregular.arr"])
def test_a_damaged_file_is_read_or_refused(tmp_path, name):
    rng, refused = np.random.default_rng(0), 0
    for _ in range(150):
        content = np.frombuffer((BELLHOP / name).read_bytes(), np.uint8).copy()
        content[rng.integers(rng.choice([100, len(content)]), size=2)] = rng.integers(256, size=2)
        try:
            found = read_arr(written(tmp_path, content.tobytes()))
            assert all(np.isfinite(rays.gains).all() for rays in found)
        except ModemError:
            refused += 1
    assert refused > 30


def test_bellhops_imaginary_delay_is_absorption(tmp_path):
    rays = read_arr(written(tmp_path, ARR.replace("6.9E-2   0.0", "6.9E-2  -1.0E-6")))[0]
    assert abs(rays.gains[1]) == approx(0.5 * np.exp(-0.1 * np.pi))


@pytest.mark.parametrize(
    ("read", "content", "words"),
    [
        (read_csv, "", "header row"),
        (read_csv, TABLE.partition("\n")[0], "no arrival"),
        (read_csv, TABLE + "0.2,nan,0,0", "line 4"),
        (read_csv, TABLE + "# A note\n#DIV/0!,1,0,0", "line 5"),
        (read_csv, TABLE + "0.2,1", "2 cells"),
        (read_csv, TABLE + "125,1,0,0", "in seconds"),
        (read_csv, TABLE + "0.2,1,0,0\n" * 1_000, "Keep the strongest"),
        (read_arr, ARR[:150], "ends before"),
        (read_arr, ARR.replace("2D", "3D"), "has a count|ends before"),
        (read_arr, (BELLHOP / "binary-3d.arr").read_bytes()[:-9], "run type A"),
        (read_arr, b"\x04\xff\xfe\x80\x00", "not text"),
        (read_arr, TABLE, "line 1"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_file_is_explained(tmp_path, read, content, words):
    with pytest.raises(ModemError, match=words):
        read(written(tmp_path, content))
