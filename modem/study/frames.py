"""The estimated channel: a real frame, the simulator, and a receiver that is told nothing."""

from modem.channel.simulator import simulate
from modem.framing.frames import Frame, pattern
from modem.framing.header import MAX_FRAMES, Header, Kind
from modem.metrics.totals import ErrorRate
from modem.receiver.stream import Receiver
from modem.study.cases import MAPPINGS, Case
from modem.study.waveforms import SPACINGS, hfmc_profile
from modem.transmitter import Transmitter


def frame_trial(case: Case, trial: int) -> tuple[ErrorRate, bool]:
    """The errors of plain LMMSE, and whether the frame was missed, which costs half its bits."""
    profile, waveform, mode = case.profile, case.waveform, MAPPINGS[case.mapping]
    if waveform in SPACINGS:
        profile, waveform = hfmc_profile(waveform, profile), "hfmc"
    header = Header(mode, Kind.TEST, trial % MAX_FRAMES, 0, 0, waveform=waveform)
    sound = Transmitter(profile).modulate(Frame(header, pattern(header, profile)))
    heard = simulate(sound, profile.sample_rate_hz, case.water(trial), profile)
    receiver = Receiver(profile.sample_rate_hz, profile=profile, iterate=False)
    bits = profile.data_symbols * profile.subcarriers * mode.constellation.bits
    for report in receiver.feed(heard) + receiver.flush():
        if report.header == header and report.raw_errors and report.raw_errors.bits == bits:
            return ErrorRate.of(report.raw_errors.errors, bits), False
    return ErrorRate.of(bits // 2, bits), True
