"""Error counts over a range of SNRs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from ..channel import noise_variance
from ..errors import check_integer
from .statistics import confidence_interval
from .trial import MAX_FRAMES, Counts, Experiment
from .workers import Workers


@dataclass(frozen=True)
class StopRule:
    """A point ends after `frames`, or with the slice in which it reaches `errors`."""

    frames: int = 1_000_000
    errors: int | None = 100

    def __post_init__(self) -> None:
        check_integer("frames", self.frames, 1, MAX_FRAMES)
        if self.errors is not None:
            check_integer("errors", self.errors, 1, MAX_FRAMES)

    def reached(self, counts: Counts) -> bool:
        enough = self.errors is not None and counts.errors >= self.errors
        return counts.frames >= self.frames or (enough and _is_slice_end(counts.frames))


@dataclass(frozen=True)
class Point:
    snr_db: float
    counts: Counts = field(default_factory=Counts)

    @property
    def bler(self) -> float:
        return self.counts.errors / max(self.counts.frames, 1)

    def record(self) -> dict[str, Any]:
        """The point as JSON and CSV give it, with a 95 % interval."""
        frames, errors = self.counts.frames, self.counts.errors
        low, high = confidence_interval(errors, frames)
        rates = {"bler": self.bler, "bler_low": low, "bler_high": high}
        return (
            {"snr_db": self.snr_db, "frames": frames, "errors": errors}
            | rates
            | asdict(self.counts)
        )


def _slice_size(start: int) -> int:
    """Slices grow with the run. They depend on nothing else, so neither do the counts."""
    return min(max(1 << start.bit_length() >> 4, 512), 16384)


def _is_slice_end(frames: int) -> bool:
    return frames % _slice_size(frames) == 0


def _slices(start: int, stop: int) -> Iterator[tuple[int, int]]:
    while start < stop:
        size = _slice_size(start)
        end = min(start - start % size + size, stop)
        yield start, end
        start = end


def measure(
    experiment: Experiment,
    point: Point,
    stop: StopRule,
    workers: Workers,
    report: Callable[[Point], None] = lambda _: None,
) -> Point:
    """Go on with a point until `stop`. `report` sees it after each slice."""
    if stop.reached(point.counts):
        return point
    calls = ((point.snr_db, *span) for span in _slices(point.counts.frames, stop.frames))
    for counts in workers.map(experiment.count, calls):
        point = Point(point.snr_db, point.counts + counts)
        report(point)
        if stop.reached(point.counts):
            break
    return point


def sweep(
    experiment: Experiment,
    snrs_db: Sequence[float],
    stop: StopRule = StopRule(),
    *,
    workers: Workers | None = None,
    earlier: Sequence[Point] = (),
    report: Callable[[Point], None] = lambda _: None,
) -> list[Point]:
    """One point for each SNR. Those in `earlier` go on from where they stopped."""
    for snr_db in snrs_db:
        noise_variance(snr_db)
    points = {point.snr_db: point for point in earlier}
    for snr_db in map(float, snrs_db):
        start = points.get(snr_db, Point(snr_db))
        points[snr_db] = measure(experiment, start, stop, workers or Workers(1), report)
    return [points[snr_db] for snr_db in snrs_db]
