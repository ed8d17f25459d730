"""The search. Every candidate meets the frames that floating point met, with the same noise."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from ..arithmetic import RANGES, Arithmetic
from ..campaign import Experiment, Point, StopRule, Workers, find_threshold
from ..campaign.sweep import measure
from ..campaign.trial import channel_of, quickened
from ..channel import Channel
from ..codes.codec import Codec
from ..errors import InputError, check_integer, check_number
from ..link.settings import Link
from ..settings import Settings, list_size
from .saturation import saturation_rates

#: The dearest in hardware first, since the first to be narrowed gets most of the allowance.
_WIDTHS = (
    *("llr_bits", "decoder_bits", "metric_bits", "sample_bits", "estimate_bits"),
    *("cordic_iterations", "angle_bits", "cordic_guard_bits"),
)
#: The search uses this share of the allowed loss. The rest covers the luck of its noise.
_SHARE = 0.75
#: A width that loses less than this much of the allowance, on its own, is taken as free.
_FREE = 0.1


@dataclass(frozen=True)
class Loss:
    """A candidate's loss against floating point, and the two counts that it comes from."""

    loss_db: float
    fixed: Point
    floating: Point


@dataclass(frozen=True)
class WordLengths:
    """`link` has the chosen arithmetic, and `confirmed` is its loss on a seed of its own."""

    link: Settings
    max_loss_db: float
    target_bler: float
    channel: Channel
    seed: int
    searched: Loss
    confirmed: Loss
    #: The loss at each value of each width, with all the others wide.
    curves: dict[str, dict[int, Loss]]
    saturation: dict[str, float]


@dataclass(frozen=True)
class _Scales:
    """Weighs candidates at `allowed_db` above the SNR of `reference`, which is floating point.

    There a candidate is within the allowance just if it makes no more errors. The curve's slope
    serves only to say by how much.
    """

    experiment: Experiment
    reference: Point
    allowed_db: float
    nepers_per_db: float
    workers: Workers
    announce: Callable[[str], None]
    known: dict[Arithmetic, Loss]

    def loss(self, arithmetic: Arithmetic) -> Loss:
        if arithmetic not in self.known:
            names = _widths_of(self.experiment.link)
            self.announce(", ".join(f"{getattr(arithmetic, name)}" for name in names))
            link = replace(self.experiment.link, arithmetic=arithmetic)
            counts, snr_db = self.reference.counts, self.reference.snr_db + self.allowed_db
            stop = StopRule(counts.frames, 2 * counts.errors)  # hopeless ones end early
            point = measure(replace(self.experiment, link=link), Point(snr_db), stop, self.workers)
            ratio = max(point.counts.errors, 0.5) / point.counts.frames / self.reference.bler
            loss_db = self.allowed_db + math.log(ratio) / self.nepers_per_db
            self.known[arithmetic] = Loss(loss_db, point, self.reference)
        return self.known[arithmetic]

    def passes(self, arithmetic: Arithmetic) -> bool:
        return self.loss(arithmetic).loss_db <= self.allowed_db


def find_wordlengths(
    link: Settings,
    max_loss_db: float = 0.1,
    *,
    target_bler: float = 1e-3,
    errors: int = 400,
    channel: Channel | None = None,
    seed: int = 0,
    workers: Workers | None = None,
    announce: Callable[[str], None] = lambda _: None,
) -> WordLengths:
    """Narrow the widths until one bit less of any would lose too much at `target_bler`.

    Floating point is run to `errors` errors. `link` may be a code. Its other arithmetic settings
    are kept, and a radio front end is left out.
    """
    check_number("max_loss_db", max_loss_db, 0.01, 3)
    check_integer("errors", errors, 20, 1_000_000)
    pool, names, channel = workers or Workers(1), _widths_of(link), channel_of(link, channel)
    widest = replace(link.arithmetic, **{name: RANGES[name][1] for name in names})
    # LLRs as wide as the decoder would leave it no room to add them.
    wide = [replace(widest, llr_bits=bits) for bits in (6, 7)]
    packets = replace(link, radio=None) if isinstance(link, Link) else link  # its widths are fixed
    experiment = Experiment(quickened(replace(packets, arithmetic=wide[0])), channel, seed=seed)

    announce("finding the operating point")
    step_db = 3 if channel.scattered_power else 0.5
    found = find_threshold(
        experiment, target_bler, errors=errors // 2, step_db=step_db, workers=pool
    )

    def scales(seed: int, allowed_db: float) -> _Scales:
        announce("running floating point")
        seeded, stop = (
            replace(experiment, seed=seed),
            StopRule(int(9 * errors / target_bler), errors),
        )
        start = Point(round(found.snr_db, 2))
        reference = measure(replace(seeded, arithmetic="float"), start, stop, pool)
        return _Scales(seeded, reference, allowed_db, found.nepers_per_db, pool, announce, {})

    search = scales(seed, _SHARE * max_loss_db)
    base = min(wide, key=lambda arithmetic: search.loss(arithmetic).loss_db)
    free_db = search.loss(base).loss_db + _FREE * max_loss_db
    curves = {name: dict(_sweep(search, base, name, free_db)) for name in names}
    start = replace(base, **{name: max(curves[name]) for name in names if name not in _WIDTHS[:3]})
    history = [base, *_descend(search, start if search.passes(start) else base, names)]

    fresh = scales(seed ^ 1, max_loss_db)
    chosen = next(filter(fresh.passes, reversed(history)), None)
    if chosen is None:
        kind, levels = ("code", "") if isinstance(link, Codec) else ("link", ", headroom_bits")
        raise InputError(
            f"even the widest words lose {fresh.loss(base).loss_db:.2f} dB on this {kind}: allow "
            f"more, or change llr_range{levels} or the splits in its [arithmetic]"
        )
    best = replace(link, arithmetic=chosen)
    rates = saturation_rates(best, search.reference.snr_db, channel, seed)
    losses = (search.loss(chosen), fresh.loss(chosen))
    return WordLengths(best, max_loss_db, target_bler, channel, seed, *losses, curves, rates)


def _widths_of(link: Settings) -> list[str]:
    """Those that this link's receiver, or this code's decoder, uses."""
    if isinstance(link, Codec):
        unused = list(_WIDTHS[3:])
    else:
        unused = [] if link.pilot_code else list(_WIDTHS[-3:])
    unused += [] if list_size(link) > 1 else ["metric_bits"]
    return [name for name in _WIDTHS if name not in unused]


def _with_width(arithmetic: Arithmetic, name: str, value: int) -> Arithmetic:
    """LLRs cannot be wider than the decoder, so they follow it down."""
    capped = {"llr_bits": min(arithmetic.llr_bits, value)} if name == "decoder_bits" else {}
    return replace(arithmetic, **{name: value}, **capped)


def _sweep(
    scales: _Scales, base: Arithmetic, name: str, free_db: float
) -> Iterator[tuple[int, Loss]]:
    """From the narrowest value, to one beyond the first that is free."""
    done = False
    for value in range(RANGES[name][0], RANGES[name][1] + 1):
        loss = scales.loss(_with_width(base, name, value))
        yield value, loss
        if done:
            return
        done = loss.loss_db <= free_db


def _descend(scales: _Scales, current: Arithmetic, names: list[str]) -> Iterator[Arithmetic]:
    """Take a bit off each width in turn, for as long as any of them can spare one."""
    before = None
    yield current
    while current != before:
        before = current
        for name in names:
            value = getattr(current, name) - 1
            if value >= RANGES[name][0] and scales.passes(_with_width(current, name, value)):
                current = _with_width(current, name, value)
                yield current
