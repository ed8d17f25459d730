# amaranth: UnusedElaboratable=no
"""The radio cores under Verilator. Prints tables for the docs, and exits 1 on a mismatch.

Name the parts to run, or none for all: streams, real-time, real-time-list.
"""

import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from codedpilot import Channel, Link
from codedpilot.markdown import markdown_table
from codedpilot.radio import Impairments
from codedpilot.radio.channel import convert, draw_stream
from codedpilot.vectors.generate import vectors_from_stream
from codedpilot_hdl import RadioReceiverCore, RadioTransmitterCore
from codedpilot_hdl.bus.block import Block
from codedpilot_hdl.bus.common import FAILED
from codedpilot_hdl.exchange import Outcome
from codedpilot_hdl.radio_receiver.build import STATUS
from codedpilot_hdl.radio_receiver.table import CUT_SHORT, DROPPED, PASSED
from codedpilot_hdl.radio_receiver.workloads import random_stream, unanswered
from codedpilot_tb.runner import run_verilog, top_verilog
from codedpilot_tb.script import Action, Count, Load, Traffic, random_pauses
from radio import LINKS

Rows = Iterator[list[str]]
_COUNTERS = (PASSED, FAILED, CUT_SHORT, DROPPED)
STREAM_LINKS, STREAM_BURSTS = 24, 3000
#: For each fast build, the links with their Es/N0 in dB, their samples a second, and their bursts.
REAL_TIME = {
    1: [("A", 14, 20e6, 500), ("A", 12.35, 20e6, 300)],
    8: [("A", 12.35, 5e6, 150), ("B", 10.3, 5e6, 300), ("C", 3.7, 5e6, 100)],
}


def checked(outcome: Outcome) -> Outcome:
    if outcome.mismatches:
        sys.exit(str(outcome.mismatches[0]))
    return outcome


def streams() -> Rows:
    """Random links, each with a stream of all that can go wrong, through each core and stage."""
    receiver = RadioReceiverCore.made_for(None, {"refined": 1})
    transmitter = RadioTransmitterCore.made_for(None, {})
    rng, seen = np.random.default_rng(0), Counter[str]()
    reset = Traffic([], reset_after=2000)
    scripts: dict[str, tuple[Block, list[Action]]] = {}
    while seen["links"] < STREAM_LINKS or seen["bursts"] < STREAM_BURSTS:
        link = receiver.random_link(rng)
        assert link.radio
        # Long bursts are fewer, so that no link takes all the time.
        bursts = min(60_000 // link.radio.burst_samples(link.symbols), 200)
        with tempfile.TemporaryDirectory() as folder:
            vectors = vectors_from_stream(link, folder, random_stream(rng, link, bursts))
            for core in (receiver, transmitter):
                parts = {name: core.stage_workload(x, vectors) for name, x in core.stages.items()}
                for name, (design, work) in {
                    core.name: (core, core.golden(vectors)),
                    **parts,
                }.items():
                    steady = [replace(one, steady_user=name in parts) for one in work.exchanges]
                    scripts.setdefault(name, (design, []))[1].extend(
                        [Load(work.writes, None), reset, Traffic(steady, *random_pauses(rng))]
                    )
            seen.update(["links", link.modulation, f"{link.blocks} blocks"])
            seen["with known symbols"] += bool(link.radio.sync_symbols or not link.pilot_code)
            seen["bursts"] += vectors.frames
            seen["passed"] += int(vectors["passed"].sum())
            seen["passed on a later try"] += int((vectors["chosen"] > 0).sum())
            seen["samples"] += vectors["stream"].size // 2
    print(*(f"{what}: {count}" for what, count in sorted(seen.items())), sep=", ", flush=True)
    yield ["Core or stage", "Frames", "Mismatches"]
    for name, (design, script) in scripts.items():
        outcome = checked(run_verilog(top_verilog(design), script, patience=400_000))
        print(name, outcome.frames, file=sys.stderr, flush=True)
        yield [name, str(outcome.frames), str(len(outcome.mismatches))]


def on_air(
    core: RadioReceiverCore, link: Link, snr_db: float, pace: float, bursts: int
) -> list[int]:
    """The bursts that the model passes, and the counters. The converter never waits.

    Each answer that passes must be one of the model's, in order and bit for bit.
    """
    words = convert(draw_stream(link, Channel(), Impairments(), snr_db, 1, 0, bursts).samples)
    writes, exchanges = core.stream_workload(link, np.pad(words, ((0, 4000), (0, 0))))
    stream = unanswered("", [beat for exchange in exchanges for beat in exchange.beats])
    traffic = Traffic([stream], source_pace=pace, unchecked=True)
    script: list[Action] = [Load([*writes, *core.real_time_writes]), traffic, Count(_COUNTERS)]
    outcome = checked(run_verilog(top_verilog(core), script, patience=500_000))
    good = [exchange for exchange in exchanges if exchange.data]
    remaining = iter(good)
    for beats, status in zip(outcome.answers, outcome.statuses, strict=True):
        if STATUS.from_bits(status).crc_ok and all(x.compare(beats, 8, status) for x in remaining):
            sys.exit(f"an answer with the status {status:#x} is none of the model's")
    return [len(good), *outcome.counters.values()]


def real_time(list_size: int) -> Rows:
    counted = [register.name.replace("_", " ").capitalize() for register in _COUNTERS]
    yield ["List", "Link", "Es/N0", "Msample/s", "Sent", "Model passes", *counted]
    core = RadioReceiverCore.made_for(None, {"refined": 1, "list_size": list_size}, "fast")
    mhz = core.fast().clock_of(core) or 0
    for name, snr_db, rate, bursts in REAL_TIME[list_size]:
        link = replace(LINKS[name], receiver=replace(LINKS[name].receiver, list_size=list_size))
        counts = on_air(core, link, snr_db, mhz * 1e6 / rate, bursts)
        row = [str(list_size), name, f"{snr_db} dB", f"{rate / 1e6:.3g}", str(bursts)]
        print(*row, *counts, file=sys.stderr, flush=True)
        yield [*row, *map(str, counts)]


def main() -> None:
    parts = {"streams": streams(), "real-time": real_time(1), "real-time-list": real_time(8)}
    for name in sys.argv[1:] or parts:
        print(f"## {name}\n\n{markdown_table(list(parts[name]))}", flush=True)


if __name__ == "__main__":
    main()
