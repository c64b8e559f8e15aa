"""Results in words, for people. Scripts should read `--json`."""

from collections.abc import Sequence

from modem.framing.messages import Message
from modem.metrics.breakdown import Breakdown, SettingTotals
from modem.metrics.comparison import sweep_verdicts as sweep_verdicts
from modem.metrics.settings import HEADINGS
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
    return [", ".join(parts), *lines, *filter(None, [describe_water(totals)])]


def describe_water(totals: Totals) -> str:
    """The means over the frames that were heard. Empty if none was."""
    if totals.received_snr_db is None:
        return ""
    return (
        f"Received SNR {totals.received_snr_db:.1f} dB, "
        f"Doppler spread {totals.doppler_spread_hz or 0:.1f} Hz, "
        f"delay spread {1e3 * (totals.delay_spread_s or 0):.1f} ms"
    )


def sweep_table(breakdown: Breakdown, keys: Sequence[str] = ()) -> list[str]:
    """A heading, a line for each setting, and which waveform did best at each step."""
    keys = keys or breakdown.varied or ["mode"]
    lines = [sweep_line(line, keys) for line in breakdown.known_lines]
    return [sweep_heading(keys), *lines, *map(printable, sweep_verdicts(breakdown))]


def sweep_heading(keys: Sequence[str]) -> str:
    """`keys` are the fields of a setting that tell the lines apart."""
    figures = "Intact", "Raw BER", "95% interval", "Coded BER", "SNR (dB)", "Bit/s"
    return _in_columns(keys, [HEADINGS[key][0] for key in keys], figures)


def sweep_line(line: SettingTotals, keys: Sequence[str]) -> str:
    totals, values = line.totals, [getattr(line.setting, key) for key in keys]
    low, high = totals.raw.interval
    figures = (
        f"{totals.frames_ok}/{totals.frames}",
        str(totals.raw),
        f"{f'{low:.1e}' if low else 0} to {high:.1e}" if totals.raw.bits else "-",
        str(totals.coded),
        "-" if totals.snr_db is None else f"{totals.snr_db:.1f}",
        f"{totals.net_bit_rate or 0:,.0f}",
    )
    texts = ["-" if v is None else printable(v) if isinstance(v, str) else f"{v:g}" for v in values]
    return _in_columns(keys, texts, figures)


def _in_columns(keys: Sequence[str], settings: Sequence[str], figures: Sequence[str]) -> str:
    widths = [*(max(len(HEADINGS[key][0]), 9) for key in keys), 7, 9, 18, 9, 8, 6]
    return "  ".join(map(str.rjust, [*settings, *figures], widths))
