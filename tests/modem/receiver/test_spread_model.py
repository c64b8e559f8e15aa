"""The fast operators of the spread model, against the plain sums that they stand for."""

import numpy as np
import pytest

from modem.receiver.buffers import Strip
from modem.receiver.models.echoes import Convolution, Echoes
from modem.receiver.models.spread.extent import MAX_CELLS, Extent
from modem.receiver.models.spread.grid import STILL, Grid
from modem.receiver.models.symbol_filter import SymbolFilter
from modem.receiver.scattering import Scatterers

CARRIER = 8.0  # Cycles a sample: 50 kHz in a baseband of 6,250 samples a second.
GRIDS = {
    "still": Grid(range(900), STILL, range(-5, 40), CARRIER),
    "moving": Grid(range(100, 1500), range(-9, 6), range(-5, 40), CARRIER),
}
each_grid = pytest.mark.parametrize("grid", GRIDS.values(), ids=list(GRIDS))


def noise(*shape, seed=0):
    rng = np.random.default_rng([seed, *shape])
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)).astype(np.complex64)


def echoes_on(grid):
    taps = grid.to_taps(noise(*grid.shape))
    return Echoes(taps, grid.tap_delays, grid.knots, np.ones(len(grid.tap_delays), np.float32))


def matrix(echoes, sent, rows):
    """Row t holds the taps of time t, each at the sample that it delays."""
    result = np.zeros((len(rows), len(sent)), complex)
    for row, (time, taps) in enumerate(zip(rows, echoes.at(np.array(rows)), strict=True)):
        for delay, tap in zip(echoes.delays, taps, strict=True):
            if time - delay in sent:
                result[row, time - delay - sent.start] = tap
    return result


def assert_close(found, expected, share=1e-4):
    assert np.linalg.norm(found - expected) < share * np.linalg.norm(expected)


@each_grid
def test_to_cells_is_the_adjoint_of_to_taps(grid):
    cells, taps = noise(*grid.shape), noise(grid.knots.count, len(grid.tap_delays), seed=1)
    assert np.vdot(taps, grid.to_taps(cells)) == pytest.approx(
        np.vdot(grid.to_cells(taps), cells), rel=1e-3
    )


@each_grid
def test_convolution_and_its_adjoint_are_the_plain_sums(grid):
    echoes, sent, rows = echoes_on(grid), Strip(noise(700), 150), range(200, 880)
    convolution = Convolution(sent, rows, grid.knots, grid.tap_delays)
    heard, other = convolution.forward(echoes.taps), noise(len(rows), seed=1)
    assert_close(heard, matrix(echoes, sent.span, rows) @ sent.data)
    assert np.vdot(convolution.adjoint(other), echoes.taps) == pytest.approx(
        np.vdot(other, heard), rel=1e-3
    )


@each_grid
def test_a_symbols_filter_is_the_plain_matrix(grid):
    echoes, sent, rows = echoes_on(grid), range(300, 500), range(290, 560)
    plain, fast = matrix(echoes, sent, rows), SymbolFilter(echoes, sent, rows)
    assert_close(fast.forward(source := noise(len(sent), 3)), plain @ source)
    assert_close(fast.collect(heard := noise(len(rows))), heard @ plain)


@pytest.mark.parametrize("shift", [-60, 0, 25])
def test_a_cell_is_an_echo_whose_delay_drifts_as_its_phase_turns(shift):
    grid, delay = Grid(range(8000), range(-80, 81), range(60), CARRIER), 30
    cells = np.zeros(grid.shape, np.complex64)
    cells[grid.shifts.index(shift), delay] = 1
    echoes = Echoes(grid.to_taps(cells), grid.tap_delays, grid.knots, np.ones(1))

    def tones(times):
        return np.exp(2j * np.pi * np.outer(times, [-0.3, 0.05, 0.25])).sum(axis=1)

    times = np.arange(200, 7800)
    cycles = shift / grid.period * (times - grid.middle)
    expected = np.exp(2j * np.pi * cycles) * tones(times - delay + cycles / CARRIER)
    heard = echoes.carry(Strip(tones(np.arange(8000)).astype(np.complex64), 0), range(200, 7800))
    assert_close(heard.data, expected, 0.05)


def test_a_grid_is_bounded_however_far_the_echoes_reach():
    grid = Extent(-1, 1, range(10**6)).grid(range(12_000), CARRIER, 200, range(6000))
    assert grid.shifts == range(-200, 201)
    assert MAX_CELLS / 2 < np.prod(grid.shape) <= MAX_CELLS


def test_spreads_are_rms_about_the_mean_and_the_picture_holds_all_the_power():
    two = Scatterers(np.array([0, 0.01]), np.array([10.0, 30.0]), np.array([3.0, 1.0]))
    assert two.mean_doppler_hz == pytest.approx(15)
    assert two.doppler_spread_hz == pytest.approx(20 * np.sqrt(3) / 4)
    assert two.delay_spread_s == pytest.approx(0.01 * np.sqrt(3) / 4)
    picture = two.on_grid(0.5, 1e-4)
    row, column = np.nonzero(picture.power > 0.1)
    assert picture.power[row, column] == pytest.approx([0.75, 0.25])
    assert picture.dopplers_hz[row] == pytest.approx([10, 30], abs=0.3)
    assert picture.delays_s[column] == pytest.approx([0, 0.01], abs=1e-4)
