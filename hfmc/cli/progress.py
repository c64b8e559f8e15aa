"""A progress bar on standard error, which shows only on a terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager


class Bar:
    def __init__(self, label: str) -> None:
        self._display = None
        if sys.stderr and sys.stderr.isatty():
            from rich import progress
            from rich.console import Console

            self._display = progress.Progress(
                progress.TextColumn("{task.description}", markup=False),
                progress.BarColumn(),
                progress.TaskProgressColumn(),
                progress.TimeRemainingColumn(),
                console=Console(stderr=True),
                transient=True,
                # Rich would send standard output, which may be data, to the terminal.
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._task = self._display.add_task(label, total=None)

    def update(self, done: float, total: float | None) -> None:
        """With no total, the bar only shows that work goes on."""
        if self._display:
            self._display.update(self._task, completed=done, total=total)

    def show(self, is_shown: bool) -> None:
        if self._display and self._display.console.is_interactive:
            self._display.start() if is_shown else self._display.stop()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Take the bar away while something is printed."""
        self.show(False)
        yield
        self.show(True)


@contextmanager
def progress_bar(label: str) -> Iterator[Bar]:
    bar = Bar(label)
    bar.show(True)
    try:
        yield bar
    finally:
        bar.show(False)
