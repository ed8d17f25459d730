"""The SNR at which a simulated link or code meets a target error rate."""

import math
from dataclasses import dataclass

from ..analysis import predicted_threshold_db
from ..codes.codec import Codec
from ..errors import InputError, check_number
from ..settings import Settings
from .sweep import Point, StopRule, measure
from .trial import Experiment
from .workers import Workers

_HIGHEST_SNR_DB = 90


@dataclass(frozen=True)
class Threshold:
    """Log BLER interpolated between two points. `margin_db` is half of a 95 % interval."""

    target_bler: float
    lower: Point
    upper: Point

    @property
    def snr_db(self) -> float:
        return self.lower.snr_db + self._share * self._step_db

    @property
    def margin_db(self) -> float:
        errors = (max(point.counts.errors, 0.5) for point in (self.lower, self.upper))
        weights = (1 - self._share, self._share)
        deviation = math.hypot(*(w / math.sqrt(n) for w, n in zip(weights, errors, strict=True)))
        return 1.96 * deviation / self.nepers_per_db

    @property
    def nepers_per_db(self) -> float:
        """How fast the logarithm of the error rate falls."""
        return self._fall / self._step_db

    @property
    def _step_db(self) -> float:
        return self.upper.snr_db - self.lower.snr_db

    @property
    def _fall(self) -> float:
        return _log_bler(self.lower) - _log_bler(self.upper)

    @property
    def _share(self) -> float:
        return (_log_bler(self.lower) - math.log(self.target_bler)) / self._fall


def _log_bler(point: Point) -> float:
    return math.log(max(point.counts.errors, 0.5) / point.counts.frames)


def _low_guess_db(settings: Settings, target_bler: float) -> float:
    """Errors come quickly on the low side."""
    if isinstance(settings, Codec):  # where capacity equals the rate
        return 10 * math.log10((4 ** (settings.message_bits / settings.coded_bits) - 1) / 2)
    return predicted_threshold_db(settings, target_bler) - 1.5


def find_threshold(
    experiment: Experiment,
    target_bler: float = 1e-3,
    *,
    errors: int = 200,
    step_db: float = 0.25,
    guess_db: float | None = None,
    workers: Workers | None = None,
) -> Threshold:
    """Find the two neighbouring multiples of `step_db` that enclose the target.

    Both are run to `errors` errors, unless one is so far below the target that it would take more
    than ten times the frames.
    """
    check_number("target_bler", target_bler, 1e-7, 0.4)
    check_number("step_db", step_db, 0.01, 10)
    if guess_db is None:
        guess_db = _low_guess_db(experiment.link, target_bler)
    points: dict[int, Point] = {}

    def fails(index: int, stop: StopRule) -> bool:
        if index * step_db > _HIGHEST_SNR_DB:
            raise InputError(f"the link does not reach a BLER of {target_bler:g} at any SNR")
        start = points.get(index, Point(round(index * step_db, 6)))
        points[index] = measure(experiment, start, stop, workers or Workers(1))
        return points[index].bler > target_bler

    index, few = math.floor(guess_db / step_db), min(errors, 12)
    rough = StopRule(math.ceil(few / target_bler), few)
    for stop in (rough, StopRule(math.ceil(10 * errors / target_bler), errors)):
        while not fails(index, stop):
            index -= 1
        while fails(index + 1, stop):
            index += 1
    return Threshold(target_bler, points[index], points[index + 1])
