"""Records a link's raw input, and keeps its sidecar up to date."""

import os
import tempfile
import threading
from contextlib import ExitStack, suppress
from dataclasses import asdict, fields
from datetime import UTC, datetime, timedelta
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from modem.arrays import Real
from modem.audio.device import Dropouts
from modem.channel.water import Sound, Water
from modem.errors import ModemError
from modem.framing.sweep_runs import step_of
from modem.live.link import Link
from modem.live.pump import Announcement
from modem.live.relay import Relay
from modem.profile_files import profile_to_dict
from recordings.sidecar import is_sidecar, sidecar_path, write_sidecar
from recordings.writing.atomic import PathLike, check_output, write_errors
from recordings.writing.growing_wav import GrowingWav
from recordings.writing.wav_header import whole_rate

MAX_BACKLOG_S = 30.0  # How long a disk may stall: longer than a sleeping drive takes to wake.
SAVE_S = 2.0  # How often the sound is synced and the sidecar written.
MAX_EVENTS = 2_000  # Of each kind. With the notes, they keep a sidecar within its size limit.
MAX_NOTES = 100_000  # Characters.
RESERVE_BYTES = 2**16  # Held back, so that the last sidecar still fits on a full disk.


def check_recording(path: PathLike, overwrite: bool) -> None:
    """Raise unless a recording and its sidecar can go here."""
    if Path(path).suffix.lower() != ".wav":
        raise ModemError(f"A recording is a WAV file, so its name must end in .wav: {path}.")
    sidecar = sidecar_path(path)
    for each in (path, sidecar):
        check_output(each)
        if os.path.lexists(each) and not Path(each).is_file():
            raise ModemError(f"Cannot record to {each}: it is not a plain file. Choose another.")
    if sidecar.exists() and not is_sidecar(sidecar):
        raise ModemError(f"The sidecar would replace {sidecar}, which is not one. Rename either.")
    if not overwrite and (taken := [each for each in (path, sidecar) if Path(each).exists()]):
        raise ModemError(f"{taken[0]} already exists. Choose another name, or give --overwrite.")


def record(
    link: Link,
    path: PathLike,
    *,
    notes: str = "",
    calibration: dict[str, Any] | None = None,
    overwrite: bool = False,
) -> "Recorder":
    """Record from now until the link stops, or `link.stop_recording()`."""
    check_recording(path, overwrite)
    whole_rate(link.device.sample_rate_hz)
    if len(notes) > MAX_NOTES:
        raise ModemError(f"The notes are past the limit of {MAX_NOTES:,} characters.")
    recorder = Recorder(link, Path(path), notes, calibration, overwrite)
    try:
        link.start_recording(recorder)
    except ModemError:
        recorder.close()
        raise
    return recorder


class Recorder:
    """No file is touched until there is sound: a device that fails to open costs no old take."""

    def __init__(
        self,
        link: Link,
        path: Path,
        notes: str,
        calibration: dict[str, Any] | None,
        overwrite: bool,
    ) -> None:
        self.path = path
        self.notes = notes  # May be changed until the recording ends.
        self.problem: str | None = None  # Why it ended early, if it did.
        self._device, self._overwrite = link.device, overwrite
        self._facts = _describe(link) | {"calibration": calibration}
        self._wav: GrowingWav | None = None
        self._start: datetime | None = None
        self._samples = 0
        self._before = self._dropouts = link.status.dropouts
        self._dropout_times_s: list[float] = []
        self._sent: Announcement | None = None
        self._settings: list[dict[str, Any]] = []
        self._told = False
        self._held, self._over = ExitStack(), threading.Event()
        self._keeper = threading.Thread(target=self._keep, name="hfmc sidecar", daemon=True)
        capacity = MAX_BACKLOG_S * link.device.sample_rate_hz
        self._relay: Relay[Real] = Relay(self._append, capacity, self._finish)

    @property
    def seconds(self) -> float:
        return (self._wav.samples if self._wav else 0) / self._device.sample_rate_hz

    def write(
        self, block: Real, start_s: float, dropouts: Dropouts, sent: Announcement | None
    ) -> None:
        rate_hz = self._device.sample_rate_hz
        self._start = self._start or datetime.now(UTC) - timedelta(seconds=len(block) / rate_hz)
        time_s = round(self._samples / rate_hz, 3)
        if dropouts != self._dropouts and len(self._dropout_times_s) < MAX_EVENTS:
            self._dropout_times_s.append(time_s)
        if sent and sent is not self._sent and len(self._settings) < MAX_EVENTS:
            self._note(sent, time_s, round(time_s + sent.due_s - start_s, 3))
        self._dropouts, self._sent = dropouts, sent
        self._samples += len(block)
        if not self._relay.put(block, len(block), wait=not self._device.paced):
            if not self._relay.is_ending:
                self.problem = f"The disk fell {MAX_BACKLOG_S:g} s behind. Record to a faster one."
                self._relay.end()
            self._tell()

    def close(self) -> None:
        self._relay.end()
        self._relay.join()
        self._tell()

    def _note(self, sent: Announcement, time_s: float, arrival_s: float) -> None:
        """Each change of setting; and each run of a sweep, in case nothing of it is heard."""
        entry = {"time_s": time_s, "arrival_s": arrival_s, **asdict(sent.setting)}
        if step_of(header := sent.header) and not header.index:
            entry["run"] = {"message_id": header.message_id, "frames": header.length}
        if "run" in entry or not self._sent or sent.setting != self._sent.setting:
            self._settings.append(entry)

    def _tell(self) -> None:
        if self._relay.error:
            self.problem = self.problem or str(self._relay.error)
        if self.problem and not self._told:
            self._told = True
            kept = f" The recording stopped, and keeps its first {self.seconds:.1f} s."
            raise ModemError(self.problem + (kept if self._wav else ""))

    def _append(self, blocks: list[Real]) -> None:
        with write_errors(self.path):
            if not self._wav:
                self._open(blocks[0].shape[1])
            assert self._wav
            self._wav.append(np.concatenate(blocks))

    def _open(self, channels: int) -> None:
        self._wav = GrowingWav(self.path, self._device.sample_rate_hz, channels, self._overwrite)
        self._held.callback(self._wav.close)
        self._keeper.start()
        # A file with no name, so that even `kill -9` leaves nothing behind.
        reserve = tempfile.TemporaryFile(buffering=0, dir=self.path.parent)  # noqa: SIM115
        self._held.enter_context(reserve).write(os.urandom(RESERVE_BYTES))

    def _keep(self) -> None:
        """In a thread of its own: a sync can take seconds, and sound that waits is at risk."""
        assert self._wav
        while not self._over.is_set():
            with suppress(OSError, ModemError):  # A disk that is failing fails the sound too.
                self._save(complete=False)
                self._wav.sync()
            self._over.wait(SAVE_S)

    def _finish(self) -> None:
        if not self._wav:
            return
        self._over.set()
        self._keeper.join()
        if self._relay.error:
            self.problem = self.problem or str(self._relay.error)
        with write_errors(self.path), self._held:
            self._wav.sync()
        self._save(complete=self.problem is None)

    def _save(self, complete: bool) -> None:
        assert self._start
        before, now = self._before.counts, self._dropouts.counts
        progress = {
            "start_utc": self._start.isoformat(timespec="milliseconds").replace("+00:00", "Z"),
            "duration_s": self.seconds,
            "complete": complete,
            "problem": self.problem,
            "notes": self.notes[:MAX_NOTES],
            "dropouts": {kind: now[kind] - before[kind] for kind in now},
            "dropouts_known": self._dropouts.known,
            "dropout_times_s": list(self._dropout_times_s),
        }
        write_sidecar(self.path, progress | self._facts | {"settings": list(self._settings)})


def _describe(link: Link) -> dict[str, Any]:
    device = link.device
    return {
        "software_version": _software_version(),
        "device": device.name,
        "sample_rate_hz": device.sample_rate_hz,
        "input_channels": [channel + 1 for channel in device.input_channels],
        "simulated": _describe_water(link.water) if link.water else None,
        "profile": None if link.any_profile else profile_to_dict(link.profile),
        "equaliser": "iterative" if link.iterate else "lmmse",
        "mode": link.mode.name if link.sends else None,
        "waveform": link.waveform if link.sends else None,
        "level_dbfs": link.level_dbfs if link.sends else None,
        "crest_db": link.crest_db if link.sends else None,
        "lead_in_s": link.lead_in_s if link.sends else None,
    }


def _describe_water(water: Water) -> dict[str, Any]:
    values = {field.name: getattr(water, field.name) for field in fields(water)}
    return {key: value.name if isinstance(value, Sound) else value for key, value in values.items()}


def _software_version() -> str | None:
    try:
        return metadata.version("hfmc-modem")
    except metadata.PackageNotFoundError:
        return None
