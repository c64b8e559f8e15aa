"""`hfmc encode`"""

import click

from hfmc.cli import options
from hfmc.cli.output import complain


@click.command()
@click.argument("file", metavar="[FILE|-]", required=False)
@click.option("--text", metavar="TEXT", help="Send this text in place of a file.")
@click.option("--test-frames", type=int, metavar="N", help="Send a known pattern, to measure BER.")
@click.option(
    "-o", "--output", required=True, metavar="OUT.wav|-", help="A 24-bit .wav or .flac file."
)
@options.profile
@options.mode
@click.option(
    "--rate",
    "rate_hz",
    type=float,
    metavar="HZ",
    help="The sample rate.  [default: the profile's, 192000 for standard]",
)
@options.level
@options.calibration
def encode(
    file: str | None,
    text: str | None,
    test_frames: int | None,
    output: str,
    profile: str,
    mode: str,
    rate_hz: float | None,
    level_dbfs: float | None,
    calibration_path: str | None,
) -> None:
    """Turn a file, a text or test frames into a sound file."""
    if sum(source is not None for source in (file, text, test_frames)) != 1:
        raise click.UsageError("Give one of FILE, --text and --test-frames.")

    from calibration.file import drive
    from hfmc.cli.progress import progress_bar
    from hfmc.cli.sending import read_message
    from hfmc.cli.wording import count
    from modem.framing.frames import frame_count, message_frames, pattern_frames
    from modem.framing.layout import layout_of
    from modem.framing.modes import load_mode
    from modem.profile_files import load_profile, profile_file
    from modem.transmitter import Transmitter
    from recordings.names import printable
    from recordings.writing.atomic import check_output
    from recordings.writing.writer import check_room, sound_writer

    waveform, coding = load_profile(profile), load_mode(mode)
    transmitter = Transmitter(waveform, rate_hz, *drive(calibration_path, waveform, level_dbfs))
    rate_hz = transmitter.sample_rate_hz
    check_output(output, [file, profile_file(profile), calibration_path])
    if test_frames is None:
        data, kind = read_message(file, text, waveform, coding)
        frames = message_frames(data, waveform, coding, kind)
        total = frame_count(len(data), waveform, coding)
        content = f"{count(len(data), 'byte')} in {count(total, 'frame')}"
        if not data:
            complain("The message is empty. It goes as one frame with no bytes.")
    else:
        frames, total = pattern_frames(test_frames, waveform, coding), test_frames
        content = count(total, "test frame")
    check_room(output, total * layout_of(waveform).duration_s(), rate_hz, "pcm24")

    with progress_bar("Encoding") as bar, sound_writer(output, rate_hz, 1, "pcm24") as writer:
        for done, frame in enumerate(frames, 1):
            writer.write(transmitter.modulate(frame))
            bar.update(done, total)
    name = "standard output" if output == "-" else printable(output)
    click.echo(
        f"{name}: {content}, {writer.frames / rate_hz:,.2f} s at {rate_hz:.10g} Hz "
        f"({waveform.name}, {coding.name})",
        err=True,
    )
