"""Replaying golden vectors on a board, through the UART bridge."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from codedpilot import InputError, ToolError
from codedpilot.errors import require_extra
from codedpilot.vectors import VectorSet

from .board.top import check_baud
from .bus.bridge import BAUD, Tag, byte_count
from .bus.common import BUILD, BUILD_WORDS, FAILED, FRAMES, IDENTITY, REFUSED
from .bus.registers import Register
from .exchange import Exchange, Outcome, Workload, Write
from .registry import core_from_registers

if TYPE_CHECKING:
    from serial import Serial

#: More zeros than any record is long. They complete a record that an earlier host left half sent.
_FLUSH = bytes(64)


class Silence(ToolError):
    """The board has stopped answering."""


class BoardHost:
    """The host's end of the bridge. It resets the core, and reads what it is from its registers."""

    def __init__(self, line: "Serial") -> None:
        self._line = line
        self._line.write(_FLUSH + bytes([Tag.RESET]))
        line.flush()
        patience, line.timeout = line.timeout, 0.2
        for _ in range(16):  # the rest of what the core was saying
            if not line.read(1 << 12):
                break
        line.timeout = patience
        identity = self.read(IDENTITY.address())
        words = [self.read(BUILD.address(word=word)) for word in range(len(BUILD_WORDS))]
        self.core = core_from_registers(identity, words)

    def read(self, address: int) -> int:
        self._line.write(bytes([Tag.READ]) + address.to_bytes(3, "little"))
        self._tag(Tag.READ)
        return self._number(4)

    def write(self, write: Write) -> None:
        address, word = write
        self._line.write(
            bytes([Tag.WRITE]) + word.to_bytes(4, "little") + address.to_bytes(3, "little")
        )

    def play(self, workload: Workload, advance: Callable[[], None] = lambda: None) -> Outcome:
        """Load the tables, send each frame and compare its answer, and read the counters."""
        outcome, sent = Outcome(), 0
        for write in workload.writes:
            self.write(write)
        for exchange in workload.exchanges:
            sent += bool(exchange.beats)
            self._send(exchange)
            if exchange.answered:
                outcome.frames += 1
                try:
                    self._receive(exchange, outcome)
                except Silence:
                    outcome.mismatches.append(exchange.unanswered())
                    return outcome
            elif self.core.progress:
                self._await_progress(self.core.progress, sent)
            advance()
        counters = (FRAMES, REFUSED, FAILED, *self.core.counters)
        outcome.counters = {counter.name: self.read(counter.address()) for counter in counters}
        return outcome

    def _send(self, exchange: Exchange) -> None:
        sent, count = self.core.i.payload, len(exchange.beats)
        user = exchange.first_user.to_bytes(byte_count(sent.user), "little")
        self._line.write(
            b"".join(
                bytes([Tag.BEAT if number < count else Tag.LAST_BEAT])
                + user
                + beat.to_bytes(byte_count(sent.data), "little")
                for number, beat in enumerate(exchange.beats, start=1)
            )
        )
        self._line.flush()  # on a slow line, the time for sending must not count as silence

    def _receive(self, exchange: Exchange, outcome: Outcome) -> None:
        answer = self.core.o.payload
        beats, tag, size = [], Tag.BEAT, byte_count(answer.data)
        while tag == Tag.BEAT:
            tag = self._tag(Tag.BEAT, Tag.LAST_BEAT)
            beats.append(self._number(size))
        outcome.answers.append(beats)
        outcome.statuses.append(status := self._number(byte_count(answer.user)))
        if mismatch := exchange.compare(beats, 8 * size, status):
            outcome.mismatches.append(mismatch)

    def _await_progress(self, counter: Register, frames: int) -> None:
        """The line has no flow control, so a frame without an answer is waited for by its count."""
        deadline = time.monotonic() + self._line.timeout
        while self.read(counter.address()) < frames:
            if time.monotonic() > deadline:
                raise Silence(f"the board's {counter.name} has stopped short of {frames}")

    def _tag(self, *expected: Tag) -> Tag:
        byte = self._number(1)
        if byte not in expected:
            raise ToolError(
                f"{self._line.port} sent {byte:#04x}, which no bitstream of ours would at "
                f"{self._line.baudrate} baud"
            )
        return Tag(byte)

    def _number(self, size: int) -> int:
        raw = self._line.read(size)
        if len(raw) < size:
            raise Silence(
                f"nothing answers on {self._line.port} at {self._line.baudrate} baud: check the "
                "port, the bitstream and the baud rate that it was built for"
            )
        return int.from_bytes(raw, "little")


@contextmanager
def open_board(port: str, timeout_s: float = 5, baud: int = BAUD) -> Iterator[BoardHost]:
    check_baud(baud)
    require_extra("fpga", "serial")
    import serial

    try:
        line = serial.Serial(port, baud, timeout=timeout_s)
    except (serial.SerialException, ValueError) as error:
        raise InputError(f"cannot open the serial port {port}: {error}") from None
    with line:
        yield BoardHost(line)


def replay_on_board(
    port: str,
    vectors: VectorSet,
    timeout_s: float = 5,
    advance: Callable[[], None] = lambda: None,
    baud: int = BAUD,
) -> tuple[str, Outcome]:
    """The name of the core that is on the board, and how it did."""
    with open_board(port, timeout_s, baud) as host:
        return host.core.name, host.play(host.core.golden(vectors), advance)
