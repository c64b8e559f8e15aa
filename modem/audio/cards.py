"""Lists the sound cards, and finds one by its number or part of its name."""

from dataclasses import dataclass, replace
from typing import Literal

from modem.audio import portaudio
from modem.errors import ModemError

Side = Literal["input", "output"]

USUAL_RATES_HZ = (44_100, 48_000, 88_200, 96_000, 176_400, 192_000, 250_000, 384_000)


@dataclass(frozen=True)
class CardInfo:
    number: int
    name: str
    host_api: str
    inputs: int
    outputs: int
    default_input: bool = False
    default_output: bool = False
    input_rates_hz: tuple[int, ...] = ()  # Only if asked for.
    output_rates_hz: tuple[int, ...] = ()

    @property
    def label(self) -> str:
        return f"{self.name} ({self.host_api})"

    def channels(self, side: Side) -> int:
        return self.inputs if side == "input" else self.outputs

    def channels_to_open(self, side: Side, chosen: tuple[int, ...]) -> int:
        """Never just one of several: sound systems would mix it from, or copy it to, the rest."""
        return min(self.channels(side), max(2, max(chosen) + 1))

    def refusal(
        self, side: Side, sample_rate_hz: float, chosen: tuple[int, ...] = (0,)
    ) -> str | None:
        """Why the card will not open like this, if it will not."""
        sounddevice = portaudio.load()
        try:
            with portaudio.lock:
                getattr(sounddevice, f"check_{side}_settings")(
                    self.number,
                    self.channels_to_open(side, chosen),
                    "float32",
                    portaudio.exact_rate_settings(self.host_api),
                    sample_rate_hz,
                )
        except sounddevice.PortAudioError as error:
            return str(error.args[0])
        return None

    def rates_hz(self, side: Side) -> tuple[int, ...]:
        """Those that it accepts. A sound server accepts any, and resamples."""
        if not self.channels(side):
            return ()
        return tuple(rate for rate in USUAL_RATES_HZ if not self.refusal(side, rate))


def list_cards(refresh: bool = False, rates: bool = False) -> list[CardInfo]:
    """`refresh` finds cards plugged in since the last look. `rates` tries each card, slowly."""
    sounddevice = portaudio.load()
    if refresh:
        portaudio.rescan()
    with portaudio.lock:
        apis, (default_input, default_output) = (
            sounddevice.query_hostapis(),
            sounddevice.default.device,
        )
        cards = [
            CardInfo(
                number,
                "".join(c if c.isprintable() else " " for c in card["name"]),
                apis[card["hostapi"]]["name"],
                card["max_input_channels"],
                card["max_output_channels"],
                number == default_input,
                number == default_output,
            )
            for number, card in enumerate(sounddevice.query_devices())
        ]
    if not rates:
        return cards
    return [
        replace(
            card, input_rates_hz=card.rates_hz("input"), output_rates_hz=card.rates_hz("output")
        )
        for card in cards
    ]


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
