"""Sweeps as runs of test frames whose headers hold the plan, so a recording explains itself.

A run's `message_id` names the waveforms that take turns, and the steps: one value, or up to 17
evenly spaced ones within 72 dB. Any one frame therefore tells the setting of every other, heard or
not. Other lists of values are cut into several runs. docs/live.md gives the bits.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from modem.errors import ModemError
from modem.framing.header import MAX_FRAMES, Header, Kind
from modem.framing.modes import MODES, Mode, load_mode
from modem.waveform.carriers import WAVEFORMS, load_waveform

# What each is called in a table, and on an axis.
PARAMETERS = {
    "level": ("level_dbfs", "Level (dBFS)"),
    "mode": ("mode", "Mode"),
    "snr": ("simulated_snr_db", "Simulated SNR (dB)"),
}
MAX_STEPS = 500
PLAIN_RUNS = 2**20  # A test run with a lower `message_id` is not a sweep.

# All that follows is part of the on-air format.
_WAVEFORM_BITS = ("hfmc", "ofdm", "sc", "oddm")
_PARAMETER_CODES = ("level", "snr", "mode")
_LOWEST_FIRST = {"level": -127, "snr": -48, "mode": 0}
_FIRSTS = 128
# Every spacing and count of steps that a run can have, rising and then falling: 512 in all.
_RISING = [(size, n) for size in (0.5, *range(1, 73)) for n in range(2, 18) if size * (n - 1) <= 72]
_LADDERS = (*_RISING, *((-size, n) for size, n in _RISING))
_ZERO, _INFINITE = 2**15, 2**16 - 1  # Codes for a single value, which counts in hundredths.
_MODE_NAMES = {float(mode.number): name for name, mode in MODES.items()}


@dataclass(frozen=True)
class SweepStep:
    """The setting of one frame of a sweep, which is also its row in the table."""

    parameter: str
    value: float | str
    waveform: str
    waveforms: tuple[str, ...]  # Those that take turns.
    equal_peak: bool


@dataclass(frozen=True)
class SweepPlan:
    """`frames` of each waveform at each value. The waveforms take turns, frame by frame.

    Levels and SNRs are rounded to 0.01 dB, and waveforms put in their usual order.

    >>> plan = SweepPlan("level", (-12, -6), frames=3, waveforms=("ofdm", "hfmc"))
    >>> (first,) = plan.first_headers(load_mode("qpsk-1/2"))
    >>> step = step_of(header_at(first, 7))
    >>> plan.total_frames, step.value, step.waveform
    (12, -6.0, 'ofdm')
    """

    parameter: str
    values: tuple[float | str, ...]
    frames: int
    waveforms: tuple[str, ...] = ("hfmc",)
    equal_peak: bool = False

    def __post_init__(self) -> None:
        if self.parameter not in PARAMETERS:
            choices = ", ".join([*PARAMETERS, "waveform"])
            raise ModemError(f"Cannot sweep {self.parameter!r}. Choose {choices}.")
        if not 1 <= len(self.values) <= MAX_STEPS:
            raise ModemError(
                f"A sweep takes from 1 to {MAX_STEPS} steps, not {len(self.values):,}."
            )
        named = {load_waveform(name) for name in self.waveforms}
        object.__setattr__(self, "waveforms", tuple(name for name in WAVEFORMS if name in named))
        object.__setattr__(self, "values", tuple(map(self._checked, self.values)))
        if not named or not named <= set(_WAVEFORM_BITS):
            raise ModemError(f"A sweep needs one or more of {', '.join(_WAVEFORM_BITS)}.")
        most = MAX_FRAMES // (len(self.values) * len(self.waveforms))
        if not 1 <= self.frames <= most:
            raise ModemError(f"A step takes from 1 to {most:,} frames, not {self.frames}.")

    @property
    def total_frames(self) -> int:
        return len(self.values) * len(self.waveforms) * self.frames

    def headers(self, mode: Mode) -> Iterator[Header]:
        """Of every frame, in order."""
        return (
            header_at(first, n) for first in self.first_headers(mode) for n in range(first.length)
        )

    def first_headers(self, mode: Mode) -> Iterator[Header]:
        """The first header of each of its runs. `header_at` gives the rest."""
        numbers = [MODES[each].number if isinstance(each, str) else each for each in self.values]
        mask = sum(1 << _WAVEFORM_BITS.index(name) for name in self.waveforms)
        prefix = mask << 3 | _PARAMETER_CODES.index(self.parameter) << 1 | self.equal_peak
        while numbers:
            steps, code = _encode_steps(self.parameter, numbers)
            length = steps * len(self.waveforms) * self.frames
            header = Header(mode, Kind.TEST, 0, length, prefix << 17 | code)
            yield header_at(header, 0)
            numbers = numbers[steps:]

    def _checked(self, value: float | str) -> float | str:
        if self.parameter == "mode":
            return load_mode(str(value)).name
        number = round(float(value), 2) + 0.0  # No minus zero.
        if not (abs(number) <= 300 or number == math.inf):
            raise ModemError(f"Cannot sweep {self.parameter} through {number:g} dB.")
        return number


def plan_sweep(
    parameter: str,
    values: Sequence[float | str],
    frames: int,
    waveforms: Sequence[str],
    equal_peak: bool,
    level_dbfs: float,
) -> SweepPlan:
    """Also takes "waveform" as the parameter. That is a sweep of one step, at `level_dbfs`."""
    if parameter == "waveform":
        return SweepPlan("level", (level_dbfs,), frames, tuple(map(str, values)), equal_peak)
    return SweepPlan(parameter, tuple(values), frames, tuple(waveforms), equal_peak)


def step_of(header: Header) -> SweepStep | None:
    """None unless the frame belongs to a sweep."""
    plan = _plan_of(header)
    return _step_at(plan, header.index) if plan else None


def header_at(header: Header, index: int) -> Header:
    """The header of another frame of the same test run or message."""
    if (plan := _plan_of(header)) is None:
        return replace(header, index=index)
    step = _step_at(plan, index)
    mode = MODES[step.value] if isinstance(step.value, str) else header.mode
    return replace(header, index=index, mode=mode, waveform=step.waveform)


def frames_per_step(header: Header) -> int:
    """The frames of each waveform at each step. A run that is no sweep is one step."""
    plan = _plan_of(header)
    return plan.frames if plan else header.length


def _step_at(plan: SweepPlan, index: int) -> SweepStep:
    turn, waveform = divmod(index, len(plan.waveforms))
    value = plan.values[turn // plan.frames % len(plan.values)]
    return SweepStep(
        plan.parameter, value, plan.waveforms[waveform], plan.waveforms, plan.equal_peak
    )


def _encode_steps(parameter: str, numbers: list[float]) -> tuple[int, int]:
    """How many of the numbers one run can hold, and their 17 bits."""
    first, count = numbers[0] - _LOWEST_FIRST[parameter], 1
    spacing = numbers[1] - numbers[0] if len(numbers) > 1 and first in range(_FIRSTS) else 0
    while (spacing, count + 1) in _LADDERS and numbers[count:][:1] == [
        numbers[0] + count * spacing
    ]:
        count += 1
    if count > 1:
        return count, 1 << 16 | int(first) << 9 | _LADDERS.index((spacing, count))
    return 1, _INFINITE if numbers[0] == math.inf else _ZERO + round(100 * numbers[0])


def _decode_steps(parameter: str, code: int) -> list[float]:
    if not code >> 16:
        return [math.inf if code == _INFINITE else (code - _ZERO) / 100]
    first, (spacing, count) = (code >> 9) % _FIRSTS, _LADDERS[code % len(_LADDERS)]
    return [_LOWEST_FIRST[parameter] + first + n * spacing for n in range(count)]


def _plan_of(header: Header) -> SweepPlan | None:
    is_sweep = header.kind is Kind.TEST and header.message_id >= PLAIN_RUNS
    return _decode(header.message_id, header.length) if is_sweep else None


@lru_cache(maxsize=MAX_STEPS)
def _decode(message_id: int, length: int) -> SweepPlan | None:
    """None for bits that no plan gives: another sender may number its runs as it likes."""
    prefix, code = divmod(message_id, 1 << 17)
    waveforms = tuple(name for bit, name in enumerate(_WAVEFORM_BITS) if prefix >> 3 + bit & 1)
    try:
        parameter = _PARAMETER_CODES[(prefix >> 1) % 4]
        numbers = _decode_steps(parameter, code)
        values = tuple(_MODE_NAMES[each] if parameter == "mode" else each for each in numbers)
        frames, rest = divmod(length, len(values) * len(waveforms))
        return None if rest else SweepPlan(parameter, values, frames, waveforms, bool(prefix & 1))
    except (LookupError, ModemError):
        return None
