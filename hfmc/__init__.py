"""An underwater acoustic modem on hyperbolic frequency multicarrier symbols."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hfmc._api import (
        MODES,
        PROFILES,
        Assembler,
        FrameReport,
        Message,
        ModemError,
        Profile,
        Receiver,
        decode,
        encode,
        load_profile,
    )

__all__ = [
    "MODES",
    "PROFILES",
    "Assembler",
    "FrameReport",
    "Message",
    "ModemError",
    "Profile",
    "Receiver",
    "decode",
    "encode",
    "load_profile",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `hfmc --help` does not wait for NumPy and SciPy.
    if name in __all__:
        return getattr(import_module("hfmc._api"), name)
    raise AttributeError(f"module 'hfmc' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
