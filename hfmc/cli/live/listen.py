"""`hfmc listen`"""

from typing import TYPE_CHECKING

import click

from hfmc.cli import options
from hfmc.cli.live import card_options, live_options

if TYPE_CHECKING:
    from modem.live.link import Status, Update


@click.command()
@card_options.add(send=False)
@click.option("-o", "--output", metavar="FILE|-", help="Write the messages here, end to end.")
@click.option("--out-dir", metavar="DIR", help="Write each message to a new file here.")
@options.any_profile
@options.equaliser
@live_options.duration
@click.option("--messages", type=click.IntRange(1), metavar="N", help="Stop after N messages.")
@click.option(
    "--frames", type=click.IntRange(1), metavar="N", help="Stop after N frames, intact or lost."
)
@live_options.recording
@options.as_json
def listen(
    cards: card_options.CardOptions,
    output: str | None,
    out_dir: str | None,
    profile: str | None,
    equaliser: str,
    duration_s: float | None,
    messages: int | None,
    frames: int | None,
    record: str | None,
    notes: str | None,
    overwrite: bool,
    as_json: bool,
) -> int:
    """Decode from a sound card, and write messages as they arrive.

    It runs until Ctrl-C. Without -o or --out-dir, texts are shown, and files are saved in this
    folder under new names. Test frames give the error rates, and a sweep's give its table.
    """
    if output is not None and out_dir is not None:
        raise click.UsageError("Give -o or --out-dir, not both.")

    from hfmc.cli.live.inbox import MessageWriter
    from hfmc.cli.live.run import LinkRun
    from modem.live.link import Link
    from modem.profile_files import load_profile, profile_file
    from modem.profiles import PROFILES
    from recordings.decoding.replacing import check_payload

    if profile is None:  # The first that the rate holds; or else the lowest, to name its need.
        choices = list(PROFILES.values())
        fitting = (each for each in choices if cards.rate_hz is None or each.fits(cards.rate_hz))
        chosen = next(fitting, min(choices, key=lambda each: each.min_rate_hz))
    else:
        chosen = load_profile(profile)
    recording = live_options.RecordOptions(record, notes, overwrite)
    recording.check([output], [profile_file(profile)], takes_overwrite=output is not None)
    if output is not None and not overwrite:
        check_payload(output, b"", is_raw=False)  # Now, since a message comes only once.
    card = cards.card(chosen, send=False)
    link = Link(
        card,
        chosen,
        send=False,
        iterate=equaliser == "iterative",
        any_profile=profile is None,
        duration_s=duration_s,
    )
    inbox = MessageWriter(output, out_dir)
    run = LinkRun(
        link,
        as_json,
        recording.start(link),
        err=output == "-",
        saves_files=(output or out_dir or "-") != "-",
    )

    def progress(status: "Status") -> float | None:
        counts = (
            (status.seconds, duration_s),
            (inbox.count, messages),
            (status.totals.frames, frames),
        )
        return max((done / limit for done, limit in counts if limit), default=None)

    def take(update: "Update") -> None:
        for message in update.messages:
            if inbox.count != messages:  # The start of one more is not a loss.
                inbox.deliver(message, run)
        if (progress(link.status) or 0) >= 1:
            link.stop()

    run.follow(
        f"Listening on {card.name} at {card.sample_rate_hz} Hz. Ctrl-C stops.", progress, take
    )
    summary = link.summary()
    ok = summary.ok or (summary.totals.ok and inbox.ok)
    return run.summarise(ok, messages=inbox.records)
