"""`hfmc devices`"""

from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from hfmc.cli import options
from hfmc.cli.live.card_options import quiet_drivers
from hfmc.cli.output import EXIT_OK, print_json
from modem.errors import ModemError

if TYPE_CHECKING:
    from modem.audio.cards import CardInfo, Side


@click.command()
@options.as_json
def devices(as_json: bool) -> int:
    """List the sound devices and the rates that each accepts.

    A sound server accepts any rate, and may then resample it. Only `hfmc calibrate` can tell.
    On macOS only the present rate is listed, since trying another would change it.
    """
    from modem.audio.cards import list_cards

    with quiet_drivers():
        cards = list_cards(rates=True)
    if not cards:
        raise ModemError(
            "There is no sound device. Plug in a sound card, or try `hfmc loopback` without one."
        )
    for card in cards:
        if as_json:
            print_json({"type": "device", **asdict(card), "label": card.label})
        else:
            click.echo(f"{card.number:>2}  {card.label}")
            click.echo(_describe(card, "input") + _describe(card, "output"), nl=False)
    if as_json:
        print_json({"type": "summary", "devices": len(cards)})
    return EXIT_OK


def _describe(card: "CardInfo", side: "Side") -> str:
    if not (channels := card.channels(side)):
        return ""
    rates = " ".join(f"{rate_hz / 1e3:g}" for rate_hz in getattr(card, f"{side}_rates_hz"))
    accepts = f"{rates} kHz" if rates else "busy, or takes no usual rate"
    if not card.can_list_rates:
        accepts = f"now at {rates} kHz"
    default = " (default)" if getattr(card, f"default_{side}") else ""
    return f"      {side:<7}{channels:>3} channel{'s' * (channels > 1)}, {accepts}{default}\n"
