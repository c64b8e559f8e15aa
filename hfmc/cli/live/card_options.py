"""The options that choose sound cards. They reach a command as one parameter, `cards`."""

import functools
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from modem.audio.sound_card import SoundCard
    from modem.profiles import Profile


@dataclass(frozen=True)
class CardOptions:
    device: str | None = None
    input_device: str | None = None
    output_device: str | None = None
    input_channels: tuple[int, ...] | None = None  # From 0.
    output_channels: tuple[int, ...] | None = None
    rate_hz: float | None = None

    @property
    def named(self) -> bool:
        return (self.device, self.input_device, self.output_device) != (None, None, None)

    def card(self, profile: "Profile", send: bool = True, listen: bool = True) -> "SoundCard":
        """A side that was not named takes the system's default."""
        from modem.audio.sound_card import choose_card

        rate_hz = profile.sample_rate_hz if self.rate_hz is None else self.rate_hz
        profile.check_rate(rate_hz)
        click.get_current_context().with_resource(quiet_drivers())
        return choose_card(
            self.device if self.input_device is None else self.input_device,
            self.device if self.output_device is None else self.output_device,
            rate_hz,
            send=send,
            listen=listen,
            input_channels=self.input_channels or (0,),
            output_channels=self.output_channels or (0,),
        )


@contextmanager
def quiet_drivers() -> Iterator[None]:
    """PortAudio and ALSA print source lines of their own at each error, which would bury ours."""
    usual = sys.__stderr__
    if sys.platform != "linux" or usual is None or usual is not sys.stderr:
        yield
        return
    ours = os.fdopen(os.dup(2), "w", 1, usual.encoding, usual.errors)
    with ours, redirect_stderr(ours), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(ours.fileno(), 2)


def _channels(text: str) -> tuple[int, ...]:
    words = text.replace(",", " ").split()
    if not words or not all(word.isdecimal() and int(word) for word in words):
        raise ValueError(f"{text!r} is not a list of channels counted from 1, such as 1,2.")
    return tuple(int(word) - 1 for word in words)


def add(send: bool = True, listen: bool = True) -> Callable[[Any], Any]:
    option, both = click.option, send and listen
    channels: dict[str, Any] = {"type": _channels, "metavar": "1,2"}
    offered = [
        (True, option("--device", metavar="D", help="A number or part of a name: `hfmc devices`.")),
        (both, option("--input-device", metavar="D", help="Listen on this one instead.")),
        (both, option("--output-device", metavar="D", help="Send on this one instead.")),
        (listen, option("--input-channels", **channels, help="The hydrophones.  [default: 1]")),
        (send, option("--output-channels", **channels, help="Send on these.  [default: 1]")),
        (
            True,
            option(
                "--rate",
                "rate_hz",
                type=int,
                metavar="HZ",
                help="The sample rate.  [default: the profile's: 192000 for standard]",
            ),
        ),
    ]

    def decorate(command: Any) -> Any:
        @functools.wraps(command)
        def gathered(**settings: Any) -> Any:
            chosen = {field.name: settings.pop(field.name, None) for field in fields(CardOptions)}
            return command(cards=CardOptions(**chosen), **settings)

        for is_offered, each in reversed(offered):
            if is_offered:
                each(gathered)
        return gathered

    return decorate
