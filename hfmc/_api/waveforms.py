"""The signals that carry a symbol's points, and what a channel makes of them."""

import numpy as np
from numpy.typing import ArrayLike

from modem.arrays import Complex, Real
from modem.errors import ModemError
from modem.profile_files import ProfileLike, load_profile
from modem.study.model import SampleWindow
from modem.units import SOUND_SPEED_MPS
from modem.waveform.carriers import load_waveform


def subcarriers(
    times_s: ArrayLike, *, profile: ProfileLike = "standard", waveform: str = "hfmc"
) -> Complex:
    """The paper's φ_m(t): each point's signal, as complex baseband. Shape (times, M).

    Times are in seconds from the end of the prefix, so a symbol is sent from −`prefix_s` to
    `symbol_s`. Each signal has unit energy from 0 to `symbol_s`. Its sound is the real part of
    φ_m(t) exp(j2π `carrier_hz` t).

    >>> times_s = (np.arange(640) + 0.5) / 6250
    >>> phi = subcarriers(times_s)
    >>> phi.shape, np.allclose(phi.conj().T @ phi / 6250, np.eye(256), atol=1e-3)
    ((640, 256), True)
    """
    return load_profile(profile).carriers(load_waveform(waveform), _numbers(times_s, "times_s"))


def equivalent_channel(
    gains: ArrayLike,
    delays_s: ArrayLike,
    speeds_mps: ArrayLike = 0.0,
    *,
    profile: ProfileLike = "standard",
    waveform: str = "hfmc",
) -> Complex:
    """The paper's H, from a symbol's M points to its N receive filters. Shape (N, M).

    Each path has a complex gain, a delay in seconds and a closing speed in m/s, and is heard as
    gain · s((1 + speed / 1500) t − delay). The arguments have shape (paths,), or are one number
    for all. The paths must lie within the profile's prefix and top speed. HFMC has more filters
    than points, to catch what the paths move past its edges; for the other waveforms N is M.
    `FrameReport.equivalent_channel` gives the same for a channel that was measured.

    >>> H = equivalent_channel([1, 0.5j], [0, 0.004], [0, 3.0])
    >>> H.shape[1], round(float(np.linalg.norm(H[:, 128]) ** 2), 1)  # About 1 + 0.5².
    (256, 1.3)
    """
    chosen, waveform = load_profile(profile), load_waveform(waveform)
    values = [
        _numbers(gains, "gains", complex),
        _numbers(delays_s, "delays_s"),
        _numbers(speeds_mps, "speeds_mps") / SOUND_SPEED_MPS,
    ]
    if len({len(each) for each in values} - {1}) > 1:
        raise ModemError("gains, delays_s and speeds_mps must have one value for each path.")
    paths = amplitudes, delays, scales = np.broadcast_arrays(*values)
    if not np.all((delays >= 0) & (delays <= chosen.prefix_s)):
        raise ModemError(f"delays_s must be from 0 to the profile's prefix, {chosen.prefix_s:g} s.")
    if np.any(np.abs(scales) > chosen.max_scale * (1 + 1e-9)):
        fastest_mps = chosen.max_scale * SOUND_SPEED_MPS
        raise ModemError(f"speeds_mps must be within the profile's ±{fastest_mps:g} m/s.")

    if waveform == "hfmc":
        filters = chosen.waveform.filter_indices(chosen.prefix_s, chosen.max_scale)
        return chosen.waveform.equivalent_channel(amplitudes, delays, scales, filters)
    window = SampleWindow(chosen)
    times_s = window.times_s(window.rows)
    heard = np.zeros((len(times_s), chosen.subcarriers), complex)
    for gain, delay_s, scale in zip(*paths, strict=True):
        sent_s = (1 + scale) * times_s - delay_s
        turns = gain * np.exp(2j * np.pi * chosen.carrier_hz * (sent_s - times_s))
        heard += turns[:, None] * chosen.carriers(waveform, sent_s)
    return chosen.filters(waveform, times_s).conj().T @ heard / window.rate_hz


def _numbers(values: ArrayLike, name: str, kind: type = float) -> Real:
    array = np.atleast_1d(values)
    is_numeric = array.dtype.kind in ("fiuc" if kind is complex else "fiu")
    if array.ndim != 1 or not is_numeric or not np.isfinite(array).all():
        raise ModemError(f"{name} must be a finite number, or a row of them.")
    return array.astype(kind)
