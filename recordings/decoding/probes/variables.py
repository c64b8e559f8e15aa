"""Chooses among the arrays of a workspace, which often holds the sent sound too."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from modem.errors import ModemError
from modem.receiver.reference import is_wire
from modem.receiver.reports import FrameReport
from recordings.decoding.listening import first_frame
from recordings.decoding.options import DecodeOptions
from recordings.formats.arrays.workspace import listed
from recordings.formats.source import read_errors
from recordings.reader import Recording

MAX_TRIED = 64  # Arrays. Each costs a frame's decoding, or a search of all of it.
SAME_FRAME_S = 0.35  # Hydrophones of one recording hear a frame within this.


def choose_variables(sound: Recording, options: DecodeOptions) -> Recording:
    """The arrays whose frames crossed water. Raises, and lists the arrays, if that is in doubt."""
    choices = sound.source.choices
    if len(choices) > MAX_TRIED:
        raise _refusal(sound, f"has {len(choices):,} arrays that could be sound: {listed(choices)}")
    firsts: dict[str, FrameReport | None] = {}
    trial = replace(options, channels=None, iterate=False)
    for name in choices:
        with suppress(ModemError):  # It has no rate, or one too low for a frame.
            array = _selected(sound, [name], options)
            if (array.duration_s or 0) >= options.shortest_frame_s:
                firsts[name] = first_frame(array, trial)
    heard = {name: frame for name, frame in firsts.items() if frame}
    wet = {name: frame for name, frame in heard.items() if not is_wire(frame)}
    if not heard:
        return _told(sound, sound, f"No frame was found in any of {listed(choices)}.")
    if not wet and len(heard) < len(firsts):
        raise _refusal(
            sound,
            f"has frames only in {listed(list(heard))}, as clean as the sound that was sent, and "
            f"none in {listed([name for name in firsts if name not in heard])}",
        )
    taken = wet or heard
    if not _are_one_recording(sound, taken, options):
        raise _refusal(sound, f"holds several recordings with frames: {listed(list(taken))}")
    names, clean = list(taken), [name for name in heard if name not in taken]
    if options.channels and set(names) <= set(sound.source.variables):
        return sound  # The channels that were asked for count through all the arrays.
    said = f"Its channels are {listed(names)}, in that order."
    if len(names) == 1:
        said = f"Of its arrays, {names[0]} was decoded."
    if clean:
        said += f" The frames in {listed(clean)} never crossed water, and were left out."
    return _told(sound, _selected(sound, names, options), said)


def _are_one_recording(
    sound: Recording, firsts: dict[str, FrameReport], options: DecodeOptions
) -> bool:
    """Whether the arrays are of one length, and their first frames could be those of one run."""
    try:
        _selected(sound, list(firsts), options)
    except ModemError:
        return False
    first, *others = sorted(firsts.values(), key=lambda frame: frame.time_s)
    return all(
        (frame.time_s - first.time_s < SAME_FRAME_S) == (frame.header == first.header)
        for frame in others
    )


def _selected(sound: Recording, names: Sequence[str], options: DecodeOptions) -> Recording:
    with read_errors(sound.name):
        return Recording(sound.name, sound.source.select(names), options)


def _told(whole: Recording, sound: Recording, choice: str) -> Recording:
    """`sound` takes over the closing of the file."""
    sound.closing = whole.closing
    sound.warnings.append(f"{choice} Choose otherwise with `variable=`.")
    return sound


def _refusal(sound: Recording, why: str) -> ModemError:
    return ModemError(f"{sound.name} {why}. Choose with `variable=`.")
