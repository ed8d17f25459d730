"""Where the packets of a recording start, and what that leaves out."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ..errors import InputError
from .samples import Samples


class Placement(NamedTuple):
    starts: Sequence[int]
    #: Packets and annotations that are left out. `warnings` says why.
    skipped: int
    warnings: list[str]


def listed(starts: Sequence[int]) -> str:
    """A few samples by number, for a warning."""
    more = f" and {len(starts) - 3} more" * (len(starts) > 3)
    return f"sample{'s' * (len(starts) > 1)} {', '.join(map(str, starts[:3]))}{more}"


def regular(
    samples: Samples, symbols: int, offset: int, stride: int | None, count: int | None
) -> Placement:
    """From `offset`, every `stride` samples or back to back, as many as fit."""
    starts = range(offset, samples.count - symbols + 1, stride or symbols)
    if not starts:
        raise InputError(
            f"its {samples.count} samples hold no packet of {symbols} from sample {offset} on"
        )
    warnings = [] if stride else _shape_hints(samples.shape, symbols)
    following = starts[-1] + starts.step
    cut = max(following, starts[-1] + symbols) < samples.count
    cut &= count is None or count > len(starts)
    if cut:
        warnings.append(
            f"the last {samples.count - following} samples, from {following} on, are no whole "
            f"packet of {symbols} and are skipped: it is truncated, or needs "
            + ("another --offset or --stride" if stride else "--offset and --stride")
        )
    return Placement(starts, int(cut), warnings)


def _shape_hints(shape: tuple[int, ...], symbols: int) -> list[str]:
    lengths = [length for length in shape if length > 1]
    if len(lengths) < 2 or lengths[-1] % symbols == 0:
        return []
    head = f"its shape is {shape}, and a packet has {symbols} samples"
    if lengths[0] == symbols:
        return [f"{head}: if each column is one, save numpy.ascontiguousarray of its transpose"]
    if lengths[-1] > symbols:
        return [f"{head}: if each row holds one, give --stride {lengths[-1]}"]
    return [f"{head}: its rows are read one after the other"] if symbols % lengths[-1] else []


def annotated(samples: Samples, symbols: int) -> Placement:
    """At the annotations of about a packet's length, or failing those at the ones of no length."""
    marks, slack = samples.annotations, max(symbols // 8, 2)
    lengths: Sequence[int | None] = range(symbols - slack, symbols + slack + 1)
    if not any(length and length in lengths for _, length in marks):
        lengths = [None]
    starts = sorted(start for start, length in marks if length in lengths)
    others = [mark for mark in marks if mark.length not in lengths]
    if not starts:
        raise InputError(
            f"no annotation is {symbols} samples long (the first has {marks[0].length}): take one "
            "sample for each symbol of this link, or give --offset and --stride"
        )
    first, end = bisect_left(starts, 0), bisect_left(starts, samples.count - symbols + 1)
    if first >= end:
        raise InputError(
            f"the packet annotated at sample {starts[0]} is not within its {samples.count} "
            "samples: it is truncated"
        )
    outside, starts = starts[:first] + starts[end:], starts[first:end]
    warnings = []
    if others:
        warnings.append(
            f"skipped the annotations at {listed([mark.start for mark in others])}: they are not "
            f"about {symbols} samples long (the first has {others[0].length or 'no length'})"
        )
    if outside:
        warnings.append(
            f"skipped the packets annotated at {listed(outside)}: they are not within its "
            f"{samples.count} samples"
        )
    found = _open_ended(samples, starts, symbols) if None in lengths else Placement(starts, 0, [])
    skipped = len(others) + len(outside) + found.skipped
    return Placement(found.starts, skipped, warnings + found.warnings)


def _open_ended(samples: Samples, marks: list[int], symbols: int) -> Placement:
    """An annotation of no length runs to the end of its capture, so it may hold many packets.

    Where a capture has several, each is taken to mark the start of one.
    """
    ends = [samples.segment_at(mark)[1] for mark in marks]
    sharing = Counter(ends)
    starts: list[int] = []
    roomy, cut = [], []
    for mark, following, end in zip(marks, [*marks[1:], samples.count], ends, strict=True):
        if sharing[end] == 1:
            starts += range(mark, end - symbols + 1, symbols) or [mark]
            if starts[-1] + symbols < end:
                cut.append(starts[-1] + symbols)
        else:
            starts.append(mark)
            if mark + 2 * symbols <= min(following, end):
                roomy.append(mark)
    warnings = []
    if cut:
        warnings.append(f"skipped less than a packet at the end of a capture, from {listed(cut)}")
    if roomy:
        warnings.append(
            f"the annotations at {listed(roomy)} have no length and room for more than the one "
            "packet that is read at each: give --offset and --stride if there are more"
        )
    return Placement(starts, len(cut), warnings)
