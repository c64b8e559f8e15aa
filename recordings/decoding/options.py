"""What a user may say about how recordings are decoded."""

from dataclasses import dataclass

from modem.errors import ModemError
from modem.framing.layout import Layout, layout_of
from modem.profiles import PROFILES, Profile
from recordings.formats.source import MAX_CHANNELS
from recordings.reader import ReadOptions


@dataclass(frozen=True)
class DecodeOptions(ReadOptions):
    """What is None comes from the file or its sidecar, or is left for the receiver to find."""

    profile: Profile | None = None
    channels: tuple[int, ...] | None = None  # The file's columns, from 0.
    iterate: bool | None = None  # False keeps to plain LMMSE.
    apart: bool = False  # True never joins files, even if they continue each other.

    @property
    def profiles(self) -> tuple[Profile, ...]:
        """Those to look for, as far as the sample rate holds them."""
        return (self.profile,) if self.profile else tuple(PROFILES.values())

    @property
    def shortest_frame_s(self) -> float:
        return min(each.length(each.training + 1) / each.band.rate_hz for each in self._layouts)

    @property
    def longest_frame_s(self) -> float:
        return max(layout.duration_s() for layout in self._layouts)

    @property
    def _layouts(self) -> list[Layout]:
        return [layout_of(profile) for profile in self.profiles]


def parse_channels(text: str) -> tuple[int, ...]:
    """Channels as users count them, from 1, to columns.

    >>> parse_channels("1, 3")
    (0, 2)
    """
    words = text.replace(",", " ").split()
    numbers = [int(word) if word.isdecimal() and len(word) < 9 else 0 for word in words]
    if not numbers or not all(1 <= number <= MAX_CHANNELS for number in numbers):
        raise ModemError(
            f"Channels are numbers from 1 to {MAX_CHANNELS}, such as 1,2, not {text!r:.40}."
        )
    if len(set(numbers)) < len(numbers):
        raise ModemError(f"Channels {text!r:.40} name one twice. Give each once.")
    return tuple(number - 1 for number in numbers)
