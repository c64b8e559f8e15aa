"""Runs the window live at 192 kHz under Xvfb, with every view open, and checks that it keeps up.

    python benchmarks/gui_live.py [--source card|simulator] [--seconds 3600] [--record]

`card` is real PortAudio over a private PulseAudio loop. `simulator` is the paper's channel.
`--record` also records the input, which takes 2.8 GB of temporary disk an hour. Linux only.
Prints one line of JSON, and exits 1 if a limit is passed. On a virtual machine, it also gives the
steal: time for which the host kept a core from running. The limits make no allowance for that.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

SCREEN = (1920, 1080)
MAX_FIRST_FRAME_S = 10
MIN_UPDATES_PER_S = 20
MAX_STALL_MS = 100
MAX_GROWTH_MB = 15  # Over the run, once it has warmed up. A second of sound is 0.8 MB.
WARM_UP_S = 180
HEARTBEAT_MS = 5


class Stalls:
    """The gaps between ticks of a timer."""

    def __init__(self) -> None:
        self.longest_s = self.longest_with_no_steal_s = 0.0
        self.steals_s: list[float] = []  # In each gap that is over the limit.
        self._last: tuple[float, float] | None = None

    def tick(self) -> None:
        now = time.monotonic(), stolen_s()
        before, self._last = self._last or now, now
        gap_s, lost_s = now[0] - before[0], now[1] - before[1]
        self.longest_s = max(self.longest_s, gap_s)
        if not lost_s:
            self.longest_with_no_steal_s = max(self.longest_with_no_steal_s, gap_s)
        if 1000 * gap_s > MAX_STALL_MS:
            self.steals_s.append(lost_s)


def stolen_s() -> float:
    """How long a virtual machine's host has kept its cores from running, summed over them."""
    with Path("/proc/stat").open() as file:
        return int(file.readline().split()[8]) / os.sysconf("SC_CLK_TCK")


def resident_mb(pid: int | str = "self") -> float:
    """Of a process and all below it."""
    total = 0.0
    with suppress(OSError):
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        total = pages * os.sysconf("SC_PAGE_SIZE") / 1e6
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            total += sum(map(resident_mb, children.read_text().split()))
    return total


def measure(source: str, seconds: float, record: bool, folder: Path) -> dict:
    began = time.monotonic()
    from PyQt5.QtCore import QEvent, QObject, Qt, QTimer

    from gui import app
    from gui.controls.column import SourceKind
    from gui.settings import file_settings
    from gui.window import Window

    qt, window = app.application(), Window(file_settings(folder / "gui.ini"))
    board, card = window.dashboard, window.controls.card
    # Counts, not lists of every tick, which would themselves grow by 30 MB in an hour.
    stalls, paints, memory, loads, frames = Stalls(), Counter(), [], [], []
    board.frame_shown.connect(lambda *_: frames or frames.append(time.monotonic()))

    class Painted(QObject):
        """Counts a spectrum only when it reaches the screen with new values."""

        last = None

        def eventFilter(self, _: QObject, event: QEvent) -> bool:
            if event.type() == QEvent.Paint and board.run.scope.received is not self.last:
                self.last = board.run.scope.received
                paints[int(time.monotonic())] += 1
            return False

    window.present()
    window.resize(*SCREEN)
    if source == "card":
        window.controls.source = SourceKind.CARD
        app.wait(window, lambda: card.input.count() > 0 or bool(window.banner.text))
        for box in (card.input, card.output):
            box.setCurrentIndex(box.findText("loopback", Qt.MatchStartsWith))
    qt.processEvents()
    window.docks.even_out()
    assert all(view.isVisible() for view in board.views)

    timers = []
    for interval_ms, tick in (
        (HEARTBEAT_MS, stalls.tick),
        (1000, lambda: memory.append(resident_mb())),
        (1000, lambda: loads.append(os.getloadavg()[0])),
        (round(1000 * seconds), qt.quit),
    ):
        timers.append(QTimer(timeout=tick, timerType=Qt.PreciseTimer))
        timers[-1].start(interval_ms)
    QTimer.singleShot(0, window.menus.start.trigger)
    if record:
        QTimer.singleShot(0, lambda: window.live.record(folder / "run.wav"))
    QTimer.singleShot(0, lambda: board.spectra.canvas.viewport().installEventFilter(painted))
    painted, cpu_s, stolen_before_s = Painted(), time.process_time(), stolen_s()
    with app.errors_shown(window):
        app.serve()
    cpu_s, status = time.process_time() - cpu_s, window.live.link and window.live.link.status
    problem = window.banner.text
    window.close_unasked()
    if not status:
        sys.exit(problem or "The link stopped.")

    each_second = np.array([paints[second] for second in range(min(paints) + 1, max(paints))])
    warm = memory[min(WARM_UP_S, len(memory) // 2) :]
    tenths = [float(np.median(part)) for part in np.array_split(warm, min(10, len(warm)))]
    return {
        "source": source,
        "seconds": round(status.seconds, 1),
        "first_frame_s": round(frames[0] - began, 1) if frames else None,
        "frames": status.totals.frames,
        "frames_ok": status.totals.frames_ok,
        "dropouts": status.dropouts.total,
        "updates_per_s": round(each_second.mean(), 1),
        "updates_in_worst_s": int(each_second.min()),
        "longest_stall_ms": round(1000 * stalls.longest_s, 1),
        "longest_stall_with_no_steal_ms": round(1000 * stalls.longest_with_no_steal_s, 1),
        "stalls_over_limit": len(stalls.steals_s),
        "least_steal_in_them_ms": round(1000 * min(stalls.steals_s, default=0)),
        "stolen_s": round(stolen_s() - stolen_before_s, 1),
        "memory_mb": [round(each, 1) for each in tenths],
        "growth_mb": round(tenths[-1] - tenths[0], 1),
        "window_cpu_share": round(cpu_s / seconds, 2),
        "load_average": round(float(np.mean(loads)), 1),
        "problem": problem,
    }


def passes(result: dict) -> bool:
    return (
        result["frames_ok"] > 0
        and result["first_frame_s"] <= MAX_FIRST_FRAME_S
        and not result["dropouts"]
        and not result["problem"]
        and result["updates_in_worst_s"] >= MIN_UPDATES_PER_S
        and result["longest_stall_ms"] <= MAX_STALL_MS
        and result["growth_mb"] <= MAX_GROWTH_MB
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--source", choices=["card", "simulator"], default="card")
    parser.add_argument("--seconds", type=float, default=3600)
    parser.add_argument("--record", action="store_true")
    parser.add_argument("--inside", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.inside:
        with tempfile.TemporaryDirectory() as folder:
            result = measure(options.source, options.seconds, options.record, Path(folder))
        print(json.dumps(result | {"passes": bool(passes(result))}))
        return 0 if passes(result) else 1

    from tests.pulse import PulseLoop

    with ExitStack() as stack:
        environment = dict(os.environ)
        if options.source == "card":
            loop = PulseLoop()
            stack.callback(loop.close)
            environment = loop.env
        screen = ["xvfb-run", "-a", "-s", "-screen 0 {}x{}x24".format(*SCREEN)]
        return subprocess.run(
            [*screen, sys.executable, __file__, *sys.argv[1:], "--inside"],
            env=environment | {"QT_QPA_PLATFORM": "xcb", "OPENBLAS_NUM_THREADS": "1"},
        ).returncode


if __name__ == "__main__":
    sys.exit(main())
