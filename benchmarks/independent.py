"""The former way to reach water.py, until every benchmark imports it directly."""

import argparse
from pathlib import Path
from types import ModuleType

import water


def add_option(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(water=Path(water.__file__))


def load(path: Path) -> ModuleType:
    return water
