"""Loads the independent channel that the benchmarks measure through.

It is a script that shares no code with the modem and is not part of this project.
"""

import argparse
import importlib.util
from functools import cache
from pathlib import Path
from types import ModuleType

DEFAULT = Path(__file__).resolve().parents[2] / "shared" / "tools" / "water.py"


def add_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--water", type=Path, default=DEFAULT, help="the path of water.py")


@cache
def load(path: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location("water", path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise SystemExit(f"No channel script at {path}. Give its path with --water.")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
