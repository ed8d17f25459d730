"""What is fixed when an NR decoder is built, and the shapes that follow from it."""

from dataclasses import dataclass

from amaranth import signed
from amaranth.lib import data, stream

from codedpilot import Codec, InputError
from codedpilot.errors import check_power_of_two
from codedpilot.polar.tree import MAX_LENGTH

from ..bus.common import Refusal
from ..core import Build
from ..decoder.build import DecoderBuild
from ..parts.logic import log2
from ..parts.streams import beats, frames

#: LLRs in an input beat: those of one QPSK symbol.
BEAT = 2
STATUS = data.StructLayout({"refusal": Refusal, "crc_ok": 1})


class _MotherBuild(DecoderBuild):
    nr = True


@dataclass(frozen=True, kw_only=True)
class NrDecoderBuild(Build):
    """Its decoder's parameters. Only `arithmetic` and `list_size` change any output bit."""

    list_size: int = 8
    lanes: int = 8
    #: 512 serves every downlink code.
    max_length: int = MAX_LENGTH
    codes: int = 32

    def __post_init__(self) -> None:
        super().__post_init__()
        check_power_of_two("codes", self.codes, 2, 64)
        _ = self.decoder

    @property
    def decoder(self) -> DecoderBuild:
        return _MotherBuild(
            arithmetic=self.arithmetic,
            list_size=self.list_size,
            lanes=self.lanes,
            max_length=self.max_length,
            codes=self.codes,
        )

    @property
    def tag(self) -> data.StructLayout:
        return data.StructLayout({"slot": log2(self.codes), "rnti": 16})

    def llrs(self, bits: int) -> stream.Signature:
        return frames(data.ArrayLayout(signed(bits), BEAT), self.tag)

    @property
    def verdicts(self) -> stream.Signature:
        """What is known of a frame once all of it is in."""
        return beats(data.StructLayout({"slot": log2(self.codes), "misframed": 1, "too_few": 1}))

    def check_codec(self, codec: Codec) -> None:
        """Raise, naming the cause, unless this build can take the code."""
        codec.arithmetic.check_same(self.arithmetic)
        if codec.list_size != self.list_size:
            raise InputError(
                f"the code has list_size = {codec.list_size}, but the core is built for "
                f"{self.list_size}"
            )
        if codec.adaptive and self.list_size > 1:
            raise InputError("the nr-decoder does not try SC first: set adaptive = false")
