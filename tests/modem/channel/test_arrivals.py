import numpy as np
import pytest
from pytest import approx

from modem.channel.files.arrivals import read_arr, read_csv
from modem.errors import ModemError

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
        (read_arr, ARR.replace("2D", "3D"), "three-dimensional"),
        (read_arr, b"\x04\xff\xfe\x80\x00", "not text"),
        (read_arr, TABLE, "line 1"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_file_is_explained(tmp_path, read, content, words):
    with pytest.raises(ModemError, match=words):
        read(written(tmp_path, content))
