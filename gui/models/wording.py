"""The library's messages, with each setting that they name spelt as the window's control."""

from modem.errors import respell
from recordings.names import printable

# By the library's keyword. Any other is spelt out from its own words.
CONTROLS = {
    "profile": "Profile",
    "mode": "Mode",
    "waveform": "Waveform",
    "level_dbfs": "Level",
    "crest_db": "Crest",
    "lead_in_s": "Lead-in",
    "sample_rate_hz": "Rate",
    "rate_hz": "Rate",
    "channels": "Channels",
    "raw": "Headerless",
    "raw_channels": "Headerless ×",
    "centre_hz": "Centre",
    "variable": "Variable",
    "ceiling_dbfs": "Ceiling",
}
UNITS = ("hz", "s", "db", "dbfs", "m", "mps")


def for_window(text: str) -> str:
    """
    >>> for_window('Send with `profile="moving"`, or give `sample_rate_hz=`.')
    'Send with “Profile: moving”, or give “Rate”.'
    """
    return printable(respell(text, _control), lines=True)


def settings_named(text: str) -> list[str]:
    """The keywords of the settings that a message names."""
    named: list[str] = []

    def note(keyword: str, _value: str) -> str:
        named.append(keyword)
        return ""

    respell(text, note)
    return named


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _control(keyword: str, value: str) -> str:
    words = " ".join(word for word in keyword.split("_") if word not in UNITS)
    name = CONTROLS.get(keyword, words.capitalize())
    return f"“{name}: {value}”" if value else f"“{name}”"
