"""The `hfmc` command. A command's module imports the heavy packages only when it runs."""

import io
import os
import signal
import sys
from importlib import import_module
from typing import NoReturn

import click

from hfmc.cli.output import EXIT_FAILED, EXIT_UNUSABLE, complain
from hfmc.cli.wildcards import expand_paths
from modem.errors import ModemError

# In the order of `--help`. Each module holds a function of its own name.
_MODULES = (
    "live.loopback", "files.encode", "files.decode", "files.simulate", "gui", "live.devices",
    "live.send", "live.listen", "live.calibrate", "profiles", "design", "study.ber",
    "study.reproduce",
)  # fmt: skip
COMMANDS = {module.rpartition(".")[2]: f"hfmc.cli.{module}" for module in _MODULES}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return getattr(import_module(COMMANDS[cmd_name]), cmd_name)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="hfmc-modem", prog_name="hfmc")
def cli() -> None:
    """An underwater acoustic modem. Start with `hfmc loopback`.

    Exit status: 0, all intact; 1, nothing found, something lost or a failed check; 2, unusable
    arguments, file or device.
    """


def run(arguments: list[str] | None = None) -> int:
    """Run one command line and give its exit status. A command returns its own, or None for 0."""
    try:
        if arguments is None and os.name == "nt":
            arguments = expand_paths(sys.argv[1:], cli)
        return cli.main(arguments, "hfmc", standalone_mode=False, windows_expand_args=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
    except click.ClickException as error:
        context = getattr(error, "ctx", None)
        mend = f" See `{context.command_path} --help`." if context else ""
        complain(error.format_message() + mend)
    except ModemError as error:
        complain(str(error))
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        complain(f"{place}{error.strerror or error}.")
    except click.Abort:
        complain("Interrupted.")
        return EXIT_FAILED
    return EXIT_UNUSABLE


def main() -> NoReturn:
    # The matrices are small: idle BLAS threads only slow them, and slow start-up too.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Clean up, as for Ctrl-C.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Received text and file names must not crash a terminal that cannot show them.
            stream.reconfigure(errors="backslashreplace")
    sys.exit(run())
