"""From a packet's samples to its message, put together like `fixed.receive`."""

from collections.abc import Sequence

from amaranth import Module

from codedpilot import Link

from ..bus.block import Block
from ..bus.registers import Register
from ..bus.tables import Tables
from ..decoder.table import code_writes
from ..exchange import Write
from ..link import table
from ..link.build import PORT_SAMPLE
from ..link.stage import add_stage
from ..parts.joints import Fork, buffered, feed
from ..parts.streams import frames
from .blind_decoding import BlindDecoding
from .build import ReceiverBuild
from .data_path import DataPath
from .decoding import Decoding
from .estimation import Estimation
from .framer import Framer
from .intake import Intake
from .reporter import Reporter
from .retrier import Retrier


class PacketReceiver(Block):
    """All of the receiver core but the registers that every core has."""

    def __init__(self, build: ReceiverBuild) -> None:
        self._build = build
        super().__init__(frames(PORT_SAMPLE, build.slot_bits), frames(8, build.status))

    def elaborate(self, platform: object) -> Module:
        m, build = Module(), self._build
        tables = Tables(m, self.bus, build.links)
        framer = add_stage(tables, Framer(build))
        intake = tables.add("intake", Intake(build))
        blind = tables.add("blind_decoding", BlindDecoding(build))
        estimation = tables.add("estimation", Estimation(build))
        data_path = tables.add("data_path", DataPath(build))
        decoder = tables.add("decoding", Decoding(build))
        m.submodules.reporter = reporter = Reporter(build)

        source = buffered(m, "input", self.i)
        feed(m, source, framer.i, sample=source.payload.data, user=source.payload.user)
        streams = [framer.o, intake.verdicts, decoder.data_bytes, data_path.o]
        if build.retries:
            retrier = tables.add("retrier", Retrier(build))
            streams = retrier.insert(m, *streams)
            feed(m, retrier.points, estimation.points)
            m.d.comb += estimation.retrying.eq(retrier.retrying)
        packets, verdicts, decoded, message = streams
        feed(m, packets, intake.i)
        feed(m, verdicts, reporter.verdicts)

        feed(m, intake.blind_pilots, blind.i)
        feed(m, blind.llrs, decoder.pilot_llrs)
        feed(m, decoder.pilot_bytes, blind.decoded)
        pilot_bits = Fork(m, blind.o)
        feed(m, pilot_bits.branch("to_estimation"), estimation.pilot_bits)
        feed(m, pilot_bits.branch("to_data_path"), data_path.pilot_bits)
        feed(m, pilot_bits.branch("rotations", when=blind.o.payload.last), reporter.rotations)

        data = Fork(m, intake.data)
        feed(m, intake.known_pilots, estimation.i)
        feed(m, data.branch("to_refine"), estimation.data)
        estimates = Fork(m, estimation.o)
        feed(m, estimates.branch("to_demap"), data_path.estimates)
        feed(m, estimates.branch("to_report"), reporter.estimates)

        feed(m, data.branch("data"), data_path.i)
        feed(m, data_path.llrs, decoder.data_llrs)
        feed(m, decoded, data_path.decoded)
        feed(m, message, reporter.message)
        feed(m, reporter.o, self.o)
        return m


def receiver_writes(
    build: ReceiverBuild, slot: int, link: Link, more: Sequence[Register] = ()
) -> list[Write]:
    """Those that load a link into a slot, and into `more` of the link table's registers."""
    build.check_link(link)
    decoder, adaptive = build.decoder, link.receiver.adaptive
    codes = code_writes(decoder, 2 * slot, link.data_code.frozen, link.crc, adaptive)
    codes += code_writes(decoder, 2 * slot + 1, table.pilot_code_of(link).frozen)
    registers = [*table.OF_RECEIVER, *table.OF_REFINEMENT * build.refined, *more]
    registers += [table.LLR_RUN] * (build.llrs_per_cycle > 1)
    registers += table.OF_RETRIES * bool(build.retries)
    return table.link_writes(build, dict.fromkeys(registers), slot, link, codes)
