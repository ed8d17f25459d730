"""The radio receiver's stages from the converter to each burst's symbols."""

import numpy as np

from ..radio import fixed
from ..radio.constants import INTERPOLATOR_TAPS
from ..radio.plan import PHASES, TIMING_MARGIN, plan_of
from . import radio
from .declaration import Field, File, Stage
from .formats import unsigned
from .packet import Packet
from .radio import RADIO, BurstStage


def _when_given_up(packet: Packet, file: str) -> np.ndarray:
    return np.roll(packet[file], plan_of(packet.link).detector_delay)


def _filtered(packet: Packet, first: int, symbols: int) -> np.ndarray:
    """From the `first` sample after the peak. Silence precedes the stream."""
    places = PHASES * packet["peak"] + first + np.arange(PHASES * symbols)
    return np.where(places[:, None] < 0, 0, packet["filtered"].reshape(-1, 2)[places])


def _to_time(packet: Packet) -> np.ndarray:
    symbols = plan_of(packet.link).length + 2 * TIMING_MARGIN
    return _filtered(packet, -PHASES * TIMING_MARGIN, symbols)


def _to_interpolate(packet: Packet) -> np.ndarray:
    plan, phase = plan_of(packet.link), int(packet["timing"]) // len(INTERPOLATOR_TAPS)
    return _filtered(packet, phase - 1 - PHASES * plan.reach, plan.window)


DC_REMOVER = Stage(
    "dc_remover",
    "the stream",
    takes=[Field("sample", radio.converted, "stream")],
    gives=[Field("sample", radio.converted, "centred")],
    files=[
        File("stream", "the converter's I and Q from reset on", "T × M × 2", radio.converted,
             per_frame=False),
        File("centred", "the stream without its DC", "T × M × 2", radio.converted, per_frame=False),
    ],
    when=[RADIO],
    endless=True,
)  # fmt: skip

MATCHED_FILTER = Stage(
    "matched_filter",
    "the stream",
    takes=[Field("sample", radio.converted, "centred")],
    gives=[Field("sample", radio.filtered, "filtered")],
    files=[
        File("filtered", "the matched filter's output", f"T × {PHASES} × 2", radio.filtered,
             per_frame=False),
    ],
    when=[RADIO],
    endless=True,
)  # fmt: skip

DETECTOR = Stage(
    "detector",
    "the stream; a beat leaves for each symbol, and tells of a peak once that has been held",
    takes=[Field("sample", radio.filtered, "filtered")],
    gives=[
        Field("found", values=lambda p: _when_given_up(p, "detected")),
        Field("level", radio.level, lambda p: _when_given_up(p, "detected_level")),
    ],
    files=[
        File("detected", "1 at each peak, decoded or not", "T", per_frame=False),
        File("detected_level", "each one's `level`, and else 0", "T", radio.level, per_frame=False),
        File("peak", "the burst's peak, in symbols of the stream", "", unsigned(32)),
        File("energy", "of the filtered samples from there", "", unsigned(52)),
        File("level", "log2 of that", "", radio.level,
             compute=lambda _, batch: fixed.log2(batch["energy"])),
    ],
    when=[RADIO],
    endless=True,
)  # fmt: skip

TIMING_ESTIMATOR = BurstStage(
    "timing_estimator",
    f"a burst's `filtered` samples, with those of {TIMING_MARGIN} symbols on each side",
    takes=[Field("sample", radio.filtered, _to_time)],
    gives=[Field("timing", radio.timing)],
    files=[File("timing", "the symbols' delay", "", radio.timing)],
)

INTERPOLATOR = BurstStage(
    "interpolator",
    "the four `filtered` samples around each symbol in, the symbols out",
    takes=[
        Field("sample", radio.filtered, _to_interpolate),
        Field("timing", radio.timing),
        Field("level", radio.level),
    ],
    gives=[Field("symbol", radio.symbol, "interpolated")],
    files=[File("interpolated", "the symbols about the peak", "W × 2", radio.symbol)],
)
