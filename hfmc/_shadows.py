"""Names a user's own module that Python would import in place of one of our packages."""

import os
import sys
from importlib.util import find_spec

PACKAGES = ("modem", "recordings", "calibration", "gui")


def find_shadow(package: str) -> str | None:
    """The file that stands in for this package, if any does. It is not run."""
    if package in sys.modules:
        origin = getattr(sys.modules[package], "__file__", None)
    else:
        spec = find_spec(package)
        origin = spec.origin if spec else None
    # os.path, since `hfmc --help` does not wait for pathlib.
    home = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))  # noqa: PTH120
    ours = os.path.join(home, package, "")  # noqa: PTH118
    is_ours = origin is None or os.path.realpath(origin).startswith(ours)
    return None if is_ours else origin


def check_packages(*packages: str) -> None:
    for package in packages:
        if (origin := find_shadow(package)) is None:
            continue
        folder, name = os.path.split(origin)
        own, suffix = (folder, "") if name.startswith("__init__.") else (origin, ".py")
        raise ImportError(
            f"{own} hides hfmc's own package `{package}`, which has the same name. "
            f"Rename it, for example to my_{package}{suffix}, and start Python again.",
            name=package,
            path=origin,
        )
