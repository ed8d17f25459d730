"""What is fixed when a decoder is built, and the shapes that follow from it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

from amaranth.lib import data

from codedpilot import InputError, Link
from codedpilot.errors import check_integer, check_power_of_two
from codedpilot.fixed.decoder import rules
from codedpilot.polar.rules import Rules
from codedpilot.polar.search import Search
from codedpilot.polar.tree import MAX_LENGTH
from codedpilot.settings import Settings

from ..core import MAX_ENGINES, Build
from ..parts.logic import log2
from ..parts.types import ShapeLike

MIN_LENGTH = 4
#: The frozen set is stored in words of this many bits, and no node may span two.
MASK_BITS = 32


@dataclass(frozen=True, kw_only=True)
class DecoderBuild(Build):
    """Parameters of the decoder core. Only `arithmetic` and `list_size` change any output bit."""

    #: 1 for SC, or the paths of a list decoder: 2, 4 or 8.
    list_size: int = 1
    #: Put an SC decoder in front of the list decoder, for the codes that ask for it.
    adaptive: bool = False
    #: f or g results in each cycle, for each path.
    lanes: int = 32
    max_length: int = MAX_LENGTH
    #: At most `lanes` of them are used.
    llrs_per_beat: int = 8
    #: Slots in the code table.
    codes: int = 8
    #: Adder or comparator levels of an SC node between registers: more is fewer, slower cycles.
    node_levels_per_cycle: int = 2
    #: Decoders that take the frames in turn. An adaptive build has so many of SC, and one list.
    engines: int = 1
    #: The lanes of an adaptive build's SC, if they are more than `lanes`.
    sc_lanes: int = 0
    #: The 8 paths of a list take the lanes in turn. That is slower, but does more for its area.
    serial: bool = False
    #: SC decides so many repetition nodes in a row together with the 4 bits after them.
    speculation: int = 0
    #: It has parity-check bits and the distributed CRC, as the NR decoder's has.
    nr: ClassVar[bool] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        check_power_of_two("list_size", self.list_size, 1, 8)
        if self.adaptive not in (False, True) or (self.adaptive and self.list_size == 1):
            raise InputError("adaptive must be 0 or 1, and needs a list_size above 1")
        check_power_of_two("max_length", self.max_length, 64, MAX_LENGTH)
        check_power_of_two("lanes", self.lanes, 2, self.max_length // 2)
        check_power_of_two("llrs_per_beat", self.llrs_per_beat, 1, MASK_BITS)
        check_power_of_two("codes", self.codes, 2, 256)
        check_integer("node_levels_per_cycle", self.node_levels_per_cycle, 1, 5)
        check_integer("engines", self.engines, 1, MAX_ENGINES)
        check_integer("speculation", self.speculation, 0, 3)
        if self.sc_lanes:
            check_power_of_two("sc_lanes", self.sc_lanes, 2, self.max_length // 2)
        for name, size in self.arithmetic.node_limits._asdict().items():
            if size > MASK_BITS:
                raise InputError(f"{name}_size = {size} is above the core's limit of {MASK_BITS}")
        if self.serial not in (False, True) or (self.serial and not self.may_be_serial):
            raise InputError(
                f"serial must be 0 or 1, and needs list_size = 8, at least {self.node_size} lanes "
                "and a core other than the nr-decoder"
            )

    @property
    def may_be_serial(self) -> bool:
        """A turn of all paths must outlast the pipeline, and a leaf must fit one word."""
        return self.list_size == 8 and self.lanes >= self.node_size and not self.nr

    @property
    def quick(self) -> "DecoderBuild":
        """The SC half of an adaptive build."""
        plain = replace(self, list_size=1, adaptive=False, serial=False)
        return replace(plain, lanes=max(self.sc_lanes, self.lanes), llrs_per_beat=self.beat)

    @property
    def careful(self) -> "DecoderBuild":
        """Its list half."""
        return replace(self, adaptive=False, engines=1)

    @property
    def in_blocks(self) -> bool:
        """LLRs are in block RAM. In LUTs, those of a list or a pool would outweigh the lanes."""
        return self.list_size > 1 or self.engines > 1

    @property
    def rules(self) -> Rules:
        return rules(self.arithmetic)

    @property
    def beat(self) -> int:
        """LLRs in each input beat."""
        return min(self.llrs_per_beat, self.lanes)

    @property
    def node_size(self) -> int:
        """The width of the logic that decides nodes."""
        return max(MIN_LENGTH, *self.arithmetic.node_limits)

    @property
    def levels(self) -> int:
        """A node at level s has 2^s bits. This is the level of the longest code."""
        return log2(self.max_length)

    @property
    def padded_level(self) -> int:
        """Frames up to this level are decoded as the second half of a code twice as long.

        With LLRs of 0 in its frozen first half, one g step copies the frame into the tree. So no
        root is ever a leaf, and no beat spans both halves of a root.
        """
        return log2(max(self.node_size, self.beat))

    @property
    def led_levels(self) -> range:
        """Those of the leaves that begin with repetition nodes: see `Speculator`."""
        longest = min(self.node_size, 2 * self.arithmetic.repetition_size, 4 << self.speculation)
        return range(3, log2(longest) + 1 if self.list_size == 1 else 0)

    @property
    def leaf_marks(self) -> dict[str, int]:
        """Whether a leaf is led. For NR, whether it is a parity-check bit, and its index mod 5."""
        return {"led": int(bool(self.led_levels)), "check": int(self.nr), "residue": 3 * self.nr}

    @property
    def max_leaves(self) -> int:
        """Of a frame, without the frozen ones. Two neighbours that are not frozen are one leaf."""
        bitwise = self.nr or self.arithmetic.rate1_size == 1
        return self.max_length if bitwise else self.max_length // 2

    @property
    def abreast(self) -> int:
        """The paths that have lanes of their own."""
        return 1 if self.serial else self.list_size

    def per_path(self, shape: ShapeLike) -> data.ArrayLayout:
        return data.ArrayLayout(shape, self.list_size)

    @property
    def rows(self) -> int:
        """Words of `lanes` LLRs in half of the longest code."""
        return self.max_length // (2 * self.lanes)


def search_of(settings: Settings) -> Search:
    return settings.data_search if isinstance(settings, Link) else settings.search


def list_parameters(settings: Settings | None, chosen: Mapping[str, int], lanes: int) -> dict:
    """The list of a link or a code. Each path has `lanes` of its own, so fewer than SC has."""
    suited: dict = {}
    if settings and (search := search_of(settings)).list_size > 1:
        suited = {"list_size": search.list_size, "adaptive": search.adaptive}
    return suited | ({"lanes": lanes} if {**suited, **chosen}.get("list_size", 1) > 1 else {})


def llr_layout(bits: int) -> data.StructLayout:
    """Sign and magnitude, which halves the cost of f. Negative zero counts as zero."""
    return data.StructLayout({"magnitude": bits - 1, "negative": 1})


def llr_word(bits: int, count: int) -> data.ArrayLayout:
    return data.ArrayLayout(llr_layout(bits), count)
