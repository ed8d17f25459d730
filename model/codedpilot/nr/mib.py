"""What a BCH payload holds: TS 38.212 clauses 7.1.1 and 7.1.2, and the MIB of TS 38.331.

The *plain* payload is the standard's ā: the 24 bits of the MIB, then 8 of timing. `max_ssbs` is
L_max, the SS/PBCH blocks in a half frame: 4 or 8 in FR1, by the band, and 64 in FR2.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import cast

import bitstring
import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bits, as_bits
from ..errors import InputError, check_integer
from .tables import BCH_PATTERN

MAX_CELL_ID = 1007

_FRAME_NUMBER, _HALF_FRAME, _SSB_INDEX = [*range(1, 7), *range(24, 28)], 28, [29, 30, 31]
#: The frame number's third and second lowest bits, which choose the scrambling sequence.
_PHASE = [25, 26]
#: Bit i of the plain payload is bit `_PLACES[i]` of the interleaved one.
_PLACES = np.array(BCH_PATTERN)[
    np.argsort([*_FRAME_NUMBER, _HALF_FRAME, *_SSB_INDEX, 0, *range(7, 24)])
]
#: Choice of message, frame number's top, spacing, k_SSB's bottom, DM-RS position, CORESET 0,
#: search space 0, not barred, no reselection, spare; frame number's bottom, half frame, the rest.
_FIELDS = "u1, u6, u1, u4, u1, u4, u4, bool, bool, pad1, u4, u1, u3"


def scramble_bch(plain: ArrayLike, cell_id: int, max_ssbs: int) -> Bits:
    """Interleave and scramble plain payloads into those that `BchCode` takes."""
    bits = as_bits("plain", plain, 32)
    return (bits ^ _scrambling(bits, cell_id, max_ssbs))[..., np.argsort(_PLACES)]


def descramble_bch(payload: ArrayLike, cell_id: int, max_ssbs: int) -> Bits:
    """The plain payloads of those that `BchCode` gives."""
    bits = as_bits("payload", payload, 32)[..., _PLACES]
    return bits ^ _scrambling(bits, cell_id, max_ssbs)


@dataclass(frozen=True, kw_only=True)
class Mib:
    """The fields of a plain payload. A spacing of 60 or 120 kHz means FR2."""

    #: All 10 bits.
    frame_number: int
    half_frame: int = 0
    scs_common_khz: int = 30
    #: The subcarrier offset of the SS/PBCH block: 5 bits in FR1, 4 in FR2.
    k_ssb: int = 0
    dmrs_type_a_pos: int = 2
    coreset0: int = 0
    search_space0: int = 0
    cell_barred: bool = False
    #: Whether it is allowed.
    intra_freq_reselection: bool = True
    #: In FR2, the top 3 bits of the block's index. The DM-RS gives the rest.
    ssb_index_top: int = 0

    def __post_init__(self) -> None:
        if self.scs_common_khz not in (15, 30, 60, 120):
            raise InputError(f"scs_common_khz must be 15, 30, 60 or 120, not {self.scs_common_khz}")
        for name, low, high in (
            ("frame_number", 0, 1023),
            ("half_frame", 0, 1),
            ("k_ssb", 0, 15 if self._in_fr2 else 31),
            ("dmrs_type_a_pos", 2, 3),
            ("coreset0", 0, 15),
            ("search_space0", 0, 15),
            ("ssb_index_top", 0, 7 if self._in_fr2 else 0),
        ):
            check_integer(name, getattr(self, name), low, high)

    @classmethod
    def unpack(cls, plain: ArrayLike, max_ssbs: int) -> "Mib":
        bits, in_fr2 = as_bits("plain", plain, 32), _in_fr2(max_ssbs)
        if bits.ndim != 1:
            raise InputError(f"plain must be one payload, not of shape {bits.shape}")
        (
            extension, frame_top, wide, k_ssb, late_dmrs, coreset0, search_space0, not_barred,
            no_reselection, frame_bottom, half_frame, rest,
        ) = cast(list[int], bitstring.Bits.from_bools(bits).unpack(_FIELDS))  # fmt: skip
        if extension:
            raise InputError("the payload's first bit is 1, so it is no MIB: check the cell's ID")
        return cls(
            frame_number=frame_top << 4 | frame_bottom,
            half_frame=half_frame,
            scs_common_khz=(60 if in_fr2 else 15) << wide,
            k_ssb=k_ssb if in_fr2 else rest >> 2 << 4 | k_ssb,
            dmrs_type_a_pos=2 + late_dmrs,
            coreset0=coreset0,
            search_space0=search_space0,
            cell_barred=not not_barred,
            intra_freq_reselection=not no_reselection,
            ssb_index_top=rest if in_fr2 else 0,
        )

    def pack(self) -> bitstring.Bits:
        """The plain payload."""
        packed = bitstring.pack(
            _FIELDS, 0, self.frame_number >> 4, int(self.scs_common_khz in (30, 120)),
            self.k_ssb & 15, self.dmrs_type_a_pos - 2, self.coreset0, self.search_space0,
            not self.cell_barred, not self.intra_freq_reselection, self.frame_number & 15,
            self.half_frame, self.ssb_index_top | self.k_ssb >> 4 << 2,
        )  # fmt: skip
        return bitstring.Bits(packed)

    @property
    def _in_fr2(self) -> bool:
        return self.scs_common_khz >= 60


def _in_fr2(max_ssbs: int) -> bool:
    if max_ssbs not in (4, 8, 64):
        raise InputError(f"max_ssbs must be 4, 8 or 64, not {max_ssbs!r}")
    return max_ssbs == 64


def _scrambling(bits: Bits, cell_id: int, max_ssbs: int) -> Bits:
    """In plain order. It spares the bits that choose it, so `bits` may be scrambled or not."""
    check_integer("cell_id", cell_id, 0, MAX_CELL_ID)
    spared = [*_PHASE, _HALF_FRAME, *(_SSB_INDEX if _in_fr2(max_ssbs) else [])]
    places = np.setdiff1d(np.arange(32), _PLACES[spared])
    sequences = np.zeros((4, 32), np.uint8)
    sequences[:, places] = _gold_sequence(int(cell_id), 4 * places.size).reshape(4, -1)
    return sequences[:, _PLACES][bits[..., _PHASE] @ np.array([2, 1])]


@lru_cache(maxsize=64)
def _gold_sequence(seed: int, length: int) -> Bits:
    """c(n) of TS 38.211 clause 5.2.1."""
    first, second = [1] + [0] * 30, [seed >> bit & 1 for bit in range(31)]
    for n in range(1600 + length - 31):
        first.append(first[n + 3] ^ first[n])
        second.append(second[n + 3] ^ second[n + 2] ^ second[n + 1] ^ second[n])
    return np.array(first[1600:], np.uint8) ^ np.array(second[1600:], np.uint8)
