"""The largest link that a receiver or transmitter is built for."""

from dataclasses import dataclass

from amaranth import Cat, Value, signed
from amaranth.lib import data

from codedpilot import InputError, Link
from codedpilot.errors import check_integer, check_power_of_two
from codedpilot.link.settings import MAX_PILOT_SYMBOLS, MAX_SYMBOLS
from codedpilot.nr.construction import MAX_CODED_BITS
from codedpilot.polar.tree import MAX_LENGTH
from codedpilot.stages.formats import Sizes

from ..core import Build
from ..parts.logic import log2
from ..parts.types import View


@dataclass(frozen=True, kw_only=True)
class LinkBuild(Build):
    """Limits that size the tables and buffers. Only `arithmetic` changes any output bit."""

    #: Slots in the link table.
    links: int = 4
    max_symbols: int = 1024
    max_blocks: int = 4
    max_pilot_symbols: int = MAX_PILOT_SYMBOLS
    #: Of the data code: the bits sent, and the mother length.
    max_coded_bits: int = 2048
    max_length: int = MAX_LENGTH
    max_bits_per_symbol: int = 8

    def __post_init__(self) -> None:
        super().__post_init__()
        check_power_of_two("links", self.links, 2, 16)
        check_power_of_two("max_symbols", self.max_symbols, 16, MAX_SYMBOLS)
        check_power_of_two("max_blocks", self.max_blocks, 2, 64)
        check_power_of_two("max_length", self.max_length, 64, MAX_LENGTH)
        most = min(MAX_PILOT_SYMBOLS, self.max_length // 2)
        check_power_of_two("max_pilot_symbols", self.max_pilot_symbols, 16, most)
        check_power_of_two("max_coded_bits", self.max_coded_bits, 64, MAX_CODED_BITS)
        check_integer("max_bits_per_symbol", self.max_bits_per_symbol, 2, 8)

    def check_link(self, link: Link) -> None:
        """Raise, naming the limit, unless this build can take the link."""
        link.arithmetic.check_same(self.arithmetic)
        for name, needed in (
            ("max_symbols", link.symbols),
            ("max_blocks", link.blocks),
            ("max_pilot_symbols", link.pilot_symbols),
            ("max_coded_bits", link.data_coded_bits),
            ("max_length", link.data_code.length),
            ("max_bits_per_symbol", link.constellation.bits_per_symbol),
        ):
            if needed > (limit := getattr(self, name)):
                raise InputError(f"the link needs {needed}, but the build has {name} = {limit}")

    @property
    def sizes(self) -> Sizes:
        return Sizes(self.arithmetic, self.max_bits_per_symbol)

    @property
    def slot_bits(self) -> int:
        return log2(self.links)

    @property
    def max_pilot_length(self) -> int:
        return 2 * self.max_pilot_symbols

    @property
    def message_index_bits(self) -> int:
        return (self.max_length + self.max_blocks * self.max_pilot_length - 1).bit_length()

    @property
    def tag(self) -> data.StructLayout:
        """The `user` of inner streams: the link's slot, and whether the block is the last."""
        return data.StructLayout({"slot": self.slot_bits, "final": 1})


#: I and Q at a core's port, sign-extended whatever `sample_bits` is.
PORT_SAMPLE = data.StructLayout({"i": signed(16), "q": signed(16)})


def to_port(word: View) -> Value:
    """I and Q of any width, sign-extended."""
    return Cat(Cat(part, part[-1].replicate(16))[:16] for part in (word.i, word.q))


def from_port(sample: View, bits: int) -> Value:
    return Cat(sample.i[:bits], sample.q[:bits])


def complex_word(bits: int) -> data.StructLayout:
    return data.StructLayout({"i": signed(bits), "q": signed(bits)})
