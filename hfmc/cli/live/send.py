"""`hfmc send`"""

import click

from hfmc.cli import options, send_options
from hfmc.cli.live import card_options


@click.command()
@click.argument("file", metavar="[FILE|-]", required=False)
@click.option("--text", metavar="TEXT", help="Send this text instead of a file.")
@send_options.test_frames
@card_options.add(listen=False)
@send_options.add
@options.as_json
def send(
    file: str | None,
    text: str | None,
    test_frames: int | None,
    cards: card_options.CardOptions,
    how: send_options.SendOptions,
    as_json: bool,
) -> int:
    """Play a file, a text, test frames or a sweep through a sound card.

    A sweep's frames carry its plan, so `listen`, or `decode` of any recording of it, gives its
    table. The exit status is 1 if it is interrupted, or if the sound had a dropout.
    """
    test_frames = send_options.check_source(file, text, test_frames, how)

    from hfmc.cli.live.run import LinkRun
    from hfmc.cli.sending import Sending, read_message
    from hfmc.cli.wording import count
    from modem.live.link import Link

    sending = Sending(how, test_frames)
    sending.refuse_simulated()
    profile = sending.profile
    message = read_message(file, text, profile, sending.mode) if test_frames is None else None
    card = cards.card(profile, listen=False)
    link = Link(card, profile, listen=False, **sending.link_settings)
    if message:
        link.send(*message)
    elif sending.plan:
        link.send_sweep(sending.plan)
    else:
        link.send_test_frames(test_frames)
    link.finish()
    frames = link.status.frames_queued or 1
    what = f"a sweep of {sending.describe_sweep()}" if sending.plan else count(frames, "frame")
    level = "" if "level" in sending.swept else f", {sending.level_dbfs:g} dBFS"
    sending.warn(card.name)
    run = LinkRun(link, as_json)
    run.follow(
        f"Sending {what} on {card.name}: {sending.describe()}{level}.",
        lambda status: status.seconds / sending.most_s(frames),
    )
    status = link.status
    ok = status.frames_sent == frames and not status.dropouts.total
    return run.summarise(ok, [("Frames", f"{status.frames_sent:,} of {frames:,} sent")])
