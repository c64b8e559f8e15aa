"""One row for each frame that counts, heard or not. A run's totals are the sum of its rows'."""

import math
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Literal

from modem.diagnosis.advice import Diagnosis
from modem.framing.frames import data_symbol_count, payload_span
from modem.framing.header import Header
from modem.framing.layout import layout_of
from modem.framing.sweep_runs import PARAMETERS, step_of
from modem.metrics.log import SendingLog
from modem.metrics.settings import Setting
from modem.metrics.slots import Fate
from modem.metrics.totals import ErrorRate, Totals
from modem.profiles import Profile
from modem.receiver.reports import BitErrors, FrameReport

Result = Literal["intact", "damaged", "no header", "missed"]


@dataclass(frozen=True)
class FrameRow:
    number: int  # From 0, in the order that they were first told.
    time_s: float  # For a missed frame, about when it should have come.
    profile: Profile = field(repr=False)
    header: Header | None  # As heard, or as the rest of its run shows that it was.
    setting: Setting
    totals: Totals = field(repr=False)  # What it adds to the run's.
    report: FrameReport | None = field(repr=False)  # None if nothing of it was heard.
    diagnosis: Diagnosis
    utc: datetime | None = None
    notes: str = field(default="", repr=False)
    # On a live link, the row of the same number that this one corrects: the frame came late.
    replaces: "FrameRow | None" = field(default=None, repr=False)

    @property
    def result(self) -> Result:
        if self.report is None:
            return "missed"
        return "intact" if self.report.ok else "damaged" if self.report.header else "no header"


def setting_of(fate: Fate, log: SendingLog) -> Setting:
    """A sweep's headers outrank the sidecar, whose times are only roughly right."""
    slot = fate.slot
    if slot is None:
        assert fate.report
        return Setting(fate.report.profile.name, **vars(log.at(fate.report.time_s)))
    header, time_s = slot.header, (fate.report or slot).time_s
    conditions = slot.conditions or log.at(time_s + (slot.end_s - slot.time_s) / 4)
    setting = Setting(slot.profile.name, header.mode.name, header.waveform, **vars(conditions))
    if step := step_of(header):
        swept: dict[str, Any] = {PARAMETERS[step.parameter][0]: step.value}
        return replace(setting, **swept, equal_peak=step.equal_peak)
    return setting


def totals_of(fate: Fate) -> Totals:
    slot, report = fate.slot, fate.report
    totals = Totals(frames=1, frames_missed=int(report is None or report.header is None))
    if report:
        totals += Totals(frames_detected=1)
        if math.isfinite(report.snr_db):
            totals += Totals(
                snr_db_sum=float(report.snr_db),
                snr_count=1,
                received_snr_db_sum=float(report.received_snr_db),
                doppler_spread_hz_sum=float(report.doppler_spread_hz),
                delay_spread_s_sum=float(report.delay_spread_s),
            )
    if slot is None:
        return totals
    header, profile = slot.header, slot.profile
    payload_bits = 8 * len(payload_span(header, profile))
    totals += Totals(air_time_s=layout_of(profile).duration_s(header))
    if report and report.ok:
        totals += Totals(frames_ok=1, payload_bits=payload_bits)
    if slot.is_test and not fate.is_cut:
        symbols = data_symbol_count(header, profile) * profile.subcarriers
        raw, coded = (report.raw_errors, report.coded_errors) if report else (None, None)
        totals += Totals(
            raw=_or_guesses(raw, symbols * header.mode.constellation.bits),
            coded=_or_guesses(coded, payload_bits),
        )
    return totals


def _or_guesses(counted: BitErrors | None, bits: int) -> ErrorRate:
    """Bits that were never received can only be guessed, and half of them wrongly."""
    counted = counted or BitErrors()
    unheard = max(0, bits - counted.bits)
    return ErrorRate.of(counted.errors + unheard // 2, counted.bits + unheard)
