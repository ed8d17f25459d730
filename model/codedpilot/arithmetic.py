"""The settings that fix every bit of the fixed-point path. Model and hardware share them."""

from dataclasses import dataclass

from .errors import InputError, check_integer, check_power_of_two
from .polar.tree import NodeLimits

RANGES = {
    "sample_bits": (6, 16),
    "headroom_bits": (1, 4),
    "cordic_iterations": (4, 16),
    "cordic_guard_bits": (0, 4),
    "angle_bits": (6, 18),
    "estimate_bits": (6, 18),
    "llr_bits": (3, 8),
    "llr_range": (1, 32),
    "decoder_bits": (3, 8),
    "metric_bits": (3, 8),
    "rate1_splits": (1, 7),
    "parity_splits": (1, 7),
}


@dataclass(frozen=True, kw_only=True)
class Arithmetic:
    """Word lengths and node shortcuts: the `[arithmetic]` table of a link file."""

    #: Width of I and of Q after the input quantiser.
    sample_bits: int = 12
    #: Full scale of I and Q is 2^headroom_bits times the RMS level of a packet at unit gain.
    headroom_bits: int = 2
    cordic_iterations: int = 10
    #: Fraction bits added below a sample while it is in the CORDIC.
    cordic_guard_bits: int = 2
    #: Width of an angle; the whole range is one turn.
    angle_bits: int = 12
    #: Width of each part of a channel estimate, at the full scale of a sample.
    estimate_bits: int = 14
    #: Width of the LLRs that enter the decoder.
    llr_bits: int = 6
    #: Data LLRs are scaled so that their full scale is at least this many nats.
    llr_range: int = 10
    #: Width of the LLRs inside the decoder.
    decoder_bits: int = 7
    #: The largest node of each kind that is decided at once; 1 turns the shortcut off.
    rate1_size: int = 16
    repetition_size: int = 16
    parity_size: int = 16
    #: Width of a list decoder's path metrics, which are unsigned.
    metric_bits: int = 8
    #: The most bits of a rate-1 and of a parity node that a list decoder tries both ways.
    rate1_splits: int = 2
    parity_splits: int = 3

    def __post_init__(self) -> None:
        for name, (low, high) in RANGES.items():
            check_integer(name, getattr(self, name), low, high)
        for name in ("rate1_size", "repetition_size", "parity_size"):
            check_power_of_two(name, getattr(self, name), 1, 256)
        if self.decoder_bits < self.llr_bits:
            raise InputError(
                f"decoder_bits = {self.decoder_bits} cannot hold the decoder's input: "
                f"raise it to llr_bits = {self.llr_bits} or more"
            )

    def check_same(self, built: "Arithmetic") -> None:
        """Raise, naming the setting, unless a core is built for this arithmetic.

        `llr_range` may differ, because it is loaded with the link.
        """
        for name, value in vars(self).items():
            if name != "llr_range" and value != (other := getattr(built, name)):
                raise InputError(
                    f"the link has {name} = {value}, but the core is built for {other}"
                )

    @property
    def node_limits(self) -> NodeLimits:
        return NodeLimits(self.rate1_size, self.repetition_size, self.parity_size)

    @property
    def sample_fraction_bits(self) -> int:
        return self.sample_bits - 1 - self.headroom_bits

    @property
    def estimate_fraction_bits(self) -> int:
        return self.estimate_bits - 1 - self.headroom_bits

    @property
    def cordic_bits(self) -> int:
        """Width of a CORDIC's x and y. A sample grows by √2 × 1.647³ = 6.3 in VVPE: +3 bits."""
        return self.sample_bits + self.cordic_guard_bits + 3
