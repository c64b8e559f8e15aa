import pytest

from modem.errors import ModemError
from modem.waveform.design import Requirements, design_exact, design_uniform


def test_algorithm_1_gives_the_papers_table():
    design = design_uniform(Requirements())
    found = design.subcarriers
    assert (design.epsilon, design.ratio, found.count) == (0.034, 24.52, 256)
    assert found.reference_s == pytest.approx(2.510848)
    assert found.fm_rate == pytest.approx(127_791.903, abs=1e-3)
    assert found.resolution_s == pytest.approx(0.501415e-3, abs=1e-9)
    assert found.delays_s()[[0, -1]] == pytest.approx([-0.076757, 0.051104], abs=1e-6)


@pytest.mark.parametrize("design", [design_uniform, design_exact])
def test_too_many_subcarriers_are_infeasible(design):
    with pytest.raises(ModemError, match=r"Infeasible.*at most 5\d\d .*not 512"):
        design(Requirements(subcarriers=512))


def test_a_longer_symbol_makes_room_for_them():
    assert design_uniform(Requirements(subcarriers=512, symbol_s=0.2048)).subcarriers.count >= 512


@pytest.mark.parametrize("value", [0, -1, float("nan"), float("inf")])
def test_a_senseless_requirement_is_named(value):
    with pytest.raises(ModemError, match="symbol_s"):
        Requirements(symbol_s=value)
