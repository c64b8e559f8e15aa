"""The simulated recording that comes with hfmc. `python -m recordings.example` makes it again."""

from pathlib import Path

EXAMPLE_PATH = Path(__file__).with_name("simulated-example.flac")
EXAMPLE_TEXT = (
    "This recording is simulated: no water was involved. It holds this text and two test frames, "
    "sent through the paper's channel of 15 moving paths at an SNR of 15 dB."
)
SAMPLE_RATE_HZ = 128_000  # Low, and with few bits, to keep the file small.
BITS = 6


def make_example(path: Path = EXAMPLE_PATH) -> None:
    import numpy as np

    from modem.channel.simulator import simulate
    from modem.channel.water import Water
    from modem.framing.frames import message_frames, pattern_frames
    from modem.framing.header import Kind
    from modem.framing.modes import DEFAULT_MODE
    from modem.profiles import DEFAULT_PROFILE
    from modem.transmitter import Transmitter
    from recordings.writing.writer import write_sound

    frames = [
        *message_frames(EXAMPLE_TEXT.encode(), DEFAULT_PROFILE, DEFAULT_MODE, Kind.TEXT),
        *pattern_frames(2, DEFAULT_PROFILE, DEFAULT_MODE),
    ]
    transmitter = Transmitter(DEFAULT_PROFILE, SAMPLE_RATE_HZ)
    sent = np.concatenate([transmitter.modulate(frame) for frame in frames])
    heard = simulate(sent, SAMPLE_RATE_HZ, Water("paper", snr_db=15), lead_s=0.3)
    steps = 2 ** (BITS - 1)
    coarse = np.round(0.5 * steps * heard / np.abs(heard).max()) / steps
    write_sound(path, coarse, SAMPLE_RATE_HZ, "pcm16")


if __name__ == "__main__":
    make_example()
