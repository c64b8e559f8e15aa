"""A file of named arrays: which of them are sound, and what the others say of its rate."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from recordings.formats.arrays.array import ArraySource, fault, is_complex, length, ramp_step, width
from recordings.formats.source import FormatError, Source, rate_from_step, settle_rate

# Names, in lower case and without underscores. A bare `rate` may be a bit rate, so comes last.
RATE_NAMES = ("fs", "samplerate", "sampleratehz", "samplingrate", "fshz", "samplingfrequency")
STEP_NAMES = ("tinterval", "sampleinterval", "xincrement", "dt")
LAST_RATE_NAMES = ("rate",)
CENTRE_NAMES = ("fc", "centrehz", "centerhz", "centrefrequency", "centerfrequency")
MIN_SOUND = 1024  # Fewer samples than this hold no frame of any profile.
MAX_NAMED = 12  # Arrays listed in a message.


class Workspace:
    def __init__(
        self, variables: Mapping[str, Any], steps_s: Mapping[str, float] | None = None
    ) -> None:
        """An instrument's file gives `steps_s`, the time between the samples of each channel."""
        self._numbers = {
            name: float(np.ravel(value)[0])
            for name, value in variables.items()
            if value.dtype.kind in "iuf" and math.prod(value.shape) == 1
        }
        self._arrays = {name: array for name, array in variables.items() if not fault(array)}
        self._steps_s = steps_s or {}
        self.warnings: list[str] = []  # Of the file, whichever arrays are read.
        self._is_instrument = steps_s is not None or "Tinterval" in self._numbers
        ramps = {name: ramp_step(array) for name, array in self._arrays.items()}
        self._ramps = {name: step for name, step in ramps.items() if step is not None}
        self._sounds = [
            name for name, array in self._arrays.items() if ramps[name] is None or width(array) > 1
        ]

    def open(self, variable: str | None) -> Source:
        """The arrays that `variable` names, between commas; or else the longest."""
        if variable is not None:
            whole = [variable] if variable in self._arrays else variable.split(",")
            return self.select([self._find(name.strip()) for name in whole])
        if not self._sounds:
            raise FormatError("has no array of samples. Save them as a numeric matrix.")
        choices = [name for name in self._sounds if length(self._arrays[name]) >= MIN_SOUND]
        best = max(map(self._merit, choices or self._sounds))
        source = self.select([name for name in self._sounds if self._merit(name) == best])
        # The channels of an instrument were recorded together, as those of a sound file were.
        if len(choices) > (len(source.variables) if self._is_instrument else 1):
            source.choices = tuple(choices)
        if len(source.variables) > 1:
            source.warnings.append(
                f"Its channels are {listed(source.variables)}, in that order. Choose among them "
                "with `variable=`."
            )
        return source

    def select(self, names: Sequence[str]) -> Source:
        if len({self._merit(name) for name in names}) > 1:
            raise FormatError(
                f"has {listed(names)} in different lengths or types, so they cannot be the "
                "channels of one recording. Choose one with `variable=`."
            )
        source = _Selection(self, [self._arrays[name] for name in names])
        source.variables, source.warnings = tuple(names), list(self.warnings)
        source.sample_rate_hz = settle_rate(self._rates(names[0]), source.warnings)
        if source.is_complex and (centres := self._named(CENTRE_NAMES, names[0])):
            source.centres_hz = ((0, centres[0][1]),)
        return source

    def _merit(self, name: str) -> tuple[bool, int]:
        """Beside real sound, a complex array is more likely a spectrum of it than a recording."""
        return not is_complex(self._arrays[name]), length(self._arrays[name])

    def _find(self, wanted: str) -> str:
        """A field or a channel may be named without its struct or group."""
        found = [name for name in self._arrays if _parts(name)[1] == wanted]
        if wanted not in self._arrays and len(found) != 1:
            known = listed(found or list(self._arrays)) or "none"
            how_many = "several arrays" if found else "no array of samples"
            raise FormatError(f"has {how_many} named {wanted!r}. It has: {known}.")
        return wanted if wanted in self._arrays else found[0]

    def _rates(self, array: str) -> list[tuple[str, float]]:
        """Each figure that could be the array's rate, with its name, the likeliest first."""
        own = _plain(_parts(array)[1])
        axes = [
            (name, step)
            for name, step in self._ramps.items()
            if length(self._arrays[name]) == length(self._arrays[array])
        ]
        steps = [("its time step", self._steps_s.get(array, 0.0))]
        steps += self._named(STEP_NAMES, array) + axes
        rates = self._named([f"fs{own}", f"{own}fs"], array) + self._named(RATE_NAMES, array)
        rates += [(name, hz) for name, step in steps if (hz := rate_from_step(step))]
        return rates + self._named(LAST_RATE_NAMES, array)

    def _named(self, names: Sequence[str], array: str) -> list[tuple[str, float]]:
        """The numbers of these names: first those beside the array, then those at the top."""
        found = [
            (name, value)
            for name, value in self._numbers.items()
            if _plain(_parts(name)[1]) in names and 0 <= value < math.inf
        ]
        owner = _parts(array)[0]
        return sorted(found, key=lambda pair: (_parts(pair[0])[0] != owner, "." in pair[0]))


class _Selection(ArraySource):
    def __init__(self, workspace: Workspace, arrays: Sequence[Any]) -> None:
        super().__init__(arrays)
        self._workspace = workspace

    def select(self, variables: Sequence[str]) -> Source:
        return self._workspace.select(variables)


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - MAX_NAMED:,} more" if len(names) > MAX_NAMED else ""
    return ", ".join(names[:MAX_NAMED]) + more


def _parts(name: str) -> tuple[str, str]:
    """Its struct or group, and its own name. A TDMS channel's own may hold a slash."""
    owner, mark, own = name.partition("/") if "/" in name else name.rpartition(".")
    return (owner, own) if mark else ("", name)


def _plain(name: str) -> str:
    return re.sub(r"[_ ]", "", name).lower()
