import ast
import inspect
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import hfmc

ROOT = Path(__file__).parents[2]
LAYERS = ["modem", "recordings", "calibration", "gui", "hfmc"]


def test_what_is_exported_stays():
    assert all(getattr(hfmc, name) for name in hfmc.__all__)
    arguments = {
        name: list(inspect.signature(getattr(hfmc, name)).parameters)
        for name in ("encode", "decode", "Receiver")
    }
    assert arguments == {
        "encode": ["message", "sample_rate_hz", "profile", "mode", "level_dbfs"],
        "decode": ["samples", "sample_rate_hz", "profile"],
        "Receiver": ["sample_rate_hz", "profile", "iterate"],
    }


def test_text_and_bytes_come_back_as_what_they_were():
    sound = np.r_[hfmc.encode("水槽"), hfmc.encode(bytearray(b"\0\xff"), mode="16qam-1/2")]
    text, data = hfmc.decode(sound, 192_000)
    assert (text.data.decode(), text.is_text) == ("水槽", True)
    assert (data.data, data.is_text) == (b"\0\xff", False)


@pytest.mark.parametrize("page", ["README.md", "docs/api.md"])
def test_the_python_in_the_docs_runs(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    exec("\n".join(examples), {})
    assert "Hello, water" in capsys.readouterr().out


def test_help_loads_nothing_heavy():
    script = "import sys, hfmc.cli; hfmc.cli.run(['--help']); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.split(".")[0]


@pytest.mark.parametrize("package", LAYERS)
def test_a_package_imports_only_those_below_it(package):
    for path in (ROOT / package).rglob("*.py"):
        barred = set(LAYERS[LAYERS.index(package) + 1 :])
        barred |= set() if package == "gui" else {"PyQt5", "pyqtgraph"}
        barred |= set() if path.parent.name == "audio" else {"sounddevice"}
        assert not barred & set(imports(path)), path
