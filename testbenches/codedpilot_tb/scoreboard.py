"""Judging the harness's log. Nothing here needs a simulator."""

from collections import deque
from collections.abc import Sequence

from codedpilot import ToolError
from codedpilot_hdl.exchange import Exchange, Mismatch, Outcome, byte_mask

from .harness import HANDSHAKES, Ports
from .script import Traffic
from .stimulus import Access

OKAY, SLVERR = 0, 2
#: What stands for the frame in a mismatch that belongs to none.
REGISTERS, UNCHECKED, IDLE, RESET = "(registers)", "(unchecked)", "(none)", "(reset)"


class Verdict(Exception):
    """The design has failed, and there is no sense in going on."""


class Scoreboard:
    """Each `on_` method takes one kind of event of the log, with its bits as binary digits.

    A user's design has `beat_bits`: it may pad `tdata`, and lack some of `tuser`.
    """

    def __init__(self, ports: Ports, beat_bits: int | None, max_mismatches: int) -> None:
        self.ports, self.bundle, self.max_mismatches = ports, ports.answer, max_mismatches
        self.beat_bits = beat_bits or ports.width("m_axis_tdata")
        user_bits = ports.width("m_axis_tuser")
        self.status_bits = user_bits if beat_bits or not user_bits else None
        self.has_sides = any(ports.width(f"m_axis_t{n}") for n in ("keep", "strb", "id", "dest"))
        self.outcome = Outcome()
        #: The cycle of the latest event, of the latest beat, and of the latest thing awaited.
        self.cycle = self.last_beat = self.progress = 0
        #: The most cycles that an answer has taken, from the one before or the traffic's start.
        self.longest_wait = 0
        self.accesses: deque[Access] = deque()
        self.awake = False
        self.expect(Traffic([]), 0)

    def expect(self, traffic: Traffic, cycle: int) -> None:
        self.checking = not traffic.unchecked and traffic.reset_after is None
        self.awaited = deque(one for one in traffic.exchanges if self.checking and one.answered)
        self.drained = not any(exchange.beats for exchange in traffic.exchanges)
        self.started = cycle
        self.offered: list[int] = []
        #: The cycles at which answers have ended, and the data of those that are not checked.
        self.ends: list[int] = []
        self.answers: list[list[int]] = []
        self.statuses: list[int] = []
        #: The answer that is under way: its beats, and their cycles.
        self.beats: list[dict[str, str]] = []
        self.cycles: list[int] = []
        self.length = 0
        self.faults: list[Mismatch] = []

    def note(self, line: str) -> None:
        event, cycle, *bits = line.split()
        self.cycle = int(cycle)
        getattr(self, f"on_{event}")(*bits)

    def add(self, mismatch: Mismatch, final: bool = False) -> None:
        self.outcome.mismatches.append(mismatch)
        if final or len(self.outcome.mismatches) >= self.max_mismatches:
            raise Verdict

    def violation(
        self, port: str, expected: int, actual: int | None, rule: str, frame: str | None = None
    ) -> Mismatch:
        """A broken rule of the bus, at the beat that is due."""
        due = self.awaited[0].frame if self.awaited else IDLE if self.checking else UNCHECKED
        beat = 0 if frame else len(self.beats)
        return Mismatch(frame or due, port, beat, expected, actual, self.cycle, rule)

    def number(self, port: str, digits: str) -> int:
        try:
            return int(digits, 2)
        except ValueError:
            raise ToolError(
                f"the output {port} of {self.ports.top} was X or Z where it mattered, at cycle "
                f"{self.cycle}: see --waves"
            ) from None

    def on_awake(self) -> None:
        self.awake = True
        self.expect(Traffic([]), self.cycle)

    def on_drained(self) -> None:
        self.drained, self.progress = True, self.cycle

    def on_last_offered(self) -> None:
        self.offered.append(self.cycle)

    def on_handshakes(self, digits: str) -> None:
        for port, digit in zip(HANDSHAKES, reversed(digits), strict=False):
            self.number(port, digit)

    def on_valid_in_reset(self, digits: str) -> None:
        self.on_handshakes(digits)
        port = HANDSHAKES[digits[::-1].index("1")]
        rule = "it must be low after each rising edge at which aresetn is low"
        self.add(self.violation(port, 0, 1, rule, RESET), final=True)

    def on_withdrawn(self) -> None:
        rule = "it fell before m_axis_tready took the beat"
        self.add(self.violation("m_axis_tvalid", 1, 0, rule), final=True)

    def on_overrun(self) -> None:
        rule = "the converter cannot wait"
        self.add(self.violation("s_axis_tready", 1, 0, rule), final=True)

    def on_underrun(self) -> None:
        rule = "the converter cannot wait"
        self.add(self.violation("m_axis_tvalid", 1, 0, rule), final=True)

    def on_changed(self, before: str, after: str) -> None:
        now = self.bundle.split(after)
        for port, held in self.bundle.split(before).items():
            if now[port] != held and (port, held) != ("m_axis_twakeup", "0"):
                values = self.number(port, held), self.number(port, now[port])
                self.add(self.violation(port, *values, "it changed while stalled"), final=True)

    def on_beat(self, digits: str) -> None:
        beat, self.last_beat = self.bundle.split(digits), self.cycle
        if digits.strip("01"):
            beat = self._known(beat)
        last = beat["m_axis_tlast"] == "1"
        if self.checking:
            self._check_beat(beat, last)
        self.beats.append(beat)
        self.cycles.append(self.cycle)
        if last:
            self._end_answer()

    def _known(self, beat: dict[str, str]) -> dict[str, str]:
        """Only a byte that is not kept may be X."""
        kept = byte_mask(self.number("m_axis_tkeep", beat.get("m_axis_tkeep", "0")))
        if "m_axis_tkeep" in beat:
            data = reversed(list(enumerate(reversed(beat["m_axis_tdata"]))))
            beat["m_axis_tdata"] = "".join(digit if kept >> i & 1 else "0" for i, digit in data)
        for port, digits in beat.items():
            self.number(port, digits)
        return beat

    def _check_beat(self, beat: dict[str, str], last: bool) -> None:
        if not self.awaited:
            rule = "a beat came when no answer was due"
            self.add(self.violation("m_axis_tvalid", 0, 1, rule), final=True)
        exchange = self.awaited[0]
        if not self.beats:
            self.length, self.faults = exchange.answer_beats(self.beat_bits), []
        due = len(self.beats) + 1 == self.length
        if last != due:
            rule = f"it is {'early' if last else 'missing'}: the answer has {self.length} beats"
            fault = self.violation("m_axis_tlast", int(due), int(last), rule)
            self.faults.insert(0, fault)
            if due:
                self.add(fault, final=True)
        if self.has_sides or exchange.every_user is not None:
            self.faults += self._side_faults(exchange, beat, due)

    def _side_faults(self, exchange: Exchange, beat: dict[str, str], last: bool) -> list[Mismatch]:
        """What is wrong beside `tdata`. The bytes of a wider port's padding do not count."""
        used = (1 << -(-self.beat_bits // 8)) - 1
        keep = exchange.answer_keep if last and exchange.answer_keep is not None else used
        first = self.beats[0] if self.beats else beat
        user = exchange.every_user
        if isinstance(user, Sequence):
            user = user[min(len(self.beats), len(user) - 1)]
        wanted = {
            "m_axis_tuser": (user, -1, "it must have this value on every beat"),
            "m_axis_tkeep": (keep, used, "it must mark the bytes of the answer"),
            "m_axis_tstrb": (keep, used, "it must mark the bytes of the answer"),
        }
        for port in ("m_axis_tid", "m_axis_tdest"):
            wanted[port] = (int(first.get(port, "0"), 2), -1, "it changed within a frame")
        faults = []
        for port, (value, counted, rule) in wanted.items():
            if port in beat and value is not None:
                mask = counted & (1 << len(beat[port])) - 1
                if (actual := int(beat[port], 2) & mask) != value & mask:
                    faults.append(self.violation(port, value & mask, actual, rule))
        return faults

    def _end_answer(self) -> None:
        data = [int(beat["m_axis_tdata"], 2) for beat in self.beats]
        user, cycles = int(self.beats[-1].get("m_axis_tuser", "0"), 2), self.cycles
        waited = self.cycle - (self.ends[-1] if self.ends else self.started)
        self.longest_wait, self.progress = max(self.longest_wait, waited), self.cycle
        self.ends.append(self.cycle)
        self.beats, self.cycles = [], []
        if not self.checking:
            self.answers.append(data)
            self.statuses.append(user)
            return
        exchange = self.awaited.popleft()
        self.outcome.frames += 1
        if self.faults:
            self.add(self.faults[0])
        elif mismatch := exchange.compare(data, self.beat_bits, user, self.status_bits, cycles):
            self.add(mismatch)

    def on_unasked(self, digits: str) -> None:
        port = HANDSHAKES[1 + digits[::-1].index("1")]
        rule = "a response came before its request was taken"
        self.add(self.violation(port, 0, 1, rule, REGISTERS), final=True)

    def on_written(self, digits: str) -> None:
        self._check_response("write response", self.number("s_axil_bresp", digits))

    def on_read(self, digits: str) -> None:
        reply = self.ports.reply.split(digits)
        response = self.number("s_axil_rresp", reply.get("s_axil_rresp", "0"))
        address, word, *_, name = self._check_response("read response", response)
        if name or word is not None:
            data = reply["s_axil_rdata"]
            actual = self.number("s_axil_rdata", data) >> 8 * address % len(data) & 0xFFFFFFFF
            if name:
                self.outcome.counters[name] = actual
            elif word is not None and actual != word:
                self.add(Mismatch(REGISTERS, "read", address, word, actual, self.cycle))

    def _check_response(self, what: str, response: int) -> Access:
        access, self.progress = self.accesses.popleft(), self.cycle
        expected = SLVERR if access.refused else OKAY
        if access.refused is not None and response != expected:
            self.add(Mismatch(REGISTERS, what, access.address, expected, response, self.cycle))
        return access

    def time(self) -> None:
        """Note the speed of the traffic that has just ended."""
        ends = self.ends
        latencies = [end - offer for end, offer in zip(ends, self.offered or [-1], strict=False)]
        self.outcome.latency_cycles = latencies[0]
        self.outcome.worst_latency_cycles = max(latencies)
        if len(ends) > 1:
            self.outcome.cycles_per_frame = (ends[-1] - ends[0]) / (len(ends) - 1)
