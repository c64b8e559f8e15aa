"""Results in words, for people. Scripts should read `--json`."""

from modem.framing.messages import Message
from modem.metrics.totals import Totals
from recordings.names import printable


def count(number: int, noun: str) -> str:
    """
    >>> count(1, "frame"), count(1200, "byte")
    ('1 frame', '1,200 bytes')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def describe_message(message: Message) -> str:
    kind, lost = "Text" if message.is_text else "File", sum(map(len, message.gaps))
    state = "intact" if message.ok else f"{lost:,} lost" if lost else "lost"
    return f"{kind} at {message.time_s:.2f} s: {count(len(message.data), 'byte')}, {state}"


def quote(text: str) -> str:
    """Received text, set off so that it can neither drive the terminal nor pass for our own."""
    return "\n".join(f"  | {line}" for line in printable(text, lines=True).splitlines() or [""])


def describe_totals(totals: Totals) -> list[str]:
    """A line for the frames, and one for each bit error rate if there were test frames."""
    if not totals.frames:
        return ["no frames"]
    parts = [f"{totals.frames_ok:,} of {count(totals.frames, 'frame')} intact"]
    if totals.snr_db is not None:
        parts.append(f"SNR {totals.snr_db:.1f} dB")
    if totals.net_bit_rate:
        parts.append(f"{totals.net_bit_rate:,.0f} bit/s net")
    rates = (("Raw", totals.raw), ("Coded", totals.coded))
    lines = [f"{name} BER {rate.describe()}" for name, rate in rates if rate.bits]
    return [", ".join(parts), *lines]
