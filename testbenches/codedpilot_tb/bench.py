"""The cocotb test. It runs inside the simulator, and directs the harness through a script."""

import os
import pickle
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from random import Random
from typing import cast

import cocotb
from cocotb.clock import Clock
from cocotb.handle import HierarchyObject, LogicArrayObject, LogicObject
from cocotb.simtime import get_sim_time
from cocotb.triggers import RisingEdge, Timer

from codedpilot import InputError, ToolError
from codedpilot_hdl.exchange import Mismatch, Outcome, Write

from .harness import CONTROLS, PERIOD_NS, RATE_UNIT
from .scoreboard import REGISTERS, UNCHECKED, Scoreboard, Verdict
from .script import Action, Check, Count, Job, Load, Traffic
from .stimulus import Access, access_words, beat_words

_RESET_CYCLES = 6
#: A design that owes nothing is watched for at least this many cycles.
_SHORTEST_WATCH = 512


class Bench:
    def __init__(self, top: HierarchyObject, job: Job, directory: Path) -> None:
        self.clock, self.directory = cast(LogicObject, top["aclk"]), directory
        harness = cast(HierarchyObject, top["harness"])
        self.controls = {name: cast(LogicArrayObject, harness[name]) for name in CONTROLS}
        self.ports, self.patience, self.random = job.ports, job.patience, Random(job.seed)
        self.board = Scoreboard(job.ports, job.beat_bits, job.max_mismatches)
        self.log_position = 0
        self.plays = {"beats": 0, "accesses": 0}

    @property
    def cycle(self) -> int:
        return round(get_sim_time("ns")) // PERIOD_NS

    async def play(self, script: Sequence[Action]) -> None:
        idles = any(isinstance(action, Traffic) and action.sink_pace for action in script)
        self.controls["skips_idle"].value = idles
        await self.reset(_RESET_CYCLES)
        for action in script:
            match action:
                case Load(writes, refused):
                    self.write(writes, refused)
                case Check(address, expected):
                    self.access([Access(address, expected, expected is None, is_write=False)])
                case Count(registers):
                    self.access(
                        [Access(x.address(), None, False, False, x.name) for x in registers]
                    )
                case Traffic():
                    await self.exchange(action)
            await self.await_replies()
        await self.finish(script)

    async def finish(self, script: Sequence[Action]) -> None:
        """Nothing more may come; nor after a reset that strikes while an answer is stalled."""
        watch = max(_SHORTEST_WATCH, 2 * self.board.longest_wait)
        await self.until(lambda: False, watch)
        frames = [action.exchanges for action in script if isinstance(action, Traffic)]
        if frames and any(exchange.beats for exchange in frames[-1][:2]):
            self.send(Traffic(frames[-1][:2], sink_pause=1, unchecked=True))
            await self.until(lambda: self.controls["stalled"].value == 1, watch)
            await self.reset(_RESET_CYCLES)
            await self.until(lambda: False, watch)

    async def exchange(self, traffic: Traffic) -> None:
        if any(exchange.beats for exchange in traffic.exchanges):
            self.send(traffic)
        if traffic.reset_after is not None:
            await self.wait(traffic.reset_after)
            await self.reset(1)
            return
        self.write(traffic.meanwhile, refused=None)
        await (self.collect(traffic) if traffic.unchecked else self.await_answers(traffic))
        self.board.expect(Traffic([]), self.cycle)
        self.pause(0, 0)

    async def await_answers(self, traffic: Traffic) -> None:
        board = self.board
        patience = self.patience + 50 * max((len(x.beats) for x in traffic.exchanges), default=0)
        if not await self.until(lambda: not board.awaited, patience):
            silent, owed = self.cycle, board.awaited[0]
            rule = "it waits for m_axis_tready, which AXI forbids"
            waits = replace(board.violation("m_axis_tvalid", 1, 0, rule), cycle=silent)
            self.pause(0, 0)
            if traffic.sink_pause and await self.until(lambda: board.last_beat > silent, patience):
                board.add(waits, final=True)
            board.add(
                replace(owed.unanswered(len(board.beats) * board.beat_bits), cycle=silent), True
            )
        await self.await_drained(patience + 500 * sum(len(x.beats) for x in traffic.exchanges[-1:]))
        first = board.outcome.latency_cycles is None
        if first and board.ends and not (traffic.source_pause or traffic.sink_pause):
            board.time()

    async def collect(self, traffic: Traffic) -> None:
        """Take whatever comes, until the core has every beat and has long been quiet.

        A receiver whose table is wrong may cut one frame into many, so there may be more answers.
        """
        board, beats = self.board, sum(len(exchange.beats) for exchange in traffic.exchanges)
        await self.await_drained(self.patience + 5000 * beats)
        await self.await_replies()
        if await self.until(lambda: len(board.answers) > beats, self.patience // 5):
            rule = "more answers came than beats were sent"
            board.add(board.violation("m_axis_tvalid", 0, 1, rule), final=True)
        board.outcome.answers += board.answers
        board.outcome.statuses += board.statuses
        if board.beats:
            board.add(board.violation("m_axis_tlast", 1, 0, "it is missing"), final=True)
        if missing := max(sum(one.answered for one in traffic.exchanges) - len(board.answers), 0):
            board.add(Mismatch(UNCHECKED, "unanswered", 0, 0, missing, self.cycle), final=True)

    async def await_drained(self, patience: int) -> None:
        board, deadline = self.board, self.cycle + patience
        await self.until(lambda: board.drained or self.cycle > deadline, patience)
        if not board.drained:
            fault = board.violation("s_axis_tready", 1, None, "the rest of the input is not taken")
            board.add(replace(fault, cycle=self.cycle), final=True)

    async def await_replies(self) -> None:
        owed = self.board.accesses
        if not await self.until(lambda: not owed, self.patience):
            what = "write response" if owed[0].is_write else "read response"
            self.board.add(Mismatch(REGISTERS, what, owed[0].address, 0, None, self.cycle), True)

    async def reset(self, cycles: int) -> None:
        self.controls["resetting"].value, self.board.awake = 1, False
        self.pause(0, 0)
        await self.wait(cycles)
        self.controls["resetting"].value = 0
        await self.until(lambda: self.board.awake, self.patience)

    async def wait(self, cycles: int) -> None:
        if cycles:
            await Timer(cycles * PERIOD_NS - PERIOD_NS / 2, "ns")
            await RisingEdge(self.clock)

    async def until(self, done: Callable[[], bool], patience: int) -> bool:
        """Judge the log until `done`, or until nothing awaited has come for `patience` cycles."""
        start = self.cycle
        while not done():
            if self.cycle > max(start, self.board.progress) + patience:
                return False
            await self.controls["report"].value_change
            with (self.directory / "log").open("rb") as log:
                log.seek(self.log_position)
                news = log.read()
            self.log_position += len(news)
            for line in news.decode().splitlines():
                self.board.note(line)
        return True

    def pause(self, source: float, sink: float, paces: tuple[float, float] = (0, 0)) -> None:
        for side, pace in zip(("source", "sink"), paces, strict=True):
            self.controls[f"{side}_rate"].value = int(RATE_UNIT / pace) if pace else 0
        self.controls["source_pause"].value = round(256 * source)
        self.controls["sink_pause"].value = round(256 * sink)

    def send(self, traffic: Traffic) -> None:
        self.board.expect(traffic, self.cycle)
        paces = traffic.source_pace, traffic.sink_pace
        self.pause(traffic.source_pause, traffic.sink_pause, paces)
        self.controls["seed"].value = self.random.getrandbits(64) | 1
        self.start("beats", beat_words(self.ports, traffic.exchanges, self.random))

    def write(self, writes: Sequence[Write], refused: bool | None) -> None:
        if writes and self.ports.width("s_axil_awvalid"):
            self.access([Access(address, word, refused) for address, word in writes])

    def access(self, accesses: Sequence[Access]) -> None:
        self.board.accesses += accesses
        self.start("accesses", access_words(self.ports, accesses))

    def start(self, file: str, words: Iterable[int]) -> None:
        (self.directory / file).write_text("".join([f"{word:x}\n" for word in words]))
        self.plays[file] ^= 1
        self.controls[f"play_{file}"].value = self.plays[file]


@cocotb.test()
async def play_script(top: HierarchyObject) -> None:
    directory = Path(os.environ["CODEDPILOT_BENCH"])
    job: Job = pickle.loads((directory / "job.pickle").read_bytes())
    bench = Bench(top, job, directory)
    bench.clock.value = 0
    await Timer(PERIOD_NS, "ns")
    Clock(bench.clock, PERIOD_NS, "ns", impl="gpi").start()
    if job.ports.converter_clock:
        period = 2 * round(500 * PERIOD_NS * job.converter_period)
        Clock(cast(LogicObject, top["converter_aclk"]), period, "ps", impl="gpi").start()
    await Timer(1, "ns")
    result: Outcome | Exception = bench.board.outcome
    try:
        await bench.play(job.script)
    except Verdict:
        pass
    except (InputError, ToolError) as error:
        result = error
    (directory / "result.pickle").write_bytes(pickle.dumps(result))
