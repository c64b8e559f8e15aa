"""Brings one link's frames, sound and status to the dashboard."""

from gui.dashboard import Dashboard
from gui.models.frames import StoredFrame
from gui.models.readings import STOPPED, WELCOME, Readings, live_readings
from gui.models.run import RunHistory
from gui.models.spectrum import Scope
from modem.framing.layout import layout_of
from modem.live.link import Link, Status, Update


class LinkFeed:
    def __init__(self, link: Link, dashboard: Dashboard, notes: str) -> None:
        self._link, self._dashboard = link, dashboard
        self._scope = Scope(link.device.sample_rate_hz, link.profile)
        self._turn, self._drawn_s = 0, 0.0
        # By the decoder's clock, so that one which is behind does not look like a dead link.
        self._heard_s = 0.0
        self.begin_run(notes)

    def begin_run(self, notes: str) -> None:
        run = RunHistory(self._link.device.name)
        run.scope, run.notes = self._scope, notes
        waiting = "Waiting for the first frame…" if self._link.listens else "Sending only."
        self._dashboard.begin(run, waiting)

    def add(self, update: Update, is_recorded: bool) -> None:
        if update.rows:
            if any(row.report for row in update.rows):
                self._heard_s = self._link.status.stats.seconds
            self._dashboard.run.unsaved |= self._link.water is None and not is_recorded
            self._dashboard.add(map(StoredFrame.of, update.rows))
        for message in update.messages:
            self._dashboard.messages.add(message)

    def show_status(self, status: Status) -> None:
        link = self._link
        quiet_frames = (status.stats.seconds - self._heard_s) / layout_of(link.profile).duration_s()
        sending = link.sends and status.frames_queued != 0
        self._dashboard.show_readings(live_readings(status, link.listens, sending, quiet_frames))

    def draw_sound(self) -> None:
        link, picture = self._link, self._dashboard.picture
        if not (now_s := link.status.seconds):
            return
        sent, received = link.recent(self._scope.wanted(now_s))
        if link.recent_s <= self._drawn_s:
            return
        self._drawn_s, self._turn = link.recent_s, self._turn + 1
        best_column = picture.report.channels[0] if picture else 0
        self._scope.add(
            link.recent_s,
            sent if link.sends else None,
            received[:, best_column] if link.listens else None,
        )
        self._dashboard.draw_sound(waterfall=self._turn % 2 == 0)

    def end(self) -> None:
        run = self._dashboard.run
        advice = STOPPED if len(run.store) else WELCOME
        self._dashboard.end(Readings(dropouts=run.readings.dropouts, advice=advice))
