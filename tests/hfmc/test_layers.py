"""The project's structure, read from its source."""

import ast
from collections import defaultdict
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
LAYERS = ["modem", "recordings", "calibration", "gui", "hfmc"]
MAX_FOLDER_FILES = 15


@cache
def modules():
    paths = (path for package in LAYERS for path in (ROOT / package).rglob("*.py"))
    return {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): list(
            ast.walk(ast.parse(path.read_text("utf-8")))
        )
        for path in paths
    }


def imports(module):
    """Those inside functions, and those for type checkers, count too."""
    for node in modules()[module]:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import."
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in modules() else node.module for name in names)


def within(*packages):
    return [module for module in modules() if module.split(".")[0] in packages]


@pytest.mark.parametrize("package", LAYERS)
def test_a_package_imports_only_those_below_it(package):
    for module in within(package):
        barred = set(LAYERS[LAYERS.index(package) + 1 :])
        barred |= set() if package == "gui" else {"PyQt5", "pyqtgraph"}
        barred |= set() if module.startswith("modem.audio") else {"sounddevice"}
        assert not barred & {name.split(".")[0] for name in imports(module)}, module


def test_no_imports_go_in_a_circle():
    graph = {module: set(imports(module)) & modules().keys() for module in modules()}
    assert "modem.receiver.listener" in graph["modem.receiver.stream"]
    TopologicalSorter(graph).prepare()  # Raises CycleError, which lists the circle.


def test_no_folder_is_crowded():
    folders = defaultdict(list)
    for module in modules():
        if (path := ROOT / f"{module.replace('.', '/')}.py").exists():
            folders[path.parent].append(path.name)
    assert {at: names for at, names in folders.items() if len(names) > MAX_FOLDER_FILES} == {}
