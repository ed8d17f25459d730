"""List decoding with a path in each lane, so that a vector holds 64 / list_size frames.

Paths are never copied. Like `polar.scl`, each node reports where its paths came from, and a row
is permuted when it is next read. The same code decodes a lone frame in narrow vectors.
"""

from collections.abc import Iterator

import numpy as np

from ...arrays import Bits, Flags, Integers
from ...polar.parity_checks import PERIOD
from ...polar.rules import Rules
from ...polar.tree import Kind, classify
from ..vector.jit import helper, inner_loop, kernel
from ..vector.layout import Planes, Rows
from ..vector.permute import permute
from ..vector.simd import (
    LANES,
    Vector,
    absolute,
    cast,
    clamp,
    lane_numbers,
    load,
    maximum,
    minimum,
    narrow,
    negate_where,
    saturating_add,
    store,
    to_plane,
    where,
    zero_bytes,
)
from .code import syndrome_of
from .sc import COMBINE, LEFT, PARITY, REPETITION, RIGHT, check_node, pick, transform

RATE0, ZEROS = int(Kind.RATE0), 7
#: A parity-check bit, and adding the bit just decided to the sums that those are taken from.
CHECK, ADD_TO_SUMS = 8, 9
#: Rows of the two scratch arrays beyond a node's own: one for each of its weakest bits.
MAX_RANKS = 8

_ONE = np.uint64(1)


def compile_list_program(frozen: Flags, checks: Flags, rules: Rules, list_size: int) -> Integers:
    """Rows (operation, node size, node offset, then a leaf's splits or a branch's level)."""
    # Charges start after the first of these: see `CheckedPaths`.
    starts = ~frozen if rules.metric_limit else ~frozen & ~checks
    checked = checks.any()

    def steps(offset: int, size: int) -> Iterator[tuple[int, int, int, int]]:
        kind = classify(frozen[offset : offset + size], rules.nodes)
        if checked and size > 1 and kind is not Kind.RATE0:
            kind = Kind.BRANCH
        if kind is Kind.RATE0 and not starts[:offset].any():
            yield ZEROS, size, offset, 0
        elif kind is Kind.BRANCH or (kind is Kind.RATE0 and size > rules.nodes.repetition):
            level = size.bit_length()
            if not frozen[: offset + size // 2].all():
                yield LEFT, size, offset, level
            yield from steps(offset, size // 2)
            yield RIGHT, size, offset, level
            yield from steps(offset + size // 2, size // 2)
            yield COMBINE, size, offset, level
        elif checks[offset]:
            yield CHECK, size, offset, 0
        else:
            yield int(kind), size, offset, rules.splits(kind is Kind.PARITY, size, list_size)
            if checked and kind is Kind.RATE1:
                yield ADD_TO_SUMS, size, offset, 0

    return np.array(list(steps(0, frozen.size)), np.int64)


@helper
def _bits(mask: Vector) -> Vector:
    return cast(mask, np.uint8)


@helper
def _charge(metrics: Vector, cost: Vector, worst: float) -> Vector:
    return minimum(saturating_add(metrics, cost), worst)


@helper
def _split(zero: Vector, one: Vector, list_size: int) -> tuple[Vector, Vector, Vector]:
    """Rank the metrics of each path's two choices: the new metrics, parents and choices."""
    lane = lane_numbers(zero)
    place = lane & (list_size - 1)
    first = lane - place
    rank0 = rank1 = source = zero_bytes(lane)
    for path in range(list_size):
        other0, other1 = permute(zero, first + path), permute(one, first + path)
        earlier = path < place
        rank0 = rank0 + _bits((other0 < zero) | (earlier & (other0 == zero))) + _bits(other1 < zero)
        rank1 = rank1 + _bits((other1 < one) | (earlier & (other1 == one))) + _bits(one >= other0)
    for path in range(list_size):
        source = where(permute(rank0, first + path) == place, path, source)
        source = where(permute(rank1, first + path) == place, path + 128, source)
    parent, choice = first + (source & 127), source >> 7
    metrics = where(choice == 1, permute(one, parent), permute(zero, parent))
    return metrics - permute(metrics, first), parent, choice


@inner_loop
def _rank_weakest(tree: Rows, size: int, count: int, magnitudes: Rows, places: Rows) -> None:
    """Put the least magnitudes of a node, and their indices, in the first `count` rows."""
    for i in range(size):
        store(magnitudes, MAX_RANKS + i, cast(absolute(load(tree, size + i)), magnitudes.dtype))
    for rank in range(count):
        least, place = load(magnitudes, MAX_RANKS), zero_bytes(places)
        for i in range(1, size):
            magnitude = load(magnitudes, MAX_RANKS + i)
            least, place = minimum(least, magnitude), where(magnitude < least, i, place)
        store(magnitudes, rank, least)
        store(places, rank, place)
        for i in range(size if rank + 1 < count else 0):  # only bytes have nodes of several bits
            store(
                magnitudes, MAX_RANKS + i, where(place == i, 255, load(magnitudes, MAX_RANKS + i))
            )


@inner_loop
def _flip_weakest(
    tree: Rows,
    step: Integers,
    x: Rows,
    metrics: Vector,
    worst: float,
    list_size: int,
    magnitudes: Rows,
    places: Rows,
) -> tuple[Vector, Vector]:
    even, size, offset, splits = int(step[0] == PARITY), step[1], step[2], step[3]
    _rank_weakest(tree, size, splits + even, magnitudes, places)
    origin, flips = lane_numbers(x), zero_bytes(x)  # bit r: the bit of rank r is flipped
    for i in range(size * even):
        flips = flips ^ _bits(load(tree, size + i) < 0)
    metrics = _charge(metrics, where(flips == 1, load(magnitudes, 0), 0), worst)
    for rank in range(even, even + splits):
        cost = permute(load(magnitudes, rank), origin)
        if even:
            cost = cost + negate_where((flips & 1) == 1, permute(load(magnitudes, 0), origin))
        metrics, parent, choice = _split(metrics, _charge(metrics, cost, worst), list_size)
        origin = permute(origin, parent)
        flips = permute(flips, parent) ^ (0 - choice) & (1 << rank | even)
    for i in range(size):
        store(x, offset + i, permute(_bits(load(tree, size + i) < 0), origin))
    for rank in range(even + splits):
        place, flip = permute(load(places, rank), origin), flips >> rank & 1
        for i in range(size):
            store(x, offset + i, load(x, offset + i) ^ where(place == i, flip, 0))
    return metrics, origin


@inner_loop
def _decode_paths(
    tree: Rows,
    program: Integers,
    limit: float,
    worst: float,
    list_size: int,
    x: Rows,
    magnitudes: Rows,
    places: Rows,
    u: Planes,
) -> None:
    """Fill the planes of `u`, with each frame's paths in order of merit."""
    lane = origin = lane_numbers(x)
    store(magnitudes, 0, worst)
    hopeless = load(magnitudes, 0)
    metrics = where((lane & (list_size - 1)) == 0, 0, hopeless)
    sums = zero_bytes(x)  # bit r: the XOR of a path's bits whose index is r modulo PERIOD
    for number in range(program.shape[0]):
        step = program[number]
        operation, size, offset, half = step[0], step[1], step[2], step[1] >> 1
        if operation == LEFT:
            for i in range(half):
                store(tree, half + i, check_node(load(tree, size + i), load(tree, size + half + i)))
        elif operation == RIGHT:
            store(places, MAX_RANKS + step[3], origin)
            for i in range(half):
                a = permute(load(tree, size + i), origin)
                b = permute(load(tree, size + half + i), origin)
                total = saturating_add(b, negate_where(load(x, offset + i) == 1, a))
                store(tree, half + i, clamp(total, limit))
        elif operation == COMBINE:
            for i in range(offset, offset + half):
                store(x, i, permute(load(x, i), origin) ^ load(x, i + half))
            origin = permute(load(places, MAX_RANKS + step[3]), origin)
        elif operation in (ZEROS, RATE0, REPETITION):
            zero = one = metrics
            for i in range(0 if operation == ZEROS else size):
                llr = load(tree, size + i)
                zero = _charge(zero, cast(maximum(0 - llr, 0), magnitudes.dtype), worst)
                one = _charge(one, cast(maximum(llr, 0), magnitudes.dtype), worst)
            metrics, origin, choice = zero, lane, zero_bytes(x)
            if operation == REPETITION:
                metrics, origin, choice = _split(zero, one, list_size)
            for i in range(size):
                store(x, offset + i, choice)
        elif operation == CHECK:
            bit = sums >> offset % PERIOD & 1
            against = maximum(negate_where(bit == 0, load(tree, 1)), 0)
            metrics, origin = _charge(metrics, cast(against, magnitudes.dtype), worst), lane
            store(x, offset, bit)
        elif operation == ADD_TO_SUMS:
            sums = permute(sums, origin) ^ load(x, offset) << offset % PERIOD
        else:
            metrics, origin = _flip_weakest(
                tree, step, x, metrics, worst, list_size, magnitudes, places
            )

    _, ranked, _ = _split(metrics, hopeless, list_size)
    for i in range(u.size):
        u[i] = to_plane(permute(load(x, i), ranked) == 1)
    transform(u, 0, u.size)


@helper
def _spread(llr: Rows, frames: Integers, list_size: int, root: Rows) -> None:
    """Give each of a frame's paths its LLRs."""
    frame_of_lane = np.zeros(LANES, np.uint8)
    for number, frame in enumerate(frames):
        frame_of_lane[number * list_size : (number + 1) * list_size] = frame
    sources = load(frame_of_lane, 0)
    for i in range(len(llr)):
        store(root, i, permute(load(llr, i), sources))


@inner_loop
def _answering_lane(found: Planes, syndrome: Planes, frame: int, first: int, paths: int) -> int:
    """Of the lanes from `first` on, the earliest with the frame's `syndrome`, or else `first`."""
    failing, path = np.uint64(0), 0
    for i in range(found.size):
        failing |= found[i] ^ -(syndrome[i] >> np.uint64(frame) & _ONE)
    while path < paths and np.int64(failing) >> (first + path) & 1:
        path += 1
    return first + path % paths


@inner_loop
def _copy_lane(source: Planes, lane: np.uint64, target: Planes, into: np.uint64) -> None:
    for i in range(source.size):
        target[i] = target[i] & ~(_ONE << into) | (source[i] >> lane & _ONE) << into


@kernel
def decode_list(
    llr: Rows,
    wanted: int,
    program: Integers,
    limit: float,
    worst: float,
    list_size: int,
    information: Integers,
    syndrome: Planes,
    columns: Planes,
    scratch: tuple[Rows, Rows, Rows, Rows],
    decoded: Planes,
) -> None:
    """Decode the frames whose bit is set in `wanted` into their bits of `decoded`.

    The answer is the first path with this `syndrome`, or else the first path.
    """
    tree, x, magnitudes, places = scratch
    length, frames_at_once = llr.shape[0], LANES // list_size
    frames = np.array([frame for frame in range(LANES) if np.int64(wanted) >> frame & 1])
    u = np.empty(length, np.uint64)
    for start in range(0, frames.size, frames_at_once):
        batch = frames[start : start + frames_at_once]
        _spread(llr, batch, list_size, tree[length:])
        _decode_paths(tree, program, limit, worst, list_size, x, magnitudes, places, u)
        paths = pick(u, information)
        found = syndrome_of(paths, columns)
        for number, frame in enumerate(batch):
            lane = _answering_lane(found, syndrome, frame, number * list_size, list_size)
            _copy_lane(paths, np.uint64(lane), decoded, np.uint64(frame))


@kernel
def decode_lone(
    frame: Rows,
    program: Integers,
    limit: float,
    worst: float,
    list_size: int,
    information: Integers,
    syndrome: Planes,
    columns: Planes,
    scratch: tuple[Rows, Rows, Rows, Rows],
) -> Bits:
    """The same for one frame of LLRs, whose list must fit a narrow vector."""
    tree, x = narrow(scratch[0]), narrow(scratch[1])
    magnitudes, places = narrow(scratch[2]), narrow(scratch[3])
    for i in range(frame.size):
        store(tree, frame.size + i, frame[i])
    u = np.empty(frame.size, np.uint64)
    _decode_paths(tree, program, limit, worst, list_size, x, magnitudes, places, u)
    paths = pick(u, information)
    lane = _answering_lane(syndrome_of(paths, columns), syndrome, 0, 0, list_size)
    bits = np.empty(paths.size, np.uint8)
    for i in range(bits.size):
        bits[i] = paths[i] >> np.uint64(lane) & _ONE
    return bits
