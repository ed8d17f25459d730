"""The radio receiver's stages from a burst's symbols to its tries."""

from collections.abc import Callable

import numpy as np

from ..link.settings import Link
from ..radio import fixed
from ..radio.constants import ANGLE_BITS, Constants, constants
from ..radio.evidence import RINGS
from ..radio.plan import STARTS, TRIES, plan_of
from . import radio
from .declaration import Batch, Field, File
from .formats import Word, signed, unsigned
from .packet import Packet, ends
from .radio import BurstStage

Compute = Callable[[Link, Batch], np.ndarray]

_RING = Field("ring", unsigned((RINGS - 1).bit_length()), "symbol_ring")
_ANGLE = Field("angle", signed(ANGLE_BITS, ANGLE_BITS), "symbol_angle")
_STARTS = [Field("start_count", unsigned(3)), Field("starts", lambda _: Word(6, count=STARTS))]


def _polar(part: int) -> Compute:
    return lambda link, batch: np.array(
        [fixed.measure_rings(constants(link), symbols)[part] for symbols in batch["interpolated"]]
    )


def _of_starts(find: Callable[[Constants, tuple[np.ndarray, ...], int], object]) -> Compute:
    """What `find` makes of `weigh_starts` at each start that is kept, and 0 for the rest."""

    def row(numbers: Constants, rings: np.ndarray, angles: np.ndarray) -> np.ndarray:
        presence, _, terms = weighed = fixed.weigh_starts(numbers, rings, angles)
        kept = fixed.rank_starts(numbers, presence, terms)
        found = np.array([find(numbers, weighed, start) for start in kept])
        return np.concatenate([found, np.zeros((STARTS - len(kept), *found.shape[1:]), int)])

    return lambda link, batch: np.array(
        [
            row(constants(link), *x)
            for x in zip(batch["symbol_ring"], batch["symbol_angle"], strict=True)
        ]
    )


def _each_bin(file: str) -> Callable[[Packet], np.ndarray]:
    return lambda p: p[file][: p["start_count"]].repeat(plan_of(p.link).bins.size)


def _each_try(file: str) -> Callable[[Packet], np.ndarray]:
    return lambda p: p[file][: p["try_count"]]


_BINS = [
    Field("height", radio.score, lambda p: p["spectrum"][: p["start_count"]]),
    Field("start_end", values=lambda p: ends(_each_bin("starts")(p))),
    Field("start", radio.start, _each_bin("starts")),
    Field("presence", radio.score, _each_bin("presence")),
    Field("spread", radio.score, _each_bin("spread")),
]

RING_METER = BurstStage(
    "ring_meter",
    "the symbols about a peak",
    takes=[Field("symbol", radio.symbol, "interpolated")],
    gives=[_RING, _ANGLE],
    files=[
        File("symbol_ring", "each one's radius against its block's mean", "W", _RING.format,
             compute=_polar(0)),
        File("symbol_angle", "its angle", "W", _ANGLE.format, compute=_polar(1)),
    ],
)  # fmt: skip

START_RANKER = BurstStage(
    "start_ranker",
    "the symbols about a peak in, one beat out",
    takes=[_RING, _ANGLE],
    gives=_STARTS,
    files=[
        File("start_count", "how many starts are kept", "", unsigned(3),
             compute=lambda *given: _of_starts(lambda *_: 1)(*given).sum(axis=-1)),
        File("starts", "those, best first, and then 0", f"{STARTS}", radio.start,
             compute=_of_starts(lambda _, weighed, start: start)),
    ],
)  # fmt: skip

SPECTROMETER = BurstStage(
    "spectrometer",
    "the symbols about a peak in, every frequency of each start out",
    takes=[_RING, _ANGLE, *_STARTS],
    gives=_BINS,
    files=[
        File("presence", "the nats of each start's radii for a burst", f"{STARTS}", radio.score,
             compute=_of_starts(lambda _, weighed, start: weighed[0][start])),
        File("spread", "the same for noise that is as loud", f"{STARTS}", radio.score,
             compute=_of_starts(lambda _, weighed, start: weighed[1][start])),
        File("spectrum", "the nats for each frequency", f"{STARTS} × F", radio.score,
             compute=_of_starts(lambda c, weighed, at: fixed.measure_spectrum(c, weighed[2][at]))),
    ],
)  # fmt: skip

TRY_RANKER = BurstStage(
    "try_ranker",
    "every frequency of each start in, the tries out",
    takes=_BINS,
    gives=[
        Field("start", radio.start, _each_try("try_start")),
        Field("frequency", radio.frequency, _each_try("try_frequency")),
        Field("score", radio.score, _each_try("try_score")),
        Field("likeness", radio.score),
    ],
    files=[
        File("try_count", "how many tries it has; 0 in a directed frame", "", unsigned(4)),
        File("try_start", "each try's start, best first", f"{TRIES}", radio.start),
        File("try_frequency", "in symbol rates", f"{TRIES}", radio.frequency),
        File("try_score", "in nats", f"{TRIES}", radio.score),
        File("likeness", "of the best try to a burst, in nats", "", radio.score),
    ],
)
