"""The cocotb test. It runs inside the simulator and plays a script against an `AxiTop`."""

import logging
import os
import pickle
import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, SimTimeoutError, with_timeout
from cocotb.utils import get_sim_steps
from cocotbext.axi import (
    AxiLiteBus,
    AxiLiteMaster,
    AxiResp,
    AxiStreamBus,
    AxiStreamFrame,
    AxiStreamSink,
    AxiStreamSource,
)

from codedpilot import InputError
from codedpilot_hdl.bus.registers import Write
from codedpilot_hdl.exchange import Exchange, Mismatch, Outcome

from .script import Action, Check, Load, Traffic

_PERIOD_NS = 10
#: A core that is silent for this many cycles, beyond 50 for each input beat, has hung.
_PATIENCE = 100_000
_QUIET = 20_000
_ENOUGH_MISMATCHES = 10


class Bench:
    """A user's design has `beat_bits`. It may pad `tdata`, and lack `s_axil` or some of `tuser`."""

    def __init__(self, dut: Any, seed: int, beat_bits: int | None) -> None:
        self.dut, self.outcome, self.random = dut, Outcome(), random.Random(seed)
        self.beat_bits = beat_bits
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)
        timing = {"clock": dut.aclk, "reset": dut.aresetn, "reset_active_level": False}
        self.source = AxiStreamSource(
            AxiStreamBus.from_prefix(dut, "s_axis"), byte_lanes=1, **timing
        )
        self.sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), byte_lanes=1, **timing)
        if _width(dut, "s_axil_awvalid"):
            self.registers = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), **timing)

    async def play(self, script: Sequence[Action]) -> None:
        await self.reset(4)
        for action in script:
            match action:
                case Load():
                    await self.load(action.writes, action.refused)
                case Check():
                    await self.check(action)
                case Traffic():
                    if not await self.exchange(action):
                        return

    async def reset(self, cycles: int) -> None:
        self.dut.aresetn.value = 0
        self.source.clear()
        await ClockCycles(self.dut.aclk, cycles)
        self.sink.clear()
        self.dut.aresetn.value = 1
        await ClockCycles(self.dut.aclk, 1)

    async def load(self, writes: Sequence[Write], refused: bool | None) -> None:
        expected = AxiResp.SLVERR if refused else AxiResp.OKAY
        for address, word in writes if _width(self.dut, "s_axil_awvalid") else ():
            reply = await self.patiently(self.registers.write(address, word.to_bytes(4, "little")))
            if refused is not None:
                self.expect("write response", address, expected, reply.resp)

    async def check(self, check: Check) -> None:
        reply = await self.patiently(self.registers.read(check.address, 4))
        response = AxiResp.SLVERR if check.expected is None else AxiResp.OKAY
        self.expect("read response", check.address, response, reply.resp)
        if check.expected is not None:
            self.expect("read", check.address, check.expected, int.from_bytes(reply.data, "little"))

    def expect(self, stage: str, address: int, expected: int, actual: int) -> None:
        if expected != actual:
            self.outcome.mismatches.append(
                Mismatch("(registers)", stage, address, int(expected), int(actual))
            )

    async def patiently(self, event: Any, beats: int = 0) -> Any:
        return await with_timeout(event, (_PATIENCE + 50 * beats) * _PERIOD_NS, "ns")

    async def exchange(self, traffic: Traffic) -> bool:
        """Returns whether there is any sense in going on."""
        for port, share in ((self.source, traffic.source_pause), (self.sink, traffic.sink_pause)):
            port.set_pause_generator(self.pauses(share) if share else None)
            port.pause = False
        sent: list[int] = []
        for beats, users in self.frames(traffic.exchanges):
            frame = AxiStreamFrame(
                beats, tuser=users, tx_complete=lambda f: sent.append(f.sim_time_end)
            )
            self.source.send_nowait(frame)
        if traffic.reset_after is not None:
            await ClockCycles(self.dut.aclk, traffic.reset_after)
            await self.reset(1)
            return True

        writing = cocotb.start_soon(self.load(traffic.meanwhile, refused=None))
        if traffic.unchecked:
            return await self.collect(traffic, writing)
        ends = []
        for exchange in traffic.exchanges:
            try:
                answer = await self.patiently(self.sink.recv(compact=False), len(exchange.beats))
            except SimTimeoutError:
                self.outcome.mismatches.append(exchange.unanswered())
                return False
            ends.append(answer.sim_time_end)
            self.outcome.frames += 1
            user_bits = _width(self.dut, "m_axis_tuser")
            user = answer.tuser[-1] if user_bits else 0
            bits, reach = (self.beat_bits, user_bits) if self.beat_bits else (self.sink.width, None)
            if mismatch := exchange.compare(answer.tdata, bits, user, reach):
                self.outcome.mismatches.append(mismatch)
            if len(self.outcome.mismatches) >= _ENOUGH_MISMATCHES:
                return False
        await writing
        if self.outcome.latency_cycles is None and not (traffic.source_pause or traffic.sink_pause):
            self.time(sent, ends)
        return True

    async def collect(self, traffic: Traffic, writing: Any) -> bool:
        """Take whatever comes, until the core has every beat and has long been quiet.

        A receiver whose table is wrong may cut one frame into many, so there may be more answers.
        """
        try:
            await self.patiently(
                self.source.wait(), 100 * sum(len(x.beats) for x in traffic.exchanges)
            )
        except SimTimeoutError:
            self.outcome.mismatches.append(Mismatch("(unchecked)", "s_axis_tready", 0, 1, None))
            return False
        await writing
        answers = []
        with suppress(SimTimeoutError):
            while True:
                answer = await with_timeout(self.sink.recv(), _QUIET * _PERIOD_NS, "ns")
                answers.append(list(answer.tdata))
        self.outcome.answers += answers
        if missing := max(len(traffic.exchanges) - len(answers), 0):
            self.outcome.mismatches.append(Mismatch("(unchecked)", "unanswered", 0, 0, missing))
        return not missing

    def time(self, sent: list[int], ends: list[int]) -> None:
        period = get_sim_steps(_PERIOD_NS, "ns")
        # The source notes a beat when it offers it, which is a cycle before it can be taken.
        self.outcome.latency_cycles = (ends[0] - sent[0]) // period - 1
        if len(ends) > 1:
            self.outcome.cycles_per_frame = (ends[-1] - ends[0]) / period / (len(ends) - 1)

    def frames(self, exchanges: Sequence[Exchange]) -> Iterator[tuple[list[int], list[int]]]:
        """The `data` and the `user` of the beats up to each `last`."""
        beats: list[int] = []
        users: list[int] = []
        user_bits = _width(self.dut, "s_axis_tuser")
        for exchange in exchanges:
            beats += exchange.beats
            users.append(first := exchange.first_user % (1 << user_bits))
            for _ in exchange.beats[1:]:
                noise = self.random.getrandbits(user_bits)
                users.append(first if exchange.steady_user else noise)
            if not exchange.unterminated:
                yield beats, users
                beats, users = [], []

    def pauses(self, share: float) -> Iterator[bool]:
        """Mostly short stalls, with some long enough to fill every queue of a core."""
        while True:
            cycles = self.random.choices((1, 4, 150), weights=(200, 40, 1))[0]
            yield from [self.random.random() < share] * cycles


def _width(dut: Any, port: str) -> int:
    return len(getattr(dut, port)) if hasattr(dut, port) else 0


def _objections(dut: Any, data_widths: Sequence[int]) -> Iterator[str]:
    needed = {"aclk": 1, "aresetn": 1}
    for prefix, bits in zip(("s_axis", "m_axis"), data_widths, strict=True):
        needed |= {f"{prefix}_tdata": bits} | {
            f"{prefix}_t{n}": 1 for n in ("valid", "ready", "last")
        }
    for port, bits in needed.items():
        if (found := _width(dut, port)) < bits:
            yield f"has {found} bits of {port}, not {bits}" if found else f"has no port {port}"


@cocotb.test()
async def play_script(dut: Any) -> None:
    directory = Path(os.environ["CODEDPILOT_BENCH"])
    script, seed, widths = pickle.loads((directory / "script.pickle").read_bytes())
    if widths and (objections := ", and ".join(_objections(dut, widths))):
        error = InputError(f"{dut._name} {objections}: cosim --ports prints what it needs")
        (directory / "outcome.pickle").write_bytes(pickle.dumps(error))
        return
    dut.aresetn.value = 0
    Clock(dut.aclk, _PERIOD_NS, "ns", impl="gpi").start(start_high=False)
    await ClockCycles(dut.aclk, 2)
    bench = Bench(dut, seed, widths[1] if widths else None)
    await bench.play(script)
    (directory / "outcome.pickle").write_bytes(pickle.dumps(bench.outcome))
