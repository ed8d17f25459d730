"""The settings of the simulated radio channel."""

from dataclasses import dataclass, replace

from ..errors import InputError, check_number
from ..link.settings import Link
from ..settings import Settings
from .plan import plan_of


@dataclass(frozen=True, kw_only=True)
class Impairments:
    """What a pair of radios adds to a `Channel`. Each burst draws its own, uniformly."""

    #: Up to this many symbols late, which need be no whole number of samples.
    delay: float = 1.0
    #: Up to this share of the symbol rate either way. None is the link's `max_frequency_offset`.
    frequency_offset: float | None = None
    #: The transmitter's sample clock is wrong by up to this, either way.
    clock_ppm: float = 100.0
    #: A constant, as a multiple of a burst's RMS amplitude.
    dc: float = 0.0
    #: The mean of the samples between bursts, which go from 0 to twice it. None leaves bursts on
    #: the air half of the time.
    gap: float | None = None

    def __post_init__(self) -> None:
        limits = {"delay": 1e3, "frequency_offset": 0.5, "clock_ppm": 1e4, "dc": 30, "gap": 1 << 16}
        for name, most in limits.items():
            if getattr(self, name) is not None or name not in ("frequency_offset", "gap"):
                check_number(name, getattr(self, name), 0, most)
                object.__setattr__(self, name, float(getattr(self, name)))

    def of(self, link: Link) -> "Impairments":
        """With the link's values in place of None."""
        plan = plan_of(link)
        gap = max(plan.length - 2 * plan.radio.tail_symbols, 0) * plan.radio.samples_per_symbol
        defaults = {"frequency_offset": plan.radio.max_frequency_offset, "gap": min(gap, 1 << 16)}
        return replace(
            self, **{key: x for key, x in defaults.items() if getattr(self, key) is None}
        )


def impairments_of(settings: Settings, given: Impairments | None) -> Impairments | None:
    """`given`, or the usual ones, in full. Only a link with `[radio]` has any."""
    if isinstance(settings, Link) and settings.radio:
        return (given or Impairments()).of(settings)
    if given is not None:
        raise InputError(
            "delay, frequency offset, clock error, DC and gaps need a link with a [radio] table: "
            "add one, or leave them out"
        )
    return None
