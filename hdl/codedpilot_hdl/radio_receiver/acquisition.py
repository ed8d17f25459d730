"""From the converter's stream to the symbols about each peak."""

from amaranth import Module, Signal
from amaranth.lib.wiring import In, Out

from codedpilot.stages.acquisition import DC_REMOVER, INTERPOLATOR

from ..bus.block import Block
from ..bus.tables import Tables
from ..link.stage import add_stage, input_of, output_of
from ..parts.joints import Fork, feed
from ..parts.types import Stream
from .build import RadioReceiverBuild
from .detector import Detector
from .filtering import DcRemover, MatchedFilter
from .history import ARRIVALS, History
from .symbols import Interpolator, TimingEstimator

_CONTROLS = {"patient": In(1), "room": In(1), "waiting": Out(1), "dropped": Out(1)}


class Acquisition(Block):
    """A beat of `arrivals` comes before each frame of symbols. The rest are `History`'s ports."""

    arrivals: Stream
    patient: Signal
    room: Signal
    waiting: Signal
    dropped: Signal

    def __init__(self, build: RadioReceiverBuild) -> None:
        self._build, streams = build, (input_of(DC_REMOVER, build), output_of(INTERPOLATOR, build))
        super().__init__(*streams, arrivals=Out(ARRIVALS), **_CONTROLS)

    def elaborate(self, platform: object) -> Module:
        m, build = Module(), self._build
        tables = Tables(m, self.bus, build.links)
        dc_remover = add_stage(tables, DcRemover(build))
        matched_filter = add_stage(tables, MatchedFilter(build))
        detector = add_stage(tables, Detector(build))
        history = tables.add("history", History(build))
        timing_estimator = add_stage(tables, TimingEstimator(build))
        interpolator = add_stage(tables, Interpolator(build))

        feed(m, self.i, dc_remover.i)
        feed(m, dc_remover.o, matched_filter.i)
        filtered = Fork(m, matched_filter.o)
        feed(m, filtered.branch("to_keep"), history.samples)
        feed(m, filtered.branch("to_detect"), detector.i)
        feed(m, detector.o, history.peaks)
        feed(m, history.to_time, timing_estimator.i)
        feed(m, timing_estimator.o, history.timings)
        feed(m, history.arrivals, self.arrivals)
        feed(m, history.to_interpolate, interpolator.i)
        feed(m, interpolator.o, self.o)
        m.d.comb += [history.patient.eq(self.patient), history.room.eq(self.room)]
        m.d.comb += [self.waiting.eq(history.waiting), self.dropped.eq(history.dropped)]
        return m
