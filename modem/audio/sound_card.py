"""A sound card, or two, as a device."""

from dataclasses import dataclass, replace

from modem.audio.card_stream import CardStream
from modem.audio.cards import CardInfo, Side, find_again, find_card, list_cards
from modem.audio.device import Stream
from modem.audio.ports import Port
from modem.errors import ModemError
from modem.profiles import MAX_SAMPLE_RATE_HZ


@dataclass(frozen=True)
class SoundCard:
    """Channels count from 0. Every output channel carries the same sound.

    Its cards are found again by name and host API at each opening, so it can go to another process.
    """

    input: CardInfo | None
    output: CardInfo | None
    sample_rate_hz: float
    input_channels: tuple[int, ...] = (0,)
    output_channels: tuple[int, ...] = (0,)

    def __post_init__(self) -> None:
        if not 1 <= self.sample_rate_hz <= MAX_SAMPLE_RATE_HZ:
            raise ModemError(
                f"The sample rate must be from 1 to {MAX_SAMPLE_RATE_HZ} Hz, "
                f"not {self.sample_rate_hz:.10g}."
            )
        for side, card, channels in self.sides():
            count = card.channels(side)
            if not channels or len(set(channels)) < len(channels):
                raise ModemError(f"Choose at least one {side} channel, and each only once.")
            if wrong := [channel for channel in channels if not 0 <= channel < count]:
                raise ModemError(
                    f"{card.label} has no {side} channel {wrong[0] + 1}. Choose from 1 to {count}."
                )

    @property
    def name(self) -> str:
        return " to ".join(dict.fromkeys(card.label for card in (self.output, self.input) if card))

    @property
    def paced(self) -> bool:
        return True

    @property
    def is_one_stream(self) -> bool:
        """Whether both directions share a stream, which keeps the round trip the same each time.

        Two cards have two clocks, so cannot. Nor can a sound server such as PulseAudio: after a
        stall, PortAudio's duplex stream on one repeats old samples for seconds, and flags nothing.
        """
        if not (self.input and self.output and self.input.number == self.output.number):
            return False
        return not self.input.is_sound_server

    def check(self) -> None:
        """Raise if the card would not open, with the rates that it would take."""
        for side, card, channels in self.sides():
            if refusal := card.refusal(side, self.sample_rate_hz, channels):
                raise ModemError(
                    f"{card.label} refuses {side} at {self.sample_rate_hz:.10g} Hz "
                    f"({refusal}). {_remedy(card, side)}"
                )

    def open(self, send: bool = True, listen: bool = True) -> Stream:
        """A side that is not asked for stays closed, so listening alone can make no sound."""
        if (send and not self.output) or (listen and not self.input):
            raise ModemError(f"Choose an {'input' if self.output else 'output'} device.")
        cards = list_cards()
        now = replace(
            self,
            input=find_again(self.input, "input", cards) if self.input and listen else None,
            output=find_again(self.output, "output", cards) if self.output and send else None,
        )
        return CardStream(now.name, now.sample_rate_hz, now.sides(), now.is_one_stream)

    def sides(self) -> list[Port]:
        sides: list[tuple[Side, CardInfo | None, tuple[int, ...]]] = [
            ("input", self.input, self.input_channels),
            ("output", self.output, self.output_channels),
        ]
        return [Port(side, card, channels) for side, card, channels in sides if card]


def _remedy(card: CardInfo, side: Side) -> str:
    if not card.can_list_rates:
        return "Audio MIDI Setup shows its rates: set one of them, and a profile that it holds."
    if rates := ", ".join(map(str, card.rates_hz(side))):
        return f"It takes {rates} Hz: set the rate, and a profile that it holds."
    return "Close any program that is using it."


def choose_card(
    input_query: str | int | None,
    output_query: str | int | None,
    sample_rate_hz: float,
    *,
    send: bool = True,
    listen: bool = True,
    input_channels: tuple[int, ...] = (0,),
    output_channels: tuple[int, ...] = (0,),
) -> SoundCard:
    """Find the cards by number or part of a name, and check that they take these settings."""
    cards = list_cards()
    card = SoundCard(
        find_card(input_query, "input", cards) if listen else None,
        find_card(output_query, "output", cards) if send else None,
        sample_rate_hz,
        input_channels,
        output_channels,
    )
    card.check()
    return card
