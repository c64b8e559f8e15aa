"""`hfmc send`"""

import click

from hfmc.cli import options
from hfmc.cli.live import card_options


@click.command()
@click.argument("file", metavar="[FILE|-]", required=False)
@click.option("--text", metavar="TEXT", help="Send this text instead of a file.")
@click.option("--test-frames", type=int, metavar="N", help="Send N frames of a known pattern.")
@card_options.add(listen=False)
@options.profile
@options.mode
@options.level
@options.calibration
@options.as_json
def send(
    file: str | None,
    text: str | None,
    test_frames: int | None,
    cards: card_options.Choice,
    profile: str,
    mode: str,
    level_dbfs: float | None,
    calibration_path: str | None,
    as_json: bool,
) -> int:
    """Play a file, a text or test frames through a sound card.

    The exit status is 1 if it is interrupted, or if the sound had a dropout.
    """
    if [file, text, test_frames].count(None) != 2:
        raise click.UsageError("Give one of FILE, --text and --test-frames.")

    from calibration.file import drive
    from hfmc.cli.live.run import Run
    from hfmc.cli.sending import read_message
    from hfmc.cli.wording import count
    from modem.framing.layout import layout_of
    from modem.framing.modes import load_mode
    from modem.live.link import Link
    from modem.profile_files import load_profile

    waveform, coding = load_profile(profile), load_mode(mode)
    level_dbfs, emphasis = drive(calibration_path, waveform, level_dbfs)
    message = read_message(file, text, waveform, coding) if test_frames is None else None
    card = cards.card(waveform, listen=False)
    link = Link(card, waveform, mode=coding, level_dbfs=level_dbfs, emphasis=emphasis, listen=False)
    if message:
        link.send(*message)
    else:
        link.send_test_frames(test_frames)
    link.finish()
    frames = link.status.frames_queued or 1
    most_s = frames * layout_of(waveform).duration_s()
    run = Run(link, as_json)
    run.follow(
        f"Sending {count(frames, 'frame')} on {card.name}: {waveform.name}, {coding.name}, "
        f"{level_dbfs:g} dBFS.",
        lambda status: status.seconds / most_s,
    )
    status = link.status
    ok = status.frames_sent == frames and not status.dropouts.total
    return run.summarise(ok, [("Frames", f"{status.frames_sent:,} of {frames:,} sent")])
