"""Simulated water, and measured water to replay."""

import warnings
from collections.abc import Iterable
from dataclasses import replace

from numpy.typing import ArrayLike

from modem.arrays import Real
from modem.channel import simulator
from modem.channel.water import Water
from modem.errors import ModemError
from modem.profile_files import ProfileLike, load_profile
from modem.receiver.reports import FrameReport
from recordings import saved_channel
from recordings.sounds import load_channel
from recordings.writing.atomic import PathLike


def simulate(
    sound: ArrayLike, sample_rate_hz: float, water: Water, *, profile: ProfileLike = "standard"
) -> Real:
    """What hydrophones hear of `sound`, of shape (samples,), through this simulated water.

    The result has shape (samples,) for one hydrophone, and (samples, hydrophones) for more. It
    starts with a little noise, and ends when the echoes have died. The water's SNR is that of the
    sound itself, within the band of `profile`. The same water gives the same result each time.

    >>> import hfmc
    >>> water = Water("tank", snr_db=15, t60_s=0.05, hydrophones=2, seed=1)
    >>> heard = simulate(hfmc.encode("Hello, water"), 192_000, water)
    >>> heard.shape[1], hfmc.decode(heard, 192_000)[0].data
    (2, b'Hello, water')
    """
    if not isinstance(water, Water):
        raise ModemError(f'water must be a Water, such as Water("tank"), not {water!r:.40}.')
    if isinstance(water.channel, str):
        water = replace(water, channel=load_channel(water.channel))
    return simulator.simulate(sound, sample_rate_hz, water, load_profile(profile))


def save_channel(path: PathLike, reports: Iterable[FrameReport]) -> None:
    """Save the time-varying response that the intact frames measured, as a uwa-channels `.mat`.

    A `Water` with that file's name as its channel then replays it, under any waveform, profile or
    SNR in decibels. With no intact frame it raises `ModemError`, and writes nothing.

    >>> import hfmc, os, tempfile
    >>> receiver = hfmc.Receiver(192_000)
    >>> heard = simulate(hfmc.encode_test_frames(1), 192_000, Water("tank", t60_s=0.02))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = os.path.join(folder, "tank.mat")
    ...     save_channel(path, receiver.feed(heard) + receiver.flush())
    ...     again = simulate(hfmc.encode("again", waveform="ofdm"), 192_000, Water(path))
    >>> hfmc.decode(again, 192_000)[0].data
    b'again'
    """
    for warning in saved_channel.save_channel(path, reports):
        warnings.warn(warning, stacklevel=2)
