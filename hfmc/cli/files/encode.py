"""`hfmc encode`"""

import click

from hfmc.cli import send_options
from hfmc.cli.output import complain


@click.command()
@click.argument("file", metavar="[FILE|-]", required=False)
@click.option("--text", metavar="TEXT", help="Send this text in place of a file.")
@send_options.test_frames
@click.option(
    "-o", "--output", required=True, metavar="OUT.wav|-", help="A 24-bit .wav or .flac file."
)
@send_options.add
@click.option(
    "--rate",
    "rate_hz",
    type=float,
    metavar="HZ",
    help="The sample rate.  [default: the profile's, 192000 for standard]",
)
def encode(
    file: str | None,
    text: str | None,
    test_frames: int | None,
    output: str,
    how: send_options.SendOptions,
    rate_hz: float | None,
) -> None:
    """Turn a file, a text, test frames or a sweep into a sound file."""
    test_frames = send_options.check_source(file, text, test_frames, how)

    from hfmc.cli.progress import progress_bar
    from hfmc.cli.sending import Sending, read_message
    from hfmc.cli.wording import count
    from modem.live.sender import Sender
    from recordings.names import printable
    from recordings.writing.atomic import check_output
    from recordings.writing.writer import check_room, sound_writer

    sending = Sending(how, test_frames)
    profile, transmitter = sending.profile, sending.transmitter(rate_hz)
    rate_hz = transmitter.sample_rate_hz
    check_output(output, [file, *sending.inputs])
    sender = Sender(transmitter, sending.mode, profile.echo_s, sending.waveform, sending.lead_in_s)
    if sending.plan:
        sending.refuse_simulated()
        sender.queue_sweep(sending.plan)
        content = f"a sweep of {sending.describe_sweep()}"
    elif test_frames is not None:
        sender.queue_test_frames(test_frames)
        content = count(test_frames, "test frame")
    else:
        data, kind = read_message(file, text, profile, sending.mode)
        sender.queue_message(data, kind)
        content = f"{count(len(data), 'byte')} in {count(sender.frames_queued or 0, 'frame')}"
        if not data:
            complain("The message is empty. It goes as one frame with no bytes.")
    total = sender.frames_queued or 0
    check_room(output, sending.most_s(total), rate_hz, "pcm24")
    sending.warn(None)

    with progress_bar("Encoding") as bar, sound_writer(output, rate_hz, 1, "pcm24") as writer:
        for sound in sender.play_out():
            writer.write(sound)
            bar.update(sender.frames_sent, total)
    name = "standard output" if output == "-" else printable(output)
    click.echo(
        f"{name}: {content}, {writer.frames / rate_hz:,.2f} s at {rate_hz:.10g} Hz "
        f"({sending.describe()})",
        err=True,
    )
