"""Lists what programs can rely on: names, arguments, commands, flags, JSON keys and statuses.

`python tests/hfmc/promises.py > tests/hfmc/promises-VERSION.txt` freezes them at a release.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import tempfile
from importlib import import_module
from unittest import mock

import hfmc
from hfmc.cli import cli, run
from modem.audio import cards

# Classes whose objects programs are handed, and the imports that the manual shows.
REACHED = (
    "modem.channel.simulator.simulate",
    "modem.channel.simulator.Simulator",
    "modem.channel.water.Water",
    "modem.receiver.reports.BitErrors",
    "modem.receiver.reports.Path",
    "modem.receiver.reports.ReceiverStats",
)
ONLY_HANDED = ("FrameReport", "BitErrors", "Path", "ReceiverStats")
LINES = (
    "encode --text Hello -o text.wav",
    "encode --test-frames 1 -o test.wav",
    "simulate text.wav -o heard.wav --channel awgn",
    "simulate text.wav -o drowned.wav --channel awgn --snr -40",
    "decode heard.wav test.wav -o out.txt --json",
    "decode drowned.wav --json",
    "decode absent.wav --json",
    "loopback --channel awgn --frames 1 --json",
    "loopback --channel awgn --frames 1 --sweep snr=20 --json",
    "calibrate --channel awgn --snr 40 --profile 48k --rate 48000 -o cal.json --json",
    "devices --json",
    "design --json",
    "profiles --json",
)


def python_promises():
    things = {name: getattr(hfmc, name) for name in hfmc.__all__}
    for path in REACHED:
        module, _, name = path.rpartition(".")
        things[name if name in ONLY_HANDED else path] = getattr(import_module(module), name)
    for name, thing in things.items():
        yield name
        if not callable(thing):
            yield from (f"{name} holds {each}" for each in thing)
        elif not inspect.isclass(thing):
            yield from arguments(name, thing)
        elif not issubclass(thing, Exception):
            yield from () if name in ONLY_HANDED else arguments(name, thing)
            fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
            for member in sorted({*dir(thing), *(field.name for field in fields)}):
                if not member.startswith("_"):
                    yield f"{name}.{member}"
                    if inspect.isfunction(method := getattr(thing, member, None)):
                        yield from arguments(f"{name}.{member}", method)


def arguments(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        is_plain = isinstance(each.default, str | int | float | None)
        default = f"={each.default!r}" if is_plain else ""
        where = "by name" if each.kind is each.KEYWORD_ONLY else f"in place {place}"
        yield f"{name} takes {each.name}{default} {where}"
    needed = [
        p.name for p in inspect.signature(function).parameters.values() if p.default is p.empty
    ]
    yield f"{name} needs only ({', '.join(needed)})"


def flag_promises():
    for name in cli.list_commands(None):
        yield f"hfmc {name}"
        for option in cli.get_command(None, name).params:
            value = "" if getattr(option, "is_flag", False) else " VALUE"
            flags = (flag for flag in option.opts + option.secondary_opts if flag.startswith("-"))
            yield from (f"hfmc {name} {flag}{value}" for flag in flags)


def output_promises():
    card = cards.CardInfo(0, "A card", "ALSA", 2, 2)
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        mock.patch.object(cards, "list_cards", return_value=[card]),
    ):
        for line in LINES:
            out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8") for _ in range(2))
            with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
                status = run(line.split())
            yield f"hfmc {line} exits with {status}"
            printed = out.detach().getvalue().splitlines() if "--json" in line else []
            for record in map(json.loads, printed):
                yield from keys(record, f"hfmc {line.split()[0]} prints {record['type']}")


def keys(value, path):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from keys(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from keys(item, f"{path}[]")


def promises():
    return list(dict.fromkeys([*python_promises(), *flag_promises(), *output_promises()]))


if __name__ == "__main__":
    print("\n".join(promises()))
