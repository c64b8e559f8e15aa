"""A profile is a waveform and a frame shape. The built-in ones are part of the on-air format."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from types import MappingProxyType

from modem.arrays import Complex, Real
from modem.errors import ModemError
from modem.waveform.carriers import baseline
from modem.waveform.design import Requirements, design_exact, design_uniform
from modem.waveform.subcarriers import Spacing, Subcarriers

MAX_SAMPLE_RATE_HZ = 10_000_000

# The upper bounds keep the receiver's matrices within a few hundred megabytes.
LIMITS = {
    "carrier_hz": (500, 2_000_000),
    "bandwidth_hz": (200, 100_000),
    "symbol_s": (0.002, 2),
    "prefix_s": (0, 1),
    "subcarriers": (96, 1024),  # Fewer could not carry the header.
    "max_scale": (0, 0.02),
    "pilots": (1, 8),
    "data_symbols": (1, 64),
    "echo_s": (0.001, 2),
    "pilot_seed": (0, 65_535),
    "sample_rate_hz": (1_000, MAX_SAMPLE_RATE_HZ),
    "pilot_share": (0, 0.8),
}
MAX_SLOT_CYCLES = 3_000  # Bandwidth × (prefix + symbol): sets the equaliser's rows.
MAX_ECHO_CYCLES = 6_000  # Bandwidth × echo: sets the taps of the spread channel model.
MAX_DOPPLER_CYCLES = 200  # Doppler shift × (prefix + symbol): sets the speeds searched.
CLOCK_SCALE = 1.3e-3  # Searched beyond max_scale: clocks 1,000 ppm apart, and a margin.


@dataclass(frozen=True)
class Profile:
    """Band, symbol, subcarriers and training. The defaults are those of `standard`.

    Frequencies are in hertz and times in seconds. `design_profile` starts from another profile.

    >>> Profile(carrier_hz=30_000).band_hz
    (27500.0, 32500.0)
    """

    name: str = "custom"
    carrier_hz: float = 50_000.0
    bandwidth_hz: float = 5_000.0
    symbol_s: float = 0.1024
    prefix_s: float = 0.0256
    subcarriers: int = 256
    spacing: Spacing = "exact"
    max_scale: float = 3.43e-3  # The largest speed over the speed of sound.
    pilots: int = 2
    data_symbols: int = 12  # The most in one frame.
    echo_s: float = 0.2  # How long after the strongest arrival the receiver looks for echoes.
    pilot_seed: int = 0  # Tells apart profiles that share a band.
    sample_rate_hz: int = 192_000  # The default for sound that is sent.
    pilot_share: float = 0.0  # Of each later symbol's power, that goes to known pilots.

    def __post_init__(self) -> None:
        for field in fields(self):
            if field.name in LIMITS:
                _check_number(field.name, getattr(self, field.name), whole=field.type is int)
        if not isinstance(self.name, str) or not self.name.isprintable() or not self.name:
            raise ModemError(f"name must be a line of text, not {self.name!r}.")
        if self.spacing not in ("exact", "uniform"):
            raise ModemError(f'spacing must be "exact" or "uniform", not {self.spacing!r}.')
        if self.bandwidth_hz > self.carrier_hz:
            raise ModemError("bandwidth_hz must not exceed carrier_hz.")
        slot_s, shift_hz = self.prefix_s + self.symbol_s, self.carrier_hz * self.search_scale
        for what, cycles, limit in (
            ("bandwidth_hz × (prefix_s + symbol_s)", self.bandwidth_hz * slot_s, MAX_SLOT_CYCLES),
            ("bandwidth_hz × echo_s", self.bandwidth_hz * self.echo_s, MAX_ECHO_CYCLES),
            (
                f"carrier_hz × (max_scale + {CLOCK_SCALE}) × (prefix_s + symbol_s)",
                shift_hz * slot_s,
                MAX_DOPPLER_CYCLES,
            ),
        ):
            if cycles > limit:
                raise ModemError(f"{what} is {cycles:,.0f}, past the limit of {limit:,}.")
        if not self.fits(self.sample_rate_hz):
            raise ModemError(f"sample_rate_hz must be more than {self.min_rate_hz:.0f}.")
        _ = self.waveform  # An infeasible request fails here, not at first use.

    @cached_property
    def waveform(self) -> Subcarriers:
        need = Requirements(**{f.name: getattr(self, f.name) for f in fields(Requirements)})
        if self.spacing == "exact":
            return design_exact(need)
        return replace(design_uniform(need).subcarriers, count=self.subcarriers)

    def carriers(self, waveform: str, times_s: Real) -> Complex:
        """Each point's baseband signal, of unit energy over a symbol. Shape (times, M)."""
        if waveform == "hfmc":
            return self.waveform.sample(times_s, self.carrier_hz)
        cycles = round(self.bandwidth_hz * self.symbol_s, 6)
        signals = baseline(waveform, self.subcarriers, cycles, times_s / self.symbol_s)
        return signals / self.symbol_s**0.5

    def filters(self, waveform: str, times_s: Real) -> Complex:
        """The matched filters: a baseline's M, or HFMC's N = M + Q1 + Q2. Shape (times, N)."""
        if waveform != "hfmc":
            return self.carriers(waveform, times_s)
        indices = self.waveform.filter_indices(self.prefix_s, self.max_scale)
        return self.waveform.sample(times_s, self.carrier_hz, indices)

    @property
    def band_hz(self) -> tuple[float, float]:
        return self.carrier_hz - self.bandwidth_hz / 2, self.carrier_hz + self.bandwidth_hz / 2

    @property
    def search_scale(self) -> float:
        """The largest Doppler scale that the receiver looks for."""
        return self.max_scale + CLOCK_SCALE

    @property
    def min_rate_hz(self) -> float:
        """Real sound must be sampled faster than this to hold the band."""
        return 2 * self.band_hz[1]

    def fits(self, sample_rate_hz: float) -> bool:
        return sample_rate_hz > self.min_rate_hz

    def check_rate(self, sample_rate_hz: float) -> None:
        """Raise unless sound at this rate can hold the band."""
        if not 0 < sample_rate_hz <= MAX_SAMPLE_RATE_HZ:
            raise ModemError(
                f"The sample rate must be positive and at most {MAX_SAMPLE_RATE_HZ} Hz, "
                f"not {sample_rate_hz:.10g}."
            )
        if not self.fits(sample_rate_hz):
            raise ModemError(
                f"A sample rate of {sample_rate_hz:.10g} Hz is too low for profile {self.name}, "
                f"which needs more than {self.min_rate_hz:.10g} Hz. "
                f"Use {self.sample_rate_hz} Hz, or a profile with a lower band."
            )


def _check_number(name: str, value: object, whole: bool) -> None:
    low, high = LIMITS[name]
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if not (is_number and low <= value <= high and (isinstance(value, int) or not whole)):  # type: ignore[operator]
        kind = "a whole number" if whole else "a number"
        raise ModemError(f"{name} must be {kind} from {low:,} to {high:,}, not {value!r}.")


PROFILES = MappingProxyType(
    {
        profile.name: profile
        for profile in (
            Profile("standard"),
            Profile("paper", spacing="uniform", pilot_seed=1),
            Profile("wide", subcarriers=448, pilot_seed=2),
            Profile("tank", prefix_s=0.0512, pilots=3, data_symbols=9, echo_s=0.5, pilot_seed=3),
            Profile("96k", carrier_hz=35_000.0, pilot_seed=4, sample_rate_hz=96_000),
            Profile("48k", carrier_hz=17_000.0, pilot_seed=5, sample_rate_hz=48_000),
            Profile("moving", pilot_seed=6, pilot_share=0.35),
        )
    }
)
DEFAULT_PROFILE = PROFILES["standard"]

PURPOSES = {
    "standard": "The default: exactly orthogonal subcarriers",
    "paper": "The paper's Table I, uniformly spaced",
    "wide": "The highest rate in the same band",
    "tank": "Long echoes",
    "96k": "A 96 kHz sound card",
    "48k": "A 44.1 or 48 kHz sound card (audible)",
    "moving": "Something moves in the tank, or the surface is rough",
}
