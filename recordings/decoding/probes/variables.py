"""Chooses among the arrays of a workspace, which often holds the sent sound too."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from modem.errors import ModemError
from modem.receiver.reference import is_wire
from modem.receiver.reports import FrameReport
from modem.receiver.stream import MAX_CHANNELS
from recordings.decoding.listening import first_frame
from recordings.decoding.options import DecodeOptions
from recordings.formats.arrays.workspace import listed
from recordings.formats.source import read_errors
from recordings.reader import Recording

MAX_TRIED = 64  # Arrays. Each costs a frame's decoding, or a search of all of it.
SAME_FRAME_S = 0.35  # Hydrophones of one recording hear a frame within this.
SAME_WIRE_DB = 3.0  # Of two clean arrays whose SNRs differ by more, one may be the sent sound.
REMEDY = "Choose otherwise with `variable=`."


def choose_variables(sound: Recording, options: DecodeOptions) -> tuple[Recording, str]:
    """The arrays whose frames crossed water, and a sentence that says so.

    Raises, and lists the arrays, if the choice is in doubt.
    """
    firsts = _first_frames(sound, options)
    heard = {name: frame for name, frame in firsts.items() if frame}
    if not heard:
        taken = listed(sound.source.variables)
        return sound, f"None of its arrays holds a frame. What follows is of {taken}. {REMEDY}"
    wet = {name: frame for name, frame in heard.items() if not is_wire(frame)}
    if not wet and len(heard) < len(firsts):
        raise _refusal(
            sound,
            f"has frames only in {listed(list(heard))}, as clean as the sound that was sent, and "
            f"none in {listed([name for name in firsts if name not in heard])}",
        )
    names, snrs_db = list(wet or heard), [frame.snr_db for frame in heard.values()]
    is_alike = wet or max(snrs_db) - min(snrs_db) < SAME_WIRE_DB
    if not (is_alike and _are_one_recording(sound, wet or heard, options)):
        raise _refusal(sound, f"holds several recordings with frames: {listed(names)}")
    if options.channels and set(names) <= set(sound.source.variables):
        names = list(sound.source.variables)  # The channels asked for count through all of them.
    said = f"Its channels are {listed(names)}, in that order."
    if len(names) == 1:
        said = f"Of its arrays, {names[0]} was decoded."
    if clean := [name for name in heard if name not in names]:
        said += f" The frames in {listed(clean)} never crossed water, and were left out."
    chosen = _selected(sound, names, options)
    chosen.closing = sound.closing
    return chosen, f"{said} {REMEDY}"


def _first_frames(sound: Recording, options: DecodeOptions) -> dict[str, FrameReport | None]:
    """For each array that could hold a frame."""
    arrays = {}
    for name in sound.source.choices:
        with suppress(ModemError):  # It has no rate, or is complex and has no centre.
            array = _selected(sound, [name], options)
            is_fast = any(profile.fits(array.sample_rate_hz) for profile in options.profiles)
            if is_fast and (array.duration_s or 0) >= options.shortest_frame_s:
                arrays[name] = array
        if len(arrays) > MAX_TRIED:
            raise _refusal(sound, f"has over {MAX_TRIED} arrays of sound: {listed(list(arrays))}")
    trial = replace(options, iterate=False)
    return {
        name: first_frame(array, replace(trial, channels=_columns(array, options)))
        for name, array in arrays.items()
    }


def _columns(array: Recording, options: DecodeOptions) -> tuple[int, ...]:
    """Those that were asked for, if they can be this array's own."""
    if options.channels and max(options.channels) < array.channels:
        return options.channels
    return tuple(range(min(array.channels, MAX_CHANNELS)))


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


def _refusal(sound: Recording, why: str) -> ModemError:
    return ModemError(f"{sound.name} {why}. Choose with `variable=`.")
