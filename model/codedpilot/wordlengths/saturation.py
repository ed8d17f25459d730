"""How often each stage's words sit at their limit."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bits, Integers
from ..channel import Channel
from ..fixed.decoder import rules
from ..fixed.words import largest
from ..kernels.channel.packets import draw_packets
from ..kernels.receiver import FixedReceiver
from ..kernels.vector.layout import from_rows
from ..link.settings import Link
from ..polar.rules import Rules
from ..polar.sc import decode_sc
from ..polar.scl import Paths

_GROUPS = 16


@dataclass(frozen=True)
class _WatchedRules(Rules):
    sums: list[NDArray] = field(default_factory=list)

    def right(self, llr: NDArray, left_codeword: Bits) -> NDArray:
        result = super().right(llr, left_codeword)
        self.sums.append((np.abs(result) == self.limit).ravel())
        return result


class _WatchedPaths(Paths):
    def __init__(self, frames: int, size: int, rules: Rules) -> None:
        super().__init__(frames, size, rules)
        self.kept: list[NDArray] = []

    def _split(self, cost0: NDArray | int, cost1: NDArray) -> tuple[Integers, Bits]:
        charged = np.concatenate([self._charged(cost0), self._charged(cost1)], axis=1)
        self.kept.append(np.sort(charged)[:, : self._size] == self._worst)
        return super()._split(cost0, cost1)


def saturation_rates(
    link: Link,
    snr_db: float,
    channel: Channel = Channel(),  # noqa: B008 (frozen)
    seed: int = 0,
) -> dict[str, float]:
    """The share of each stage's words that are at their limit, over 1024 packets.

    `decoder` counts the results of g in the data code, and `metric` the paths that survive a split
    once the list is full. The CORDIC's words are wide enough never to saturate.
    """
    receiver, arithmetic, groups = FixedReceiver(link), link.arithmetic, []
    for group in range(_GROUPS):
        rows = receiver.quantise(draw_packets(link, channel, snr_db, seed, group).samples)
        samples = from_rows(rows).reshape(-1, link.symbols, 2)
        groups.append(receiver.receive(samples) | {"samples": samples})
    stages = {name: np.concatenate([group[name] for group in groups]) for name in groups[0]}
    llr, code = stages["data_llr"].astype(np.int16), link.data_code
    stages["data_llr"] = llr[:, ~code.shortened]  # the others are at the limit by definition

    widths = {"samples": arithmetic.sample_bits}
    widths |= dict.fromkeys(("pilot_demapped", "pilot_llr"), arithmetic.llr_bits)
    widths |= {"estimate": arithmetic.estimate_bits}
    widths |= dict.fromkeys(("data_demapped", "data_llr"), arithmetic.llr_bits)
    flags = {n: [np.abs(stages[n]) == largest(bits)] for n, bits in widths.items() if n in stages}

    watched, size = _WatchedRules(**vars(rules(arithmetic))), link.receiver.list_size
    if size == 1:
        decode_sc(llr, code.frozen, watched)
    else:
        paths = _WatchedPaths(len(llr), size, watched)
        paths.decode(llr[:, None].repeat(size, axis=1), code.frozen)
        flags["metric"] = paths.kept[size.bit_length() - 2 :]
    flags["decoder"] = watched.sums
    return {name: float(np.concatenate(found).mean()) for name, found in flags.items() if found}
