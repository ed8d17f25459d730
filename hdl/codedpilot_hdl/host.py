"""Replaying golden vectors on a board, through the UART bridge."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from codedpilot import InputError, ToolError
from codedpilot.errors import require_extra
from codedpilot.vectors import VectorSet

from .board.top import check_baud
from .bus.bridge import BAUD, Tag, byte_count
from .bus.common import BUILD, BUILD_WORDS, IDENTITY
from .exchange import Exchange, Mismatch, Outcome, Write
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

    def exchange(self, exchange: Exchange) -> Mismatch | None:
        sent, answer = self.core.i.payload, self.core.o.payload
        user = exchange.first_user.to_bytes(byte_count(sent.user), "little")
        tags = [Tag.BEAT] * (len(exchange.beats) - 1) + [Tag.LAST_BEAT]
        self._line.write(
            b"".join(
                bytes([tag]) + user + beat.to_bytes(byte_count(sent.data), "little")
                for tag, beat in zip(tags, exchange.beats, strict=True)
            )
        )
        self._line.flush()  # on a slow line, the time for sending must not count as silence
        beats, tag, size = [], Tag.BEAT, byte_count(answer.data)
        try:
            while tag == Tag.BEAT:
                tag = self._tag(Tag.BEAT, Tag.LAST_BEAT)
                beats.append(self._number(size))
            return exchange.compare(beats, 8 * size, self._number(byte_count(answer.user)))
        except Silence:
            return exchange.unanswered()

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


def replay_on_board(
    port: str,
    vectors: VectorSet,
    timeout_s: float = 5,
    advance: Callable[[], None] = lambda: None,
    baud: int = BAUD,
) -> tuple[str, Outcome]:
    """The name of the core that is on the board, and how it did."""
    check_baud(baud)
    require_extra("fpga", "serial")
    import serial

    try:
        line = serial.Serial(port, baud, timeout=timeout_s)
    except (serial.SerialException, ValueError) as error:
        raise InputError(f"cannot open the serial port {port}: {error}") from None
    outcome = Outcome()
    with line:
        host = BoardHost(line)
        workload = host.core.golden(vectors)
        for write in workload.writes:
            host.write(write)
        for exchange in workload.exchanges:
            outcome.frames += 1
            if mismatch := host.exchange(exchange):
                outcome.mismatches.append(mismatch)
                if mismatch.actual is None:
                    break
            advance()
    return host.core.name, outcome
