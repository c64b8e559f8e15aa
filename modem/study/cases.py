"""One point on an error-rate curve: what is sent, through what, and what the receiver knows."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from modem.channel.media.rays import PAPER_MEAN_GAP_S
from modem.channel.water import PAPER_PATHS, PAPER_SPEED_MPS, Water
from modem.errors import ModemError
from modem.framing.modes import MODES
from modem.profiles import DEFAULT_PROFILE, Profile
from modem.study.waveforms import SPACINGS, WAVEFORMS, hfmc_profile
from modem.units import SOUND_SPEED_MPS
from modem.waveform.carriers import WAVEFORMS as ON_AIR

# The modes of the frames that are sent. Only the errors ahead of the decoder are counted.
MAPPINGS = {name.split("-")[0]: MODES[name] for name in ("qpsk-1/2", "16qam-1/2", "64qam-2/3")}
CHOICES = {
    "waveform": tuple(WAVEFORMS),
    "receiver": ("matched", "band", "slot"),
    "csi": ("known", "perturbed", "estimated"),
    "mapping": tuple(MAPPINGS),
    "channel": ("paper", "awgn"),
}
SNR_DB = (-40, 50)  # Above this the equaliser's single precision would show in the results.
MAX_CASES = 5_000
MAX_SPREAD_PREFIXES = 1.25  # Of the mean draw. Then one in twenty, at worst, fits the prefix.


@dataclass(frozen=True)
class Case:
    snr_db: float  # In-band.
    waveform: str = "hfmc"
    receiver: str = "matched"  # Filters as in the paper; or all samples of [0, T]; or of the slot.
    csi: str = "known"
    mapping: str = "qpsk"
    channel: str = "paper"
    paths: int = PAPER_PATHS
    speed_mps: float = PAPER_SPEED_MPS  # The most that a path has.
    profile: Profile = DEFAULT_PROFILE
    seed: int = 0

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                raise ModemError(f"Unknown {name} {value!r}. Choose from {', '.join(choices)}.")
        if not SNR_DB[0] <= self.snr_db <= SNR_DB[1]:
            raise ModemError(
                f"The in-band SNR must be from {SNR_DB[0]} to {SNR_DB[1]} dB, not {self.snr_db:g}."
            )
        Water(paths=self.paths, path_speed_mps=self.speed_mps, seed=self.seed)
        if self.waveform in SPACINGS:
            hfmc_profile(self.waveform, self.profile)
        elif self.csi == "estimated" and self.waveform not in ON_AIR:
            raise ModemError(
                f"The modem estimates the channel only for {', '.join(SPACINGS | ON_AIR)}, "
                f"not for {self.waveform}. Sweep that in a run of its own."
            )
        if self.csi != "estimated":
            self._check_model()

    def _check_model(self) -> None:
        """The paper's model has one symbol alone, so its prefix and suffix must hold the paths."""
        profile = self.profile
        most = 1 + math.floor(MAX_SPREAD_PREFIXES * profile.prefix_s / PAPER_MEAN_GAP_S + 1e-9)
        fastest_mps = round(profile.max_scale * SOUND_SPEED_MPS, 6)
        if self.paths > most or self.speed_mps > fastest_mps:
            raise ModemError(
                f"With a {self.csi} channel, profile {profile.name} holds at most {most} paths "
                f"and {fastest_mps:g} m/s. Ask for less, or use the estimated channel."
            )

    @property
    def esn0_db(self) -> float:
        return self.snr_db + esn0_offset_db(self.profile)

    def water(self, trial: int) -> Water:
        """Cases with one seed meet the same draws, which steadies the gaps between curves."""
        seed = int(Water(seed=self.seed).generator("trial", trial).integers(2**63))
        return Water(
            self.channel, self.snr_db, seed=seed, paths=self.paths, path_speed_mps=self.speed_mps
        )


def esn0_offset_db(profile: Profile) -> float:
    """Es/N0 per subcarrier less the in-band SNR: B·T / M."""
    return 10 * math.log10(profile.bandwidth_hz * profile.symbol_s / profile.subcarriers)


def grid(**axes: Sequence[Any]) -> list[Case]:
    """Every combination, each once. The axes are named as the fields of `Case`."""
    if (count := math.prod(map(len, axes.values()))) > MAX_CASES:
        raise ModemError(f"That makes {count:,} points, past the limit of {MAX_CASES:,}.")
    cases = []
    for values in itertools.product(*axes.values()):
        fields = dict(zip(axes, values, strict=True))
        if fields.get("channel") == "awgn":
            fields |= {"paths": 1, "speed_mps": 0.0}
        if fields.get("csi") == "estimated":
            fields["receiver"] = "slot"  # The modem has no other.
        cases.append(Case(**(fields | {"snr_db": round(fields["snr_db"], 6)})))
    return list(dict.fromkeys(cases))
