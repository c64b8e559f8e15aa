"""Each frame's channel and symbols, for NumPy (.npz) and MATLAB (.mat).

They go out frame by frame, since an hour's equivalent channels would not fit in memory.
"""

import io
import math
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy

from modem.arrays import Real
from modem.metrics.rows import FrameRow
from modem.receiver.reports import FrameReport
from recordings.exports.records import (
    FRAME_COLUMNS,
    TABLE_VERSION,
    TEXT_COLUMNS,
    row_record,
)
from recordings.writing.atomic import PathLike, atomic_output

MAT_HEADER_BYTES = 128
# Each frame has them all. Those of a missed frame are empty.
ARRAYS = (
    "H", "symbols", "sinr_db", "path_delay_s", "path_speed_mps", "path_gain", "echo_delay_s",
    "echo_power", "scattering", "scattering_delay_s", "scattering_doppler_hz",
)  # fmt: skip

Put = Callable[[str, Any], None]


class FrameArchive:
    """Frame n, from 1, has arrays such as `H_n`, and place n in a vector for each CSV column."""

    def __init__(self, put: Put) -> None:
        self._put = put
        self._columns: dict[str, list[Any]] = {key: [] for key in ("file", *FRAME_COLUMNS)}

    def add_row(self, row: FrameRow, file: str = "") -> None:
        record, report = row_record(row) | {"file": file}, row.report
        record["channels"] = " ".join(map(str, record["channels"]))
        for key, column in self._columns.items():
            column.append(record[key])
        arrays = _frame_arrays(report) if report else dict.fromkeys(ARRAYS, np.empty(0))
        for name, array in arrays.items():
            self._put(f"{name}_{len(self._columns['file'])}", array)

    def finish(self) -> None:
        self._put("version", np.array(TABLE_VERSION))
        for key, column in self._columns.items():
            if key in TEXT_COLUMNS:
                self._put(key, np.array([value or "" for value in column], str))
            elif key == "ok":
                self._put(key, np.array(column, bool))
            else:
                self._put(key, np.array([math.nan if v is None else v for v in column], float))


@contextmanager
def frame_archive(path: PathLike) -> Iterator[FrameArchive]:
    """MATLAB's if the name ends in .mat, and otherwise NumPy's."""
    container = _mat if Path(path).suffix.lower() == ".mat" else _npz
    with atomic_output(path) as file, container(file) as put:
        yield (archive := FrameArchive(put))
        archive.finish()


def _frame_arrays(report: FrameReport) -> dict[str, Real]:
    (delays_s, power), scattering = report.delay_profile, report.scattering
    return {
        "H": report.equivalent_channel().astype(np.complex64),
        "symbols": report.symbols,
        "sinr_db": report.sinr_db,
        "path_delay_s": np.array([path.delay_s for path in report.paths], float),
        "path_speed_mps": np.array([path.speed_mps for path in report.paths], float),
        "path_gain": np.array([path.gain for path in report.paths], complex),
        "echo_delay_s": delays_s,
        "echo_power": power,
        "scattering": scattering.power,
        "scattering_delay_s": scattering.delays_s,
        "scattering_doppler_hz": scattering.dopplers_hz,
    }


@contextmanager
def _npz(file: BinaryIO) -> Iterator[Put]:
    with zipfile.ZipFile(file, "w") as archive:

        def put(name: str, array: Any) -> None:
            with archive.open(f"{name}.npy", "w") as member:
                npy.write_array(member, array, allow_pickle=False)

        yield put


@contextmanager
def _mat(file: BinaryIO) -> Iterator[Put]:
    """A version 5 file is a header and then one variable after another."""
    from scipy.io import savemat

    def pack(variables: dict[str, Any]) -> bytes:
        savemat(buffer := io.BytesIO(), variables, oned_as="column")
        return buffer.getvalue()

    def put(name: str, array: Any) -> None:
        # Objects become a cell array, where plain strings would be padded into a matrix.
        value = array.astype(object) if array.dtype.kind == "U" else array
        file.write(pack({name: value})[MAT_HEADER_BYTES:])

    file.write(pack({}))
    yield put
