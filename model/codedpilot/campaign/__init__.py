"""Monte Carlo error rates, on all cores or on a Dask cluster."""

from .results import load_campaign
from .statistics import confidence_interval
from .sweep import Point, StopRule, sweep
from .threshold import Threshold, find_threshold
from .trial import Counts, Experiment
from .workers import Workers

__all__ = [
    "Counts",
    "Experiment",
    "Point",
    "StopRule",
    "Threshold",
    "Workers",
    "confidence_interval",
    "find_threshold",
    "load_campaign",
    "sweep",
]
