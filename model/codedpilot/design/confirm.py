"""The search by simulation, which sees what DEGA leaves out: VVPE's error, and the list.

Links race at one SNR, on the same messages and noise. That SNR follows the leader's threshold,
because pilot and data errors fall at different rates and so the ranking depends on it.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from ..analysis import predict
from ..campaign import Experiment, Point, StopRule, Workers, find_threshold
from ..campaign.sweep import measure
from ..campaign.trial import quickened
from ..link.settings import Link
from .analytic import Space

#: The errors that a link at the target makes in one heat. They give its error rate to an eighth,
#: which is under 0.1 dB.
_ERRORS = 64
#: Near the optimum the pilots cause about this share of the errors.
_PILOT_SHARE = 0.3
_MOST_ROUNDS = 4
#: The `llr_range` that rivals the default. It helps where few pilots misjudge the noise.
_WIDER_RANGE = 14


class Race:
    def __init__(
        self, target_bler: float, seed: int, workers: Workers, announce: Callable[[str], None]
    ) -> None:
        self._target, self._seed = target_bler, seed
        self._workers, self._announce = workers, announce
        self._frames = math.ceil(_ERRORS / target_bler)
        self.snr_db = math.inf
        #: Each link's result at `snr_db`.
        self.results: dict[Link, Point] = {}

    def run(self, space: Space, starts: dict[int, Link], leader: Link) -> Link:
        """Improve on `leader`. `starts` is the first link to try at each length, and is updated."""
        for _ in range(_MOST_ROUNDS):
            snr_db = self._rough_threshold_db(leader)
            if snr_db > self.snr_db - 0.2:
                break
            self.snr_db, self.results = snr_db, {}
            leader = self._best_length(space, starts, leader)
        return leader

    def choose_range(self, link: Link) -> Link:
        """The link with a wider `llr_range`, if that saves a tenth of the errors."""
        self._announce("trying a wider LLR range")
        wider = replace(link, arithmetic=replace(link.arithmetic, llr_range=_WIDER_RANGE))
        start, stop = Point(self.snr_db), StopRule(4 * self._frames, 4 * _ERRORS)
        before = measure(self._experiment(link), start, stop, self._workers).counts
        stop = StopRule(before.frames, None)
        after = measure(self._experiment(wider), start, stop, self._workers).counts
        return wider if after.errors < 0.9 * before.errors else link

    def _experiment(self, link: Link) -> Experiment:
        return Experiment(quickened(link), seed=self._seed)

    def _rough_threshold_db(self, link: Link) -> float:
        self._announce("finding the operating point")
        if link in self.results and self.results[link].bler > 0.6 * self._target:
            return self.snr_db
        guess_db = self.snr_db - 0.5 if self.results else None
        found = find_threshold(
            self._experiment(link), self._target,
            errors=20, guess_db=guess_db, workers=self._workers,
        )  # fmt: skip
        return round(found.snr_db, 2)

    def _best_length(self, space: Space, starts: dict[int, Link], leader: Link) -> Link:
        """Walk outwards. Rate matching makes bumps, so only two misses in a row end a walk."""
        lengths, centre = sorted(space), leader.pilot_symbols
        leader = starts[centre] = self._best_split(space[centre], leader)
        index = lengths.index(centre)
        for side in (lengths[index + 1 :], lengths[:index][::-1]):
            misses = 0
            for length in side:
                if misses >= 2 and not self._may_win(starts[length]):
                    continue
                rival = starts[length] = self._best_split(space[length], starts[length])
                wins = self._bler(rival) < self._bler(leader)
                leader, misses = (rival, 0) if wins else (leader, misses + 1)
        return leader

    def _may_win(self, link: Link) -> bool:
        """Whether DEGA, which flatters pilots, puts the link's threshold below the leader's."""
        return predict(link, self.snr_db).bler < self._target

    def _best_split(self, links: dict[int, Link], best: Link) -> Link:
        """Move bits away from the code that fails too often, in ever smaller steps."""
        step, tried = max(best.pilot_symbols // 8, 1), best
        while step and self._bler(tried):
            fewer = self._pilot_share(tried) > _PILOT_SHARE
            rival = links.get(max(tried.pilot_bits + (-step if fewer else step), 1))
            if rival is not None and self._bler(rival) < self._bler(best):
                best = tried = rival
            elif rival is not None and rival != tried and fewer and self._stuck_on_pilots(rival):
                tried = rival  # VVPE's errors form plateaus, with better codes beyond them
            elif tried is best:
                step //= 2
            else:
                break
        return best

    def _pilot_share(self, link: Link) -> float:
        counts = self.results[link].counts
        return counts.pilot_errors / counts.errors

    def _stuck_on_pilots(self, link: Link) -> bool:
        return self._bler(link) > 0 and self._pilot_share(link) > 0.9

    def _bler(self, link: Link) -> float:
        if link not in self.results:
            self._announce(f"simulating pilots of ({link.pilot_symbols}, {link.pilot_bits})")
            stop = StopRule(self._frames, round(1.5 * _ERRORS))  # losers are dropped early
            experiment = self._experiment(link)
            self.results[link] = measure(experiment, Point(self.snr_db), stop, self._workers)
        return self.results[link].bler
