"""The number formats of vector files and of the stages' fields."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ..arithmetic import Arithmetic


class Sizes(NamedTuple):
    """What a format may depend on. The last three are a core's, and no file depends on them."""

    arithmetic: Arithmetic
    bits_per_symbol: int = 8
    llrs_per_beat: int = 8
    llrs_per_cycle: int = 1


@dataclass(frozen=True)
class Word:
    """A number that is worth word / 2^fraction_bits. A field may hold `count` of them."""

    bits: int
    signed: bool = False
    fraction_bits: int = 0
    count: int = 1
    #: The two are I and Q.
    complex: bool = False


Format = Callable[[Sizes], Word]


def unsigned(bits: int) -> Format:
    return lambda _: Word(bits)


def signed(bits: int, fraction_bits: int = 0) -> Format:
    return lambda _: Word(bits, True, fraction_bits)


def pair(bits: int, fraction_bits: int = 0) -> Format:
    return lambda _: _complex(bits, fraction_bits)


def _complex(bits: int, fraction_bits: int) -> Word:
    return Word(bits, True, fraction_bits, count=2, complex=True)


bit, byte = unsigned(1), unsigned(8)


def sample(sizes: Sizes) -> Word:
    return _complex(sizes.arithmetic.sample_bits, sizes.arithmetic.sample_fraction_bits)


def port_sample(sizes: Sizes) -> Word:
    """A sample at a core's port, sign-extended."""
    return _complex(16, sizes.arithmetic.sample_fraction_bits)


def cordic_word(sizes: Sizes) -> Word:
    arithmetic = sizes.arithmetic
    guarded = arithmetic.sample_fraction_bits + arithmetic.cordic_guard_bits
    return Word(arithmetic.cordic_bits, True, guarded)


def cordic_sample(sizes: Sizes) -> Word:
    return _complex(sizes.arithmetic.cordic_bits, cordic_word(sizes).fraction_bits)


def radius(sizes: Sizes) -> Word:
    """One pass through the CORDIC grows a sample by √2 × 1.647: unsigned, one bit more."""
    return Word(sizes.arithmetic.cordic_bits - 2, False, cordic_word(sizes).fraction_bits)


def angle(sizes: Sizes) -> Word:
    return Word(sizes.arithmetic.angle_bits, True, sizes.arithmetic.angle_bits)


def estimate(sizes: Sizes) -> Word:
    return _complex(sizes.arithmetic.estimate_bits, sizes.arithmetic.estimate_fraction_bits)


def deviation(sizes: Sizes) -> Word:
    """One part of an estimate, which is never negative."""
    return Word(sizes.arithmetic.estimate_bits - 1, False, estimate(sizes).fraction_bits)


def product(sizes: Sizes) -> Word:
    """Of a sample and an estimate."""
    factors = (sample(sizes), estimate(sizes))
    return Word(sum(x.bits for x in factors), False, sum(x.fraction_bits for x in factors))


def spacing(sizes: Sizes) -> Word:
    """A product that is never negative."""
    return Word(product(sizes).bits - 1, False, product(sizes).fraction_bits)


def llr(sizes: Sizes) -> Word:
    return Word(sizes.arithmetic.llr_bits, True)


def llr_run(sizes: Sizes) -> Word:
    """A beat of the demapper's output."""
    return Word(sizes.arithmetic.llr_bits, True, count=sizes.llrs_per_cycle)


def llr_bytes(sizes: Sizes) -> Word:
    """A beat of the decoder's input."""
    return Word(8, True, count=sizes.llrs_per_beat)


def label(sizes: Sizes) -> Word:
    """The bits of a data symbol, the first lowest."""
    return Word(sizes.bits_per_symbol)
