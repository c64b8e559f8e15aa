"""The running figures of a link, on standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from hfmc.cli.wording import count
from modem.live.link import Link, Status


def live_line(link: Link, status: Status) -> str:
    totals, parts = status.totals, []
    if link.listens:
        parts.append(f"{count(totals.frames, 'frame')}, {totals.frames_lost:,} lost")
    else:
        parts.append(f"{count(status.frames_sent, 'frame')} sent")
    if totals.raw.bits:
        parts.append(f"BER raw {totals.raw}, coded {totals.coded}")
    if totals.snr_db is not None:
        parts.append(f"SNR {totals.snr_db:.1f} dB")
    if link.listens and link.device.paced:
        level = "CLIPPING" if status.clipping else f"{status.peak_dbfs:.0f} dBFS"
        parts.append(f"level {level}")
    if link.device.paced:
        parts.append(str(status.dropouts))
    if link.device.paced and status.is_behind:
        parts.append(f"{status.backlog_s:.0f} s behind")
    return " | ".join(parts)


class Display:
    """A terminal gets a bar and a line, redrawn. With `logs`, a file gets a line a frame."""

    def __init__(self, link: Link, logs: bool) -> None:
        self._link, self._logs = link, logs
        self._logged = 0
        self._live = None
        if sys.stderr and sys.stderr.isatty():
            from rich.console import Console
            from rich.live import Live

            if (console := Console(stderr=True)).is_interactive:
                self._live = Live(
                    console=console,
                    auto_refresh=False,
                    transient=True,
                    redirect_stdout=False,
                    redirect_stderr=False,
                )

    def show(self, status: Status, done: float | None) -> None:
        line = live_line(self._link, status)
        if self._live:
            from rich.console import Group
            from rich.progress_bar import ProgressBar
            from rich.table import Table
            from rich.text import Text

            bar = Table.grid(padding=(0, 1))
            bar.add_row(
                Text(f"{status.state.capitalize():9}"),
                ProgressBar(None if done is None else 1, min(done or 0, 1), width=40),
                Text(f"{status.seconds:.0f} s" if done is None else f"{min(done, 1):.0%}"),
            )
            self._live.start()
            self._live.update(Group(bar, Text(line)), refresh=True)
        elif self._logs and (frames := status.totals.frames) != self._logged:
            self._logged = frames
            print(f"{status.seconds:.0f} s: {line}", file=sys.stderr, flush=True)

    def clear(self) -> None:
        """Make way for other output, until the next `show`."""
        if self._live:
            self._live.stop()


@contextmanager
def display(link: Link, logs: bool) -> Iterator[Display]:
    shown = Display(link, logs)
    try:
        yield shown
    finally:
        shown.clear()
