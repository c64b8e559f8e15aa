import json
import pickle
from dataclasses import dataclass, field, replace

import numpy as np
import pytest

from calibration.file import load_calibration
from calibration.measuring.link.frames import receive
from calibration.presenting.plots import plots
from calibration.run import Cancelled, calibrate
from calibration.settings import Settings
from modem.audio.device import Dropouts
from modem.audio.simulated import SimulatedWater, WaterStream
from modem.channel.water import Water
from modem.errors import ModemError
from modem.framing.frames import pattern_frames
from modem.framing.modes import MODES
from modem.receiver.reports import BitErrors
from modem.transmitter import Transmitter
from tests.calibration.rigs import LOW, hear

RESONANT = Water(
    snr_db=30, resonance_hz=15_000, resonance_q=10, range_m=3, crosstalk_db=-30, gain_db=-10
)
HYDROPHONE = {"sensitivity_db": -200, "gain_db": 30, "temperature_c": 26.3}


@dataclass(frozen=True)
class Watched(SimulatedWater):
    """Keeps each block that is played, and can report a dropout in its first few streams."""

    played: list = field(default_factory=list)
    faults: list = field(default_factory=list)

    def open(self, send=True, listen=True):
        played, overflows = self.played, self.faults.pop() if self.faults else 0

        class Stream(WaterStream):
            dropouts = Dropouts(overflows)

            def exchange(self, sound):
                played.append(sound)
                return super().exchange(sound)

        return Stream(self, send, listen)

    @property
    def peaks_dbfs(self):
        """Of each block that is not silent."""
        return 20 * np.log10([np.abs(block).max() for block in self.played if block.any()])


def device_of(water, **more):
    return Watched(water, LOW, paced=False, **more)


@pytest.fixture(scope="module")
def resonant():
    device, news = device_of(RESONANT), []
    settings = Settings(LOW, -9.5, **HYDROPHONE)
    return calibrate(device, settings, progress=lambda *told: news.append(told)), device, news


def test_starts_quiet_and_never_passes_the_ceiling_even_with_emphasis(resonant):
    result, device, _ = resonant
    assert result.choice.emphasised
    assert -10.5 < device.peaks_dbfs.max() <= -9.5
    assert device.peaks_dbfs[0] < -9.5 - 30
    assert result.calibration.level_dbfs == result.calibration.ceiling_dbfs == -9.5


def test_the_calibration_tells_its_device_and_date(resonant):
    result, device, _ = resonant
    assert result.calibration.belongs_to(device.name)
    assert result.calibration.belongs_to("Scarlett 2i2 (ALSA)") is False
    assert 0 <= (result.started - result.calibration.date).total_seconds() < 1


def test_the_verdict_names_a_link_that_real_frames_bore_out(resonant):
    result = resonant[0]
    assert result.ok
    assert (result.choice.sent, result.choice.intact) == (3, 3)
    assert f"profile 48k and mode {result.calibration.mode} at -9.5 dBFS" in result.verdict[0]
    assert MODES[result.calibration.mode].constellation.bits >= 4


def test_progress_only_rises(resonant):
    steps, shares = zip(*resonant[2], strict=True)
    assert list(shares) == sorted(shares)
    assert (shares[0], shares[-1]) == (0, pytest.approx(1, abs=0.02))
    assert len(set(steps)) >= 5


def test_levels_in_pascals_and_the_range(resonant):
    record = resonant[0].to_dict()
    # A frame's RMS is 14.5 dB under its level, and the noise is 30 dB under one at -6 dBFS.
    assert record["pressure"]["noise_db_re_1upa"] == pytest.approx(-20.5 - 40 + 170, abs=0.5)
    assert record["pressure"]["received_db_re_1upa"] == pytest.approx(-24 - 10 + 170, abs=1)
    assert record["pressure"]["source_db_re_1upa_m"] == pytest.approx(136 + 9.5, abs=1)
    assert record["tank"]["range_m"] == pytest.approx(3, abs=0.03)  # 1500 m/s at 26.3 °C.


def test_emphasis_lowers_the_error_rate_behind_a_resonant_transducer(resonant):
    def errors(emphasis):
        sender = Transmitter(LOW, None, -6, emphasis)
        frames = pattern_frames(3, LOW, MODES["16qam-3/4"])
        sound = np.concatenate([sender.modulate(frame) for frame in frames])
        heard = hear(sound, replace(RESONANT, snr_db=16, seed=21), LOW)
        return sum((r.raw_errors for r in receive(heard, 48_000, {LOW})), BitErrors())

    plain, emphasised = errors(None), errors(resonant[0].calibration.emphasis)
    assert emphasised.bits == plain.bits == 36_864
    assert emphasised.errors < plain.errors - 4 * np.sqrt(plain.errors)


def test_a_result_crosses_processes_and_gives_its_plots(resonant):
    result = pickle.loads(pickle.dumps(resonant[0]))
    assert result.to_dict() == resonant[0].to_dict()
    drawn = plots(result)
    assert [plot.title for plot in drawn] == ["Noise", "Drive level", "Echoes", "Response"]
    for curve in (curve for plot in drawn for curve in plot.curves):
        assert len(curve.x) == len(curve.y) > 1
        assert np.isfinite(curve.y).all()


def test_a_failed_run_leaves_a_good_file_and_its_picture_alone(resonant, tmp_path):
    good, path = resonant[0], tmp_path / "cal.json"
    failed = calibrate(device_of(Water(snr_db=-60)), Settings(LOW))
    assert (failed.ok, failed.problem.fault, failed.calibration) == (False, "no signal", None)
    assert failed.save(path) == failed.save(path) == path
    with pytest.raises(ModemError, match="this calibration failed"):
        load_calibration(path)
    assert good.save(path) == path
    before = {each: each.read_bytes() for each in tmp_path.iterdir()}
    assert failed.save(path) == tmp_path / "cal.failed.json"
    assert all(each.read_bytes() == data for each, data in before.items())
    assert load_calibration(path) == good.calibration
    assert json.loads((tmp_path / "cal.failed.json").read_text())["fault"] == "no signal"
    assert (tmp_path / "cal.failed.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("water", "best_dbfs", "advice"),
    [
        (Water(snr_db=45, saturation_dbfs=-22), -22, "the amplifier may be distorting"),
        (Water(snr_db=45, gain_db=21, clips=True), -22, "The input clips at a higher drive"),
    ],
)
def test_backs_off_from_distortion(water, best_dbfs, advice):
    result = calibrate(device_of(water), Settings(LOW))
    assert result.level_dbfs == pytest.approx(best_dbfs, abs=4)
    assert advice in " ".join(result.verdict)


def test_moving_water_gets_a_verdict_but_no_figures_for_the_tank():
    result = calibrate(device_of(Water(sway_mps=0.5, snr_db=15)), Settings(LOW))
    assert result.ok
    assert result.to_dict()["interface"]["clock_ppm"] is None
    assert "something is moving" in " ".join(result.verdict)
    assert "a higher ceiling would help" in " ".join(result.verdict)
    changing = replace(result, checks=(replace(result.choice, is_changing=True),))
    assert "a higher ceiling" not in " ".join(changing.verdict)
    assert not result.needs_pilots  # Every path shares the sway.
    assert (result.calibration.crest_db, result.crest.gain_db) == (6, pytest.approx(4.5, abs=1))
    assert "`crest_db=6` gained" in " ".join(result.verdict)


def test_a_band_too_noisy_for_frames_fails_and_says_so():
    result = calibrate(device_of(Water(snr_db=-9, gain_db=-10)), Settings(LOW))
    assert (result.ok, result.problem.fault) == (False, "no frames")
    assert "too weak" in result.verdict[0]


def test_an_input_that_always_clips_is_not_driven_harder():
    device = device_of(Water(snr_db=60, gain_db=50, clips=True))
    assert calibrate(device, Settings(LOW)).problem.fault == "clipping"
    assert device.peaks_dbfs.max() < -40


@pytest.mark.parametrize(("spoiled", "fault"), [(2, "no signal"), (3, "dropouts")])
def test_a_dropout_is_tried_again_and_then_reported(spoiled, fault):
    device = device_of(Water(snr_db=-60), faults=[1] * spoiled)
    assert calibrate(device, Settings(LOW)).problem.fault == fault


def test_cancelling_fades_the_sound_out():
    device = device_of(Water())
    with pytest.raises(Cancelled):
        calibrate(device, Settings(LOW), cancelled=lambda: len(device.peaks_dbfs) > 1)
    assert len(device.peaks_dbfs) == 3
    assert abs(device.played[-1][-1]) < 1e-9


def test_a_reference_needs_a_second_input():
    with pytest.raises(ModemError, match="second input"):
        calibrate(device_of(Water()), Settings(LOW, reference=True))
