"""An underwater acoustic modem on hyperbolic frequency multicarrier symbols.

>>> import hfmc
>>> heard = hfmc.simulate(hfmc.encode("Hello, water"), 192_000, hfmc.Water("paper", snr_db=12))
>>> hfmc.decode(heard, 192_000)[0].data
b'Hello, water'
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hfmc._shadows import check_packages

if TYPE_CHECKING:
    from hfmc._api.calibrations import load_calibration as load_calibration
    from hfmc._api.link import MODES as MODES
    from hfmc._api.link import WAVEFORMS as WAVEFORMS
    from hfmc._api.link import count_errors as count_errors
    from hfmc._api.link import decode as decode
    from hfmc._api.link import encode as encode
    from hfmc._api.link import encode_test_frames as encode_test_frames
    from hfmc._api.water import save_channel as save_channel
    from hfmc._api.water import simulate as simulate
    from hfmc._api.waveforms import equivalent_channel as equivalent_channel
    from hfmc._api.waveforms import subcarriers as subcarriers
    from modem.channel.water import Water as Water
    from modem.errors import ModemError as ModemError
    from modem.framing.messages import Assembler as Assembler
    from modem.framing.messages import Message as Message
    from modem.profile_design import design_profile as design_profile
    from modem.profile_files import load_profile as load_profile
    from modem.profiles import PROFILES as PROFILES
    from modem.profiles import Profile as Profile
    from modem.receiver.reports import FrameReport as FrameReport
    from modem.receiver.stream import Receiver as Receiver
    from recordings.decoding.whole import decode_file as decode_file

    __version__: str

# Each name's module, and the packages besides `modem` that it needs. They are loaded on first
# use, so that `hfmc --help` does not wait for NumPy and SciPy.
_HOMES = {
    "Assembler": ("modem.framing.messages",),
    "FrameReport": ("modem.receiver.reports",),
    "MODES": ("hfmc._api.link",),
    "Message": ("modem.framing.messages",),
    "ModemError": ("modem.errors",),
    "PROFILES": ("modem.profiles",),
    "Profile": ("modem.profiles",),
    "Receiver": ("modem.receiver.stream",),
    "WAVEFORMS": ("hfmc._api.link",),
    "Water": ("modem.channel.water",),
    "count_errors": ("hfmc._api.link",),
    "decode": ("hfmc._api.link",),
    "decode_file": ("recordings.decoding.whole", "recordings"),
    "design_profile": ("modem.profile_design",),
    "encode": ("hfmc._api.link",),
    "encode_test_frames": ("hfmc._api.link",),
    "equivalent_channel": ("hfmc._api.waveforms",),
    "load_calibration": ("hfmc._api.calibrations", "recordings", "calibration"),
    "load_profile": ("modem.profile_files",),
    "save_channel": ("hfmc._api.water", "recordings"),
    "simulate": ("hfmc._api.water", "recordings"),
    "subcarriers": ("hfmc._api.waveforms",),
}
__all__ = list(_HOMES)

check_packages("modem")


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("hfmc-modem")
    if name not in _HOMES:
        raise AttributeError(f"module 'hfmc' has no attribute {name!r}")
    module, *packages = _HOMES[name]
    check_packages(*packages)
    value = globals()[name] = getattr(import_module(module), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
