"""The one error that users are meant to see, and how a message names a setting."""

import re
from collections.abc import Callable

# A message names a setting as a Python keyword in backticks: `profile=` or `profile="moving"`.
_SETTING = re.compile(r'`([a-z_]+)=(?:"([^`"]*)"|([^`"]*))`')


class ModemError(ValueError):
    """An argument, file or device is unusable. The text gives the cause and the remedy.

    >>> import hfmc
    >>> hfmc.Profile(bandwidth_hz=60_000)
    Traceback (most recent call last):
    modem.errors.ModemError: bandwidth_hz must not exceed carrier_hz.
    """


def respell(text: str, spell: Callable[[str, str], str]) -> str:
    """The text, with each setting that it names spelt as a front end offers it.

    `spell` is given the keyword, and its value or an empty string.

    >>> respell('Send with `profile="moving"`.', lambda key, value: f"--{key} {value}")
    'Send with --profile moving.'
    """
    return _SETTING.sub(lambda found: spell(found[1], found[2] or found[3] or ""), text)
