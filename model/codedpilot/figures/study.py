"""What the simulated figures share: how hard to work, and one error-rate curve."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..campaign import Experiment, Point, StopRule, Workers, find_threshold
from ..campaign.sweep import measure
from ..link.file import link_to_tables
from ..link.settings import Link
from ..plotting import add_legend

Record = dict[str, Any]

#: Bits per symbol, which sets the symbols that the paper's "M coded bits" stand for.
ORDERS = {"qpsk": 2, "16qam": 4, "64qam": 6}
TITLES = {"qpsk": "QPSK", "16qam": "16-QAM", "64qam": "64-QAM"}
RATES = (0.25, 0.5, 0.75)


@dataclass(frozen=True)
class Study:
    """A quick study aims at BLER 1e-2 with few errors; a full one at the paper's 1e-3."""

    quick: bool
    seed: int
    workers: Workers
    announce: Callable[[str], None]
    kind: type[Experiment] = Experiment

    @property
    def target_bler(self) -> float:
        return 1e-2 if self.quick else 1e-3

    def threshold(self, link: Link, guess_db: float | None = None) -> Record:
        self.announce(link.summary)
        found = find_threshold(
            self.experiment(link), self.target_bler,
            errors=30 if self.quick else 200, guess_db=guess_db, workers=self.workers,
        )  # fmt: skip
        return {
            "settings": link_to_tables(link),
            "snr_db": round(found.snr_db, 3),
            "margin_db": round(found.margin_db, 3),
            "bracket": [found.lower.record(), found.upper.record()],
        }

    def curve(self, link: Link, threshold_db: float) -> list[Record]:
        """Half-decibel steps from BLER 0.1 or so to a little below the target."""
        errors = 30 if self.quick else 100
        stop = StopRule(math.ceil(3 * errors / self.target_bler), errors)

        def point(snr_db: float) -> Point:
            return measure(self.experiment(link), Point(snr_db), stop, self.workers)

        points = [point(math.floor(2 * threshold_db) / 2)]
        while points[0].bler < 0.05:
            points.insert(0, point(points[0].snr_db - 0.5))
        while points[-1].bler > self.target_bler / 2:
            points.append(point(points[-1].snr_db + 0.5))
        return [point.record() for point in points]

    def experiment(self, link: Link) -> Experiment:
        return self.kind(link, seed=self.seed ^ 2)  # a design uses its seed, and that ^ 1


def pilots_of(threshold: Record) -> str:
    link = threshold["settings"]["link"]
    return f"({link['pilot_symbols']}, {link['pilot_bits']})"


def finish_panel(panel: Any, modulation: str) -> None:
    panel.set(title=TITLES[modulation], ylim=(5e-5, 1))
    add_legend(panel)
