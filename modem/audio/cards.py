"""Lists the sound cards, and finds one by its number or part of its name."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from modem.audio import portaudio
from modem.errors import ModemError

Side = Literal["input", "output"]

USUAL_RATES_HZ = (44_100, 48_000, 88_200, 96_000, 176_400, 192_000, 250_000, 384_000)


@dataclass(frozen=True)
class CardInfo:
    """A card is known by its `label`. Its number holds only until PortAudio next looks."""

    number: int
    name: str
    host_api: str
    inputs: int
    outputs: int
    default_input: bool = False
    default_output: bool = False
    input_rates_hz: tuple[int, ...] = ()  # Only if asked for.
    output_rates_hz: tuple[int, ...] = ()
    default_rate_hz: int = 0  # On Core Audio, the rate that it is set to now.
    copy: int | None = None  # From 1, among cards that share a name and a host API.

    @property
    def label(self) -> str:
        return f"{self.name}{f' #{self.copy}' if self.copy else ''} ({self.host_api})"

    @property
    def is_sound_server(self) -> bool:
        """Whether sound goes through another program, which has buffers of its own."""
        return "Pulse" in self.host_api or (self.host_api == "ALSA" and "(hw:" not in self.name)

    @property
    def reports_dropouts(self) -> bool:
        """PortAudio's WASAPI code passes no status flags to a callback."""
        return "WASAPI" not in self.host_api

    @property
    def can_list_rates(self) -> bool:
        """PortAudio tries a rate on Core Audio by opening the card, and leaves it at that rate."""
        return "Core Audio" not in self.host_api

    def channels(self, side: Side) -> int:
        return self.inputs if side == "input" else self.outputs

    def channel_counts(self, side: Side, chosen: tuple[int, ...]) -> tuple[int, int]:
        """How many channels to open; and all of them, which an exclusive mode may insist on.

        The first is even: sound systems copy an odd last channel to its partner, or mix the two.
        """
        return min(self.channels(side), 2 * (max(chosen) // 2 + 1)), self.channels(side)

    def exact_rate_settings(self, sounddevice: Any) -> Any:
        """What makes its host API refuse a rate that it would otherwise resample, if anything."""
        if "WASAPI" in self.host_api:
            return sounddevice.WasapiSettings(exclusive=True)
        if "Core Audio" in self.host_api:
            return sounddevice.CoreAudioSettings(
                change_device_parameters=True, fail_if_conversion_required=True
            )
        return None

    def refusal(
        self, side: Side, sample_rate_hz: float, chosen: tuple[int, ...] = (0,)
    ) -> str | None:
        """Why the card will not open like this, if it will not. Core Audio takes on the rate."""

        def probe(sounddevice: Any) -> str | None:
            check, reasons = getattr(sounddevice, f"check_{side}_settings"), []
            extra = self.exact_rate_settings(sounddevice)
            for count in dict.fromkeys(self.channel_counts(side, chosen)):
                try:
                    check(self.number, count, "float32", extra, sample_rate_hz)
                    return None
                except sounddevice.PortAudioError as error:
                    reasons.append(str(error.args[0]))
            return reasons[0]

        return portaudio.call(probe)

    def rates_hz(self, side: Side) -> tuple[int, ...]:
        """Those that it is known to accept. A sound server accepts any, and resamples."""
        if not self.channels(side):
            return ()
        if not self.can_list_rates:
            return (self.default_rate_hz,)
        return tuple(rate for rate in USUAL_RATES_HZ if not self.refusal(side, rate))


def list_cards(refresh: bool = False, rates: bool = False) -> list[CardInfo]:
    """`refresh` finds cards plugged in since the last look. `rates` tries each card, slowly.

    It changes no card's settings, and may be called from any thread.
    """
    if refresh:
        portaudio.rescan()
    cards = _number_copies(portaudio.call(_query))
    if not rates:
        return cards
    return [
        replace(
            card, input_rates_hz=card.rates_hz("input"), output_rates_hz=card.rates_hz("output")
        )
        for card in cards
    ]


def find_again(card: CardInfo, side: Side, cards: list[CardInfo]) -> CardInfo:
    """The same card in a newer list, or another process's, where its number may differ."""
    for each in cards:
        if each.label == card.label and each.channels(side):
            return each
    raise ModemError(
        f"{card.label} is no longer among the {side} devices. Plug it in, close any program that "
        "is using it, and choose it again."
    )


def find_card(query: str | int | None, side: Side, cards: list[CardInfo] | None = None) -> CardInfo:
    """The card with this number, this name, or these words in its label. None is the default."""
    cards = [card for card in (list_cards() if cards is None else cards) if card.channels(side)]
    if not cards:
        raise ModemError(
            f"No sound device has an {side}. Plug in a sound card, then check `hfmc devices`."
        )
    if query is None:
        matches = [card for card in cards if getattr(card, f"default_{side}")]
    else:
        matches = _matches(str(query).strip().casefold(), cards)
    if len(matches) == 1:
        return matches[0]
    if matches:
        choices = "; ".join(f"{card.number}, {card.label}" for card in matches)
        raise ModemError(f"{query!r} matches several {side} devices: {choices}. Give its number.")
    cause = (
        f"There is no default {side}" if query is None else f"No {side} device matches {query!r}"
    )
    raise ModemError(f"{cause}. Choose a number or a name from `hfmc devices`.")


def _matches(query: str, cards: list[CardInfo]) -> list[CardInfo]:
    if query.isdecimal() and (numbered := [card for card in cards if str(card.number) == query]):
        return numbered
    if query.isdecimal() and len(query) <= 2:
        return []  # A wrong number must not pick another card by a digit in its name.
    named = [card for card in cards if query in (card.name.casefold(), card.label.casefold())]
    words = query.split()
    return named or [c for c in cards if words and all(w in c.label.casefold() for w in words)]


def _query(sounddevice: Any) -> list[CardInfo]:
    apis, (default_input, default_output) = sounddevice.query_hostapis(), sounddevice.default.device
    return [
        CardInfo(
            number,
            "".join(c if c.isprintable() else " " for c in card["name"]),
            apis[card["hostapi"]]["name"],
            card["max_input_channels"],
            card["max_output_channels"],
            number == default_input,
            number == default_output,
            default_rate_hz=round(card["default_samplerate"]),
        )
        for number, card in enumerate(sounddevice.query_devices())
    ]


def _number_copies(cards: list[CardInfo]) -> list[CardInfo]:
    """Two cards of one model have one name. The two sides of one card may too, and are no pair."""

    def numbered(card: CardInfo) -> CardInfo:
        copies = [
            other
            for other in cards
            if other.label == card.label
            and ((other.inputs and card.inputs) or (other.outputs and card.outputs))
        ]
        return replace(card, copy=copies.index(card) + 1) if len(copies) > 1 else card

    return [numbered(card) for card in cards]
