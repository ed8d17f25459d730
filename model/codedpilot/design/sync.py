"""How many sync symbols a link with `[radio]` should have."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from ..campaign import Experiment, Point, StopRule, Workers, find_threshold
from ..campaign.sweep import measure
from ..campaign.trial import quickened
from ..errors import InputError
from ..link.radio import Radio
from ..link.settings import Link

SYNC_LENGTHS = (0, 4, 8, 16, 32, 64, 128)
#: Fewer sync symbols serve if they cost no more than this, which is about what a heat resolves.
_TOLERANCE_DB = 0.1
#: A length is not measured if it fails this far above the threshold that the packet alone has.
_HOPELESS_DB = 2.0
_ERRORS = 40


@dataclass(frozen=True)
class SyncCandidate:
    sync_symbols: int
    #: The threshold, or None if it is over 2 dB above the packet's own.
    snr_db: float | None
    #: The same, plus the share of a burst's energy that goes into sync symbols.
    cost_db: float | None


def choose_sync(
    link: Link,
    radio: Radio,
    ideal_db: float,
    target_bler: float,
    seed: int,
    workers: Workers,
    announce: Callable[[str], None],
) -> tuple[list[SyncCandidate], Radio]:
    """What was tried, and the fewest sync symbols whose bursts need about the least energy.

    `ideal_db` is its threshold where time and frequency are known, which they can hardly beat.
    """
    candidates, best = [], math.inf
    for count in SYNC_LENGTHS:
        overhead_db = 10 * math.log10(1 + count / link.symbols)
        if ideal_db + overhead_db > best - _TOLERANCE_DB:
            break
        announce(f"simulating bursts with {count} sync symbols")
        trial = quickened(replace(link, radio=replace(radio, sync_symbols=count)))
        experiment = Experiment(trial, seed=seed)
        stop = StopRule(math.ceil(12 / target_bler), 12)
        if measure(experiment, Point(ideal_db + _HOPELESS_DB), stop, workers).bler >= target_bler:
            candidates.append(SyncCandidate(count, None, None))
            continue
        found = find_threshold(
            experiment, target_bler, errors=_ERRORS, guess_db=ideal_db, workers=workers
        )
        candidates.append(SyncCandidate(count, found.snr_db, found.snr_db + overhead_db))
        best = min(best, found.snr_db + overhead_db)
    for candidate in candidates:
        if candidate.cost_db is not None and candidate.cost_db <= best + _TOLERANCE_DB:
            return candidates, replace(radio, sync_symbols=candidate.sync_symbols)
    raise InputError(
        f"no number of sync symbols finds this link's bursts within {_HOPELESS_DB:g} dB of the "
        f"{ideal_db:.1f} dB that its packets need: raise message_bits or the target, or give "
        "sync_symbols yourself"
    )
