"""How often each stage's words sit at their limit."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..arithmetic import Arithmetic
from ..arrays import Bits, Flags, Integers, Stages
from ..campaign.trial import channel_of
from ..channel import Channel
from ..codes import Codec
from ..fixed.codec import quantise_llrs
from ..fixed.decoder import rules
from ..fixed.words import largest
from ..kernels.channel.packets import draw_packets
from ..kernels.receiver import FixedReceiver
from ..kernels.vector.layout import from_rows
from ..link.settings import Link
from ..polar.parity_checks import CheckedPaths
from ..polar.rules import Rules
from ..polar.sc import decode_sc
from ..polar.scl import Paths
from ..settings import Settings, list_size
from ..softbits import draw_frames

_GROUPS = 16


@dataclass(frozen=True)
class _WatchedRules(Rules):
    sums: list[NDArray] = field(default_factory=list)

    def right(self, llr: NDArray, left_codeword: Bits) -> NDArray:
        result = super().right(llr, left_codeword)
        self.sums.append((np.abs(result) == self.limit).ravel())
        return result


class _WatchedPaths(Paths):
    @cached_property
    def kept(self) -> list[NDArray]:
        return []

    def _split(self, cost0: NDArray | int, cost1: NDArray) -> tuple[Integers, Bits]:
        charged = np.concatenate([self._charged(cost0), self._charged(cost1)], axis=1)
        self.kept.append(np.sort(charged)[:, : self._size] == self._worst)
        return super()._split(cost0, cost1)


class _WatchedCheckedPaths(_WatchedPaths, CheckedPaths):
    pass


def saturation_rates(
    link: Settings, snr_db: float, channel: Channel | None = None, seed: int = 0
) -> dict[str, float]:
    """The share of each stage's words that are at their limit, over 1024 packets or frames.

    `decoder` counts the results of g in the data code, and `metric` the paths that survive a split
    once the list is full. The CORDIC's words are wide enough never to saturate.
    """
    arithmetic, channel = link.arithmetic, channel_of(link, channel)
    if isinstance(link, Codec):
        code, checks, mother = link.chain.code, link.chain.checks, "mother_llr"
        stages = _code_stages(link, snr_db, seed)
    else:
        code, checks, mother = link.data_code, np.zeros(0, bool), "data_llr"
        stages = _link_stages(link, snr_db, channel, seed)
    llr = stages[mother].astype(np.int16)
    stages[mother] = llr[:, ~code.shortened]  # the others are at the limit by definition

    widths = {"samples": arithmetic.sample_bits}
    widths |= dict.fromkeys(("pilot_demapped", "pilot_llr"), arithmetic.llr_bits)
    widths |= {"estimate": arithmetic.estimate_bits}
    widths |= dict.fromkeys(("data_demapped", "llr", mother), arithmetic.llr_bits)
    flags = {n: [np.abs(stages[n]) == largest(bits)] for n, bits in widths.items() if n in stages}
    flags |= _watch_decoder(llr, code.frozen, checks, arithmetic, list_size(link))
    return {name: float(np.concatenate(found).mean()) for name, found in flags.items() if found}


def _link_stages(link: Link, snr_db: float, channel: Channel, seed: int) -> Stages:
    receiver, groups = FixedReceiver(link), []
    for group in range(_GROUPS):
        rows = receiver.quantise(draw_packets(link, channel, snr_db, seed, group).samples)
        samples = from_rows(rows).reshape(-1, link.symbols, 2)
        groups.append(receiver.receive(samples) | {"samples": samples})
    return {name: np.concatenate([group[name] for group in groups]) for name in groups[0]}


def _code_stages(codec: Codec, snr_db: float, seed: int) -> Stages:
    llr = np.concatenate([draw_frames(codec, snr_db, seed, group)[1] for group in range(_GROUPS)])
    words, code = quantise_llrs(codec, llr)[0], codec.chain.code
    mother = code.recover(codec.framing.split(words), largest(codec.arithmetic.llr_bits))
    return {"llr": words, "mother_llr": mother.reshape(-1, code.length)}


def _watch_decoder(
    llr: NDArray, frozen: Flags, checks: Flags, arithmetic: Arithmetic, size: int
) -> dict[str, list[NDArray]]:
    watched = _WatchedRules(**vars(rules(arithmetic)))
    if size == 1 and not checks.any():
        decode_sc(llr, frozen, watched)
        return {"decoder": watched.sums}
    start = (len(llr), size, watched)
    paths = _WatchedCheckedPaths(*start, checks) if checks.any() else _WatchedPaths(*start)
    paths.decode(llr[:, None].repeat(size, axis=1), frozen)
    return {"metric": paths.kept[size.bit_length() - 2 :], "decoder": watched.sums}
