"""Does for file names what the shells of Windows leave undone.

click would do it to every argument, and so change a `~`, `$` or `*` in a text or in notes.
"""

import glob
import os
import re

import click

_NAMES_A_PATH = re.compile("FILE|DIR|REC")  # In an option's metavar.


def expand_paths(arguments: list[str], commands: click.Group) -> list[str]:
    """The command line, with the home folder, variables and wildcards filled in, in paths."""
    command = commands.get_command(click.Context(commands), arguments[0]) if arguments else None
    if command is None:
        return arguments
    verbatim = {
        flag
        for option in command.params
        if isinstance(option, click.Option) and not option.is_flag
        if not _NAMES_A_PATH.search(option.metavar or "")
        for flag in option.opts
    }
    expanded, is_verbatim = [], True
    for argument in arguments:
        expanded += [argument] if is_verbatim or argument.startswith("-") else _paths(argument)
        is_verbatim = not is_verbatim and argument in verbatim
    return expanded


def _paths(argument: str) -> list[str]:
    """Sorted, since takes must come in order."""
    if os.path.lexists(argument):
        return [argument]
    pattern = os.path.expandvars(os.path.expanduser(argument))  # noqa: PTH111 (Path's can raise)
    return sorted(glob.glob(pattern, recursive=True)) or [pattern]  # noqa: PTH207
