"""What the declarations of the radio front end share.

A set has one stream, and a frame for each burst that was decoded in it. The frame's `samples`
are those of its chosen try, so the packet's stages follow as in any set.
"""

from functools import partial

from ..link.settings import Link
from ..radio.constants import (
    CONVERTER_BITS,
    FILTERED_BITS,
    FREQUENCY_BITS,
    LOG_FRACTION_BITS,
    NAT,
    SYMBOL_BITS,
    SYMBOL_FRACTION_BITS,
    TIMING_BITS,
)
from ..radio.plan import plan_of
from .declaration import Axis, Condition, Stage
from .formats import Sizes, Word, pair, signed, unsigned

RADIO = Condition[Link]("radio", lambda link: link.radio is not None)

#: A set's directed packets come from no stream, and have no try.
BurstStage = partial(Stage, when=[RADIO], sees=lambda packet: bool(packet["try_count"]))

converted, filtered = pair(CONVERTER_BITS), pair(FILTERED_BITS)
symbol = pair(SYMBOL_BITS, SYMBOL_FRACTION_BITS)
frequency, score = signed(FREQUENCY_BITS, FREQUENCY_BITS), signed(32, NAT.bit_length() - 1)
start = unsigned(6)


def timing(_: Sizes) -> Word:
    return Word(TIMING_BITS, False, TIMING_BITS)


def level(_: Sizes) -> Word:
    """The logarithm of an energy of up to 64 bits."""
    return Word(6 + LOG_FRACTION_BITS, False, LOG_FRACTION_BITS)


def stream_axis(symbols: int) -> dict[str, Axis[Link]]:
    """The one size that the settings do not tell."""
    words = "the stream's symbols, which the manifest has as `source.stream_symbols`"
    return {"T": Axis(words, lambda _: symbols)}


AXES: dict[str, Axis[Link]] = {
    "M": Axis("`samples_per_symbol`", lambda link: plan_of(link).radio.samples_per_symbol),
    "Y": Axis("a burst's symbols", lambda link: plan_of(link).length),
    "L": Axis("its samples", lambda link: plan_of(link).samples),
    "W": Axis("its symbols and the search's reach each way", lambda link: plan_of(link).window),
    "F": Axis("the frequencies that are searched", lambda link: plan_of(link).bins.size),
    **stream_axis(0),
}
