"""The vector files of the radio front end, which has no components yet.

A set has one stream, and a frame for each burst that was decoded in it. The frame's `samples`
are those of its chosen try, so the packet's stages follow as in any set.
"""

from ..link.settings import Link
from ..radio import fixed
from ..radio.constants import (
    CONVERTER_BITS,
    FREQUENCY_BITS,
    NAT,
    SHAPED_FRACTION_BITS,
    SYMBOL_BITS,
    SYMBOL_FRACTION_BITS,
    TIMING_BITS,
)
from ..radio.plan import PHASES, TRIES, plan_of
from .declaration import Axis, Condition, File
from .formats import Format, Word, bit, unsigned

RADIO = Condition[Link]("radio", lambda link: link.radio is not None)


def _signed(bits: int, fraction_bits: int = 0) -> Format:
    return lambda _: Word(bits, True, fraction_bits)


def _of_stream(name: str, meaning: str, shape: str, format: Format = bit) -> File[Link]:
    return File(name, meaning, shape, format, [RADIO], per_frame=False)


def _of_burst(name: str, meaning: str, shape: str = "", format: Format = bit) -> File[Link]:
    return File(name, meaning, shape, format, [RADIO])


_SCORE = _signed(32, NAT.bit_length() - 1)

FILES = [
    File(
        "shaped", "the transmitter's burst", "L × 2", _signed(CONVERTER_BITS, SHAPED_FRACTION_BITS),
        [RADIO], lambda link, batch: fixed.transmit(link, batch["message"]),
    ),
    _of_stream("stream", "the converter's I and Q", "T × M × 2", _signed(CONVERTER_BITS)),
    _of_stream("centred", "the stream without its DC", "T × M × 2", _signed(CONVERTER_BITS)),
    _of_stream("filtered", "the matched filter's output", f"T × {PHASES} × 2", _signed(18)),
    _of_stream("detected", "1 at each of the detector's peaks", "T"),
    _of_burst("peak", "the burst's peak, in symbols of the stream", "", unsigned(32)),
    _of_burst("energy", "of the filtered samples from there", "", unsigned(52)),
    _of_burst("timing", "the symbols' delay", "", lambda _: Word(TIMING_BITS, False, TIMING_BITS)),
    _of_burst("interpolated", "the symbols about the peak", "W × 2",
              _signed(SYMBOL_BITS, SYMBOL_FRACTION_BITS)),
    _of_burst("try_count", "how many tries it has; 0 in a directed frame", "", unsigned(4)),
    _of_burst("try_start", "each try's first symbol among those", f"{TRIES}", unsigned(6)),
    _of_burst("try_frequency", "in symbol rates", f"{TRIES}",
              _signed(FREQUENCY_BITS, FREQUENCY_BITS)),
    _of_burst("try_score", "in nats", f"{TRIES}", _SCORE),
    _of_burst("likeness", "of the best try to a burst, in nats", "", _SCORE),
    _of_burst("chosen", "the first try that passes, or else 0", "", unsigned(3)),
    _of_burst("fit", "each block's Σ|y|², Σ|x|², Σ y·x* and excess", "B × 5", _signed(48)),
    _of_burst("passed", "1 if the CRC holds and the packet fits its samples"),
]  # fmt: skip

AXES: dict[str, Axis[Link]] = {
    "M": Axis("`samples_per_symbol`", lambda link: plan_of(link).radio.samples_per_symbol),
    "L": Axis("a burst's samples", lambda link: plan_of(link).samples),
    "W": Axis(
        "a burst's symbols and the search's reach on both sides",
        lambda link: plan_of(link).length + 2 * plan_of(link).reach,
    ),
}


def stream_axis(symbols: int) -> dict[str, Axis[Link]]:
    """The one size that the settings do not tell."""
    return {"T": Axis("the stream's length in symbols", lambda _: symbols)}
