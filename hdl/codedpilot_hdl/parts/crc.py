"""The four CRCs as logic. A remainder is kept with its first bit lowest, like every bit string."""

from amaranth import Cat, Value

from codedpilot.crc import CRCS, Crc

from .logic import bits_of, select

REMAINDER_BITS = max(crc.bits for crc in CRCS.values())
#: The number that stands for each CRC in a register; 0 is none.
CRC_NUMBERS = {name: number for number, name in enumerate(CRCS, start=1)}
CRC_NUMBER_BITS = 3
CRC_LEGEND = ", ".join(f"{number} {name.upper()}" for name, number in CRC_NUMBERS.items())


def advance_crc(number: Value, remainder: Value, bits: Value) -> Value:
    """The remainder after some more bits.

    It ends at 0 exactly if message‖CRC is consistent, and zeros after that keep it so: a padded
    last byte needs no care.
    """
    return select(
        (number == CRC_NUMBERS[name], _advance(crc, remainder, bits)) for name, crc in CRCS.items()
    )


def _advance(crc: Crc, remainder: Value, bits: Value) -> Value:
    # Each bit of the state is tracked as the set of inputs whose XOR it is.
    inputs = [*remainder[: crc.bits], *bits_of(bits)]
    state = [frozenset([i]) for i in range(crc.bits)]
    for index in range(crc.bits, len(inputs)):
        feedback, shifted = state[0] ^ {index}, [*state[1:], frozenset()]
        state = [
            terms ^ feedback if crc.taps >> (crc.bits - 1 - i) & 1 else terms
            for i, terms in enumerate(shifted)
        ]
    return Cat(Cat(inputs[i] for i in sorted(terms)).xor() for terms in state)
