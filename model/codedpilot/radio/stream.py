"""The fixed-point receiver at speed, on a stream that comes in pieces."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Integers, Stages
from ..kernels.receiver import FixedReceiver
from ..kernels.samples import crc_parity, transmit
from ..kernels.vector.layout import from_planes, from_rows
from ..kernels.vector.simd import LANES
from ..link.settings import Link
from . import kernels
from .bursts import Bursts
from .constants import NAT, as_samples, constants, twiddles
from .fixed import burst_stages, check
from .plan import DC_SYMBOLS, PHASES, TIMING_MARGIN, TRIES, plan_of

#: Symbols filtered at a time, so that they stay in the processor's cache.
_CHUNK = 64 * DC_SYMBOLS
_OF_A_TRY = ("packet", "sums", "received", "passed")


def receive(link: Link, pieces: Iterable[ArrayLike]) -> Iterator[Bursts]:
    """The bursts of a stream of converter words, as soon as each is known.

    What fails is left out if it may be a false alarm: if it is not much like a burst, or overlaps
    a good one.
    """
    receiver, plan = StreamReceiver(link), plan_of(link)
    span = plan.length * plan.radio.samples_per_symbol
    waiting, last_good = Bursts.none(link), -np.inf

    def batches() -> Iterator[tuple[Stages, float]]:
        for piece in pieces:
            yield receiver.push(piece), receiver.searched
        yield receiver.finish(), np.inf

    for stages, searched in batches():
        sure = stages["passed"] | (stages["likeness"] >= NAT * plan.evidence.sure_likeness)
        bursts = Bursts.join([waiting, Bursts.from_stages(link, stages)[sure]])
        good = np.concatenate([[last_good], bursts.start[bursts.passed], [np.inf]])
        following = np.searchsorted(good, bursts.start)
        apart = np.minimum(good[following] - bursts.start, bursts.start - good[following - 1])
        bursts, last_good = bursts[bursts.passed | (apart >= span)], good[-2]
        settled = bursts.start <= max(last_good, searched - span)
        waiting = bursts[~settled]
        if settled.any():
            yield bursts[settled]


class StreamReceiver:
    """`radio.fixed.receive` from `peak` on, in bounded memory. One instance serves one stream."""

    def __init__(self, link: Link) -> None:
        self._link, self._plan, self._fixed = link, plan_of(link), constants(link)
        fixed, self._receiver = self._fixed, FixedReceiver(link)
        turns = np.pad(twiddles(fixed), ((0, 0), (0, -fixed.bins.size % LANES), (0, 0)))
        self._twiddles = turns.reshape(fixed.length, -1, LANES, 2).transpose(1, 0, 3, 2).copy()
        self._waiting, self._dc_total = np.empty((0, 2), np.int16), np.zeros(4, np.int64)
        # Each buffer has what it keeps of earlier chunks, and then the new one.
        self._lag, self._ahead = 2 * self._plan.radio.tail_symbols, fixed.length + fixed.guard
        self._kept = self._ahead + fixed.hold + max(fixed.guard, fixed.reach) + TIMING_MARGIN
        self._branches = np.zeros((2, fixed.samples_per_symbol, self._lag + _CHUNK), np.int32)
        self._filtered = np.zeros((2, PHASES, self._kept + _CHUNK + 2 * LANES), np.int32)
        self._energy = np.zeros(self._kept + _CHUNK, np.int64)
        self._best, self._symbols_done = np.array([-1, 0, 0]), 0

    @property
    def searched(self) -> float:
        """No burst that is still to come starts before this sample."""
        return float(self._plan.first_sample(self._symbols_done - self._ahead - self._fixed.hold))

    def push(self, samples: ArrayLike) -> Stages:
        """The bursts that these converter words settle."""
        rate = self._fixed.samples_per_symbol
        words = np.concatenate([self._waiting, as_samples(samples)])
        whole = len(words) - len(words) % (DC_SYMBOLS * rate)
        self._waiting = words[whole:].copy()
        cuts = range(_CHUNK * rate, whole, _CHUNK * rate)
        chunks = [self._search(chunk) for chunk in np.split(words[:whole], cuts)]
        found = {name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]}
        found = {name: column[found["count"] > 0] for name, column in found.items()}
        window = self._plan.window
        return (
            found | self._decode(found) | {"symbols": found["symbols"][..., :window].swapaxes(1, 2)}
        )

    def finish(self) -> Stages:
        """The bursts that silence after the stream settles."""
        return self.push(np.zeros((self._plan.silence_after(len(self._waiting)), 2), np.int16))

    def _search(self, words: NDArray) -> Stages:
        fixed, kept, count = self._fixed, self._kept, len(words) // self._fixed.samples_per_symbol
        kernels.remove_dc(words, self._dc_total, fixed.dc_shift, self._branches, self._lag)
        kernels.match_filter(
            self._branches, fixed.filter_taps, count, self._filtered, self._energy, kept
        )
        first, stop = kept - min(self._ahead, self._symbols_done), kept + count - self._ahead
        peaks = kernels.detect(fixed, self._energy, min(first, stop), stop, self._best)
        searched = kernels.search(fixed, self._twiddles, self._filtered, peaks)
        found = {"peak": peaks[:, 0] + self._symbols_done - kept, "energy": peaks[:, 1]}

        for buffer, size in (
            (self._branches, self._lag),
            (self._filtered, kept),
            (self._energy, kept),
        ):
            buffer[..., :size] = buffer[..., count : count + size]
        self._best[0] -= count if self._best[0] >= 0 else 0
        self._symbols_done += count
        names = ("timing", "symbols", "tries", "count", "likeness")
        return found | dict(zip(names, searched, strict=True))

    def _decode(self, found: Stages) -> Stages:
        """Every first try, then all the other tries of those that failed, to fill the lanes."""
        chosen = np.zeros(len(found["peak"]), np.int64)
        kept = self._try(found, np.arange(len(chosen)), chosen)
        untried = np.arange(1, TRIES) < found["count"][:, None]
        bursts, numbers = np.nonzero(~kept["passed"][:, None] & untried)
        later = self._try(found, bursts.copy(), numbers + 1)
        passing = np.flatnonzero(later["passed"])
        rescued, first = np.unique(bursts[passing], return_index=True)
        for name, column in kept.items():
            column[rescued] = later[name][passing[first]]
        chosen[rescued] = numbers[passing[first]] + 1
        return kept | {"chosen": chosen}

    def _try(self, found: Stages, bursts: Integers, numbers: Integers) -> Stages:
        link, arithmetic, layout = self._link, self._link.arithmetic, burst_stages(self._link)
        outcome: Stages = {
            name: np.empty((len(bursts), *layout[name][1]), layout[name][0]) for name in _OF_A_TRY
        }
        tries = found["tries"][bursts, numbers]
        for first in range(0, len(bursts), LANES):
            span, used = slice(first, first + LANES), min(len(bursts) - first, LANES)
            packets = kernels.derotate(
                found["symbols"], bursts[span], tries[span], self._plan.packet.start, link.symbols,
                self._fixed.arctangents, arithmetic.sample_fraction_bits, arithmetic.sample_bits,
            )  # fmt: skip
            stages = self._receiver.receive_rows(packets)
            message = stages["received"]
            sent = transmit(link, np.concatenate([message, crc_parity(link, message)]))
            sums = kernels.correlate(
                packets, self._receiver.quantise(sent), link.symbol_blocks, self._fixed.levels
            )
            columns = (
                from_rows(packets),
                from_rows(sums),
                from_planes(message),
                from_planes(stages["crc_ok"]),
            )
            for name, column in zip(_OF_A_TRY, columns, strict=True):
                outcome[name][span] = column[:used].reshape(used, *layout[name][1])
        if len(bursts):
            outcome["passed"] &= check(link, outcome["sums"])
        return outcome
