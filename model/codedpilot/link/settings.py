"""What a link file says, checked, and everything that follows from it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arithmetic import Arithmetic
from ..arrays import Bits, Integers, Reals
from ..channel import noise_variance
from ..crc import CRCS, Crc
from ..errors import InputError, check_choice, check_integer, check_number
from ..modulation import MODULATIONS, Modulation
from ..nr.construction import MAX_CODED_BITS, rate_matched_code
from ..polar.code import Code
from ..polar.search import Search
from ..polar.tree import MAX_LENGTH
from ..reliability import bicm, dega
from .pilot import ROTATION_BITS, known_pilot, make_pilot_code
from .radio import Radio
from .receiver import Receiver
from .whitening import information_of, whiten_data, whiten_pilot

MAX_SYMBOLS = 8192
MAX_PILOT_SYMBOLS = 128


def paper_code(information_bits: int, coded_bits: int) -> Code:
    """Shortened from rate 0.55 upwards, as in the paper; the standard switches at 7/16."""
    shorten = 100 * information_bits >= 55 * coded_bits
    return rate_matched_code(information_bits, coded_bits, shorten)


@dataclass(frozen=True, kw_only=True)
class Link:
    """A packet format and its receiver.

    A packet is `symbols` channel uses (the paper's N_t) in `blocks` fading blocks (B), and carries
    `message_bits` (K). Each block starts with `pilot_symbols` QPSK symbols (N_c^b) that carry
    `pilot_bits` (K_b) of message‖CRC. With `pilot_bits` = 0 the pilots are a known sequence.
    """

    modulation: str
    symbols: int
    blocks: int = 1
    message_bits: int
    pilot_symbols: int
    pilot_bits: int
    crc: str = "crc11"
    #: Of the data code: "nr", or "dega" for the bits that are the most reliable at `design_snr_db`.
    construction: str = "nr"
    design_snr_db: float | None = None
    #: Keeps silence, constants and tones from passing as packets. Both ends must agree on it.
    whitening: bool = False
    receiver: Receiver = field(default_factory=Receiver)
    arithmetic: Arithmetic = field(default_factory=Arithmetic)
    #: Turns `whitening` on: a plain message would leave the receiver no timing to find.
    radio: Radio | None = None

    def __post_init__(self) -> None:
        check_choice("modulation", self.modulation, MODULATIONS)
        check_choice("crc", self.crc, CRCS)
        for name, low, high in (
            ("symbols", 3, MAX_SYMBOLS),
            ("blocks", 1, MAX_SYMBOLS),
            ("message_bits", 1, 2 * MAX_SYMBOLS),
            ("pilot_symbols", 2, MAX_PILOT_SYMBOLS),
            ("pilot_bits", 0, 2 * MAX_PILOT_SYMBOLS),
        ):
            check_integer(name, getattr(self, name), low, high)
            object.__setattr__(self, name, int(getattr(self, name)))  # NumPy integers wrap
        if self.radio is not None:
            object.__setattr__(self, "whitening", True)
        self._check_construction()
        self._check_pilots()
        self._check_data()
        self._check_whitening()

    def _check_construction(self) -> None:
        check_choice("construction", self.construction, ("nr", "dega"))
        if (self.construction == "dega") != (self.design_snr_db is not None):
            raise InputError(
                'construction = "dega" and design_snr_db go together: set both or none'
            )
        if self.design_snr_db is not None:
            check_number("design_snr_db", self.design_snr_db, -20, 60)
            object.__setattr__(self, "design_snr_db", float(self.design_snr_db))

    def _check_pilots(self) -> None:
        if self.data_symbols < self.blocks:
            raise InputError(
                f"pilot_symbols = {self.pilot_symbols} leaves no room for data in a block of "
                f"{self.symbols // self.blocks} symbols: lower pilot_symbols or blocks, "
                "or raise symbols"
            )
        most = 2 * self.pilot_symbols - ROTATION_BITS
        if self.pilot_bits > most:
            raise InputError(
                f"pilot_bits = {self.pilot_bits} is too many: {self.pilot_symbols} pilot_symbols "
                f"carry at most {most} beside the two rotation bits"
            )

    def _check_data(self) -> None:
        if self.data_coded_bits > MAX_CODED_BITS:
            raise InputError(
                f"symbols = {self.symbols} makes {self.data_coded_bits} coded data bits, and the "
                f"limit is {MAX_CODED_BITS}: lower symbols"
            )
        if self.data_bits < 1:
            raise InputError(
                f"pilot_bits = {self.pilot_bits} in {self.blocks} blocks leaves none of the "
                f"{self.protected_bits} message and CRC bits to the data code: lower pilot_bits"
            )
        room = min(self.data_coded_bits, MAX_LENGTH)
        if self.data_bits > room:
            raise InputError(
                f"message_bits = {self.message_bits} is too many: with the CRC, the data code "
                f"would carry {self.data_bits} bits and has room for {room}: lower message_bits by "
                f"{self.data_bits - room}" + (" or raise symbols" if room < MAX_LENGTH else "")
            )
        _ = self.data_code  # very short punctured codes have less room still

    def _check_whitening(self) -> None:
        if not isinstance(self.whitening, bool):
            raise InputError(f"whitening must be true or false, not {self.whitening!r}")
        # Only QPSK has the points of its pilots. Each redundant bit halves the chance of this.
        at_risk = self.modulation == "qpsk" and self.data_coded_bits - self.data_bits < 64
        points = np.array([[0, 0], [0, 1], [1, 0], [1, 1]], np.uint8)
        if self.whitening and at_risk and any(map(self._is_constant_packet, points)):
            raise InputError(
                "whitening leaves this link a message whose packet is constant: "
                "lower message_bits or raise symbols"
            )

    def _is_constant_packet(self, point: Bits) -> bool:
        """Whether some message is sent as nothing but this QPSK point."""
        pilot, carried = np.tile(point, self.pilot_symbols), np.zeros(0, np.uint8)
        if self.pilot_code:
            information = information_of(self.pilot_code, pilot)
            if information is None or information[-ROTATION_BITS:].any():
                return False
            carried = np.tile(information[:-ROTATION_BITS], self.blocks)
        elif not np.array_equal(pilot, known_pilot(self.pilot_symbols)):
            return False
        data = information_of(self.data_code, np.tile(point, self.data_symbols))
        return data is not None and bool(
            self.check.check(np.concatenate([self.crc_prefix, carried, data]))
        )

    @property
    def summary(self) -> str:
        return (
            f"{self.modulation}, {self.symbols} symbols, B = {self.blocks}, "
            f"K = {self.message_bits}, pilots ({self.pilot_symbols}, {self.pilot_bits})"
        ) + (f", {self.radio.sync_symbols} sync symbols" if self.radio else "")

    @property
    def constellation(self) -> Modulation:
        return MODULATIONS[self.modulation]

    @property
    def check(self) -> Crc:
        return CRCS[self.crc]

    @cached_property
    def crc_prefix(self) -> Bits:
        """What the CRC covers before the message, unsent. A 1 makes the word of zeros invalid."""
        return np.ones(int(self.whitening), np.uint8)

    @property
    def least_changes(self) -> int:
        """A window with fewer changes of quadrant is idle. A packet has six times as many."""
        return self.symbols // 8

    @property
    def least_turns(self) -> int:
        """The same for each sense of turning. The 3 keeps short packets from seeming tones."""
        return max(self.least_changes - 3, 0)

    @property
    def protected_bits(self) -> int:
        """The length of message‖CRC."""
        return self.message_bits + self.check.bits

    @property
    def data_bits(self) -> int:
        """The bits of message‖CRC that the data code carries (K_0)."""
        return self.protected_bits - self.blocks * self.pilot_bits

    @property
    def data_symbols(self) -> int:
        return self.symbols - self.blocks * self.pilot_symbols

    @property
    def data_coded_bits(self) -> int:
        return self.data_symbols * self.constellation.bits_per_symbol

    @cached_property
    def data_code(self) -> Code:
        code = paper_code(self.data_bits, self.data_coded_bits)
        if self.design_snr_db is not None:
            code = dega.construct(code, self.data_llr_means(self.design_snr_db))
        return whiten_data(code) if self.whitening else code

    def data_llr_means(self, snr_db: float) -> Reals:
        """The mean LLR of each coded data bit. The estimate's error counts as noise."""
        variance = noise_variance(snr_db) * (1 + 1 / self.pilot_symbols)
        return np.tile(bicm.llr_means(self.constellation, variance), self.data_symbols)

    @cached_property
    def pilot_code(self) -> Code | None:
        """None for the pilot-aided baseline."""
        if not self.pilot_bits:
            return None
        code = make_pilot_code(self.pilot_symbols, self.pilot_bits)
        return whiten_pilot(code) if self.whitening else code

    @property
    def pilot_search(self) -> Search:
        """A pilot code has no CRC of its own, so its best path is taken."""
        return Search(self.receiver.list_size)

    @property
    def data_search(self) -> Search:
        return Search(self.receiver.list_size, self.check, self.receiver.adaptive)

    @property
    def decision_slope(self) -> int:
        """Of the refined receiver's soft decisions.

        The ideal slope is 2a²·SNR. QAM of a low code rate works where that is about 1 or less.
        """
        soft = self.modulation != "qpsk" and 10 * self.data_bits < 6 * self.data_coded_bits
        return 1 if soft else 2

    @cached_property
    def symbol_blocks(self) -> Integers:
        """The block of each symbol. Earlier blocks are one longer where they do not divide."""
        size, longer = divmod(self.symbols, self.blocks)
        blocks = np.arange(self.blocks)
        return blocks.repeat(size + (blocks < longer))

    @cached_property
    def pilot_indices(self) -> Integers:
        """Where the pilot symbols are in a packet, one row for each block."""
        starts = np.searchsorted(self.symbol_blocks, np.arange(self.blocks))
        return starts[:, None] + np.arange(self.pilot_symbols)

    @cached_property
    def data_indices(self) -> Integers:
        """Where the data symbols are in a packet."""
        return np.delete(np.arange(self.symbols), self.pilot_indices.ravel())

    @cached_property
    def data_blocks(self) -> Integers:
        """The block of each data symbol."""
        return self.symbol_blocks[self.data_indices]

    @cached_property
    def data_starts(self) -> Integers:
        """The first of each block's data symbols, counted among those alone."""
        return np.searchsorted(self.data_blocks, np.arange(self.blocks))
