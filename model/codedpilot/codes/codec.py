"""What a code file says, checked, and everything that follows from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arithmetic import Arithmetic
from ..arrays import MAX_RNTI, Bits
from ..crc import CRCS
from ..errors import InputError, check_choice, check_integer, check_power_of_two
from ..nr.construction import freeze_all_but, reliability_order
from ..nr.downlink import MAX_DCI_BITS, BchCode, DciCode
from ..nr.uplink import MAX_UPLINK_BITS, MIN_UPLINK_BITS, UplinkCode
from ..polar.chain import Chain, Framing
from ..polar.code import Code
from ..polar.search import Search
from ..polar.tree import MAX_LENGTH
from .frozen_sets import as_indices

KINDS = ("polar", "nr-uplink", "nr-dci", "nr-bch")
MIN_LENGTH = 4


@dataclass(frozen=True, kw_only=True)
class Codec:
    """A code and its decoder. A size or CRC that is left out is filled in where it follows."""

    kind: str
    #: Without the CRC.
    message_bits: int = None  # type: ignore[assignment]
    coded_bits: int = None  # type: ignore[assignment]
    #: Of "nr-dci" alone.
    rnti: int = 0
    crc: str | None = None
    #: Of "polar" alone: N, and the indices of u that carry message‖CRC, in ascending order.
    #: They default to the most reliable of the NR sequence.
    length: int | None = None
    information: Sequence[int] | None = None
    #: 8 for the NR kinds and 1 for "polar", unless given.
    list_size: int = None  # type: ignore[assignment]
    #: Try SC first, and the list only if the CRC fails.
    adaptive: bool = False
    arithmetic: Arithmetic = field(default_factory=Arithmetic)

    def __post_init__(self) -> None:
        check_choice("kind", self.kind, KINDS)
        if self.crc is not None:
            check_choice("crc", self.crc, CRCS)
        check_integer("rnti", self.rnti, 0, MAX_RNTI)
        if self.kind == "polar":
            self._check_polar()
        else:
            self._check_nr()
        if self.list_size is None:
            self._set(list_size=1 if self.kind == "polar" else 8)
        _ = self.search, self.chain.syndrome(self.rnti)
        if self.adaptive and self.crc is None:
            raise InputError("adaptive needs a crc to tell when SC has failed: set one")
        for name in ("message_bits", "coded_bits", "rnti", "list_size"):
            self._set(**{name: int(getattr(self, name))})  # NumPy integers wrap

    def _check_polar(self) -> None:
        self._require("length")
        assert self.length is not None
        check_power_of_two("length", self.length, MIN_LENGTH, MAX_LENGTH)
        length, crc_bits = int(self.length), CRCS[self.crc].bits if self.crc else 0
        self._settle("coded_bits", length, "a polar code sends its whole length")
        if self.information is None:
            self._require("message_bits", ", or information or frozen")
            unfrozen = count_unfrozen(self.message_bits, self.crc, length)
            self._set(information=reliability_order(length)[-unfrozen:])
        indices = as_indices("information", self.information, length)
        if len(indices) <= crc_bits:
            beside = f" beside the {crc_bits} of {self.crc}" if self.crc else ""
            raise InputError(f"{len(indices)} unfrozen bits leave no message{beside}: freeze fewer")
        reason = f"{len(indices)} bits are unfrozen, and {crc_bits} of them carry a CRC"
        self._settle("message_bits", len(indices) - crc_bits, reason)
        self._set(length=length, information=indices)

    def _check_nr(self) -> None:
        for name in ("length", "information"):
            if getattr(self, name) is not None:
                refuse_own_code(name, self.kind)
        if self.kind == "nr-bch":
            self._settle("message_bits", BchCode.payload_bits, "nr-bch has one size")
            self._settle("coded_bits", BchCode.coded_bits, "nr-bch has one size")
        self._require("message_bits")
        self._require("coded_bits")
        limits = (
            (MIN_UPLINK_BITS, MAX_UPLINK_BITS) if self.kind == "nr-uplink" else (1, MAX_DCI_BITS)
        )
        check_integer("message_bits", self.message_bits, *limits)
        crc = next(name for name, crc in CRCS.items() if crc == self.chain.crc)
        self._settle("crc", crc, f"the standard chooses the CRC of {self.kind}")

    def _set(self, **values: object) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def _require(self, name: str, alternatives: str = "") -> None:
        if getattr(self, name) is None:
            raise InputError(f'kind = "{self.kind}" needs {name}{alternatives}')

    def _settle(self, name: str, value: int | str, reason: str) -> None:
        """Fill in a setting that follows from the others, unless it contradicts them."""
        if (given := getattr(self, name)) is not None and given != value:
            raise InputError(f"{name} = {given!r}, but {reason}: write {value!r}, or leave it out")
        self._set(**{name: value})

    @cached_property
    def framing(self) -> Framing:
        match self.kind:
            case "nr-uplink":
                return UplinkCode(self.message_bits, self.coded_bits).framing
            case "nr-dci":
                return DciCode(self.message_bits, self.coded_bits).framing
            case "nr-bch":
                return BchCode().framing
        indices, none = np.array(self.information), np.zeros(self.coded_bits, bool)
        chain = Chain(
            code=Code(freeze_all_but(none.size, indices), np.arange(none.size), none),
            payload_bits=self.message_bits,
            crc=CRCS[self.crc] if self.crc else None,
            order=np.arange(indices.size),
            checks=none,
        )
        return Framing(chain, self.message_bits, self.coded_bits)

    @property
    def chain(self) -> Chain:
        return self.framing.chain

    @property
    def segments(self) -> int:
        return self.framing.segments

    @property
    def search(self) -> Search:
        return Search(self.list_size, self.chain.crc, self.adaptive)

    @property
    def summary(self) -> str:
        text = f"{self.kind}, {self.message_bits} bits in {self.coded_bits}"
        if self.kind == "nr-dci":
            return f"{text}, RNTI 0x{self.rnti:04X}"
        return f"{text}, {self.crc or 'no CRC'}" if self.kind == "polar" else text

    def rnti_or_own(self, rnti: ArrayLike | None) -> ArrayLike:
        return self.rnti if rnti is None else rnti

    def encode(self, message: ArrayLike, rnti: ArrayLike | None = None) -> Bits:
        """The coded bits of each message. `rnti` is one number, or one for each message."""
        return self.framing.encode("message", message, self.rnti_or_own(rnti))


def count_unfrozen(message_bits: int, crc: str | None, length: int) -> int:
    """How many bits of a plain polar code the message and its CRC take."""
    check_integer("message_bits", message_bits, 1, 1 << 30)
    unfrozen = int(message_bits) + (CRCS[crc].bits if crc else 0)
    if unfrozen > length:
        with_crc = f", {unfrozen} with {crc}," if crc else ""
        raise InputError(
            f"message_bits = {message_bits}{with_crc} is more than length = {length} can carry: "
            "lower message_bits or raise length"
        )
    return unfrozen


def refuse_own_code(name: str, kind: str) -> None:
    raise InputError(
        f'{name} belongs to kind = "polar": the standard builds {kind} from message_bits and '
        "coded_bits"
    )
