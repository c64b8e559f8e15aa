"""An easy link must be cheap. These count the costly steps, and benchmarks/speed.py times them."""

from unittest import mock

import numpy as np
import pytest

from modem.receiver.acquisition import training
from modem.receiver.equalising import equaliser
from modem.receiver.models import sparse
from tests.modem.receiver.links import RATE_HZ, arrivals, cross, payloads, receive, send


def counting(module, name):
    return mock.patch.object(module, name, wraps=getattr(module, name))


@pytest.mark.parametrize("snr_db", [40, 60, 120])
def test_the_receiver_does_not_chase_its_own_errors_on_a_quiet_link(snr_db):
    message, sound = send(4 * 380)
    with (
        counting(sparse, "Probe") as searches,
        counting(training, "SpreadTracker") as tanks,
        counting(equaliser, "Solver") as factorisations,
    ):
        reports = receive(cross(sound, snr_db=snr_db), profile="standard")
    assert payloads(reports) == message
    assert searches.call_count <= len(reports)
    assert tanks.call_count == 0
    assert factorisations.call_count <= 2 * len(reports)
    assert max(report.evm for report in reports) < 0.01


def test_a_hole_in_the_header_does_not_make_the_rest_of_the_frame_dear():
    message, sound = send(380)
    heard = cross(arrivals(sound, (1, 0), (0.6, 0.004)), snr_db=30)
    (whole,) = receive(heard)
    start = round((whole.time_s + 0.4) * RATE_HZ)  # The header is the first to be factorised.
    heard[start : start + RATE_HZ // 50] = np.nan
    with counting(equaliser, "Solver") as factorisations:
        assert payloads(receive(heard)) == message
    assert 2 <= factorisations.call_count <= 4  # Of 13 symbols.
