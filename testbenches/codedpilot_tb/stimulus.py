"""A script's frames and register accesses as the words that the harness plays."""

from collections.abc import Iterator, Sequence
from random import Random
from typing import NamedTuple

from codedpilot import InputError
from codedpilot_hdl.exchange import Exchange, byte_mask

from .harness import Ports


class Access(NamedTuple):
    """A write of `word`, or a read that must give it. A `refused` of None is either answer."""

    address: int
    word: int | None
    refused: bool | None
    is_write: bool = True
    #: The counter under whose name a read is kept.
    name: str | None = None


def beat_words(ports: Ports, exchanges: Sequence[Exchange], random: Random) -> Iterator[int]:
    """Whatever a core must ignore is noise: `user` after the first beat, and bytes not kept."""
    bundle = ports.beat
    data_bits, user_bits = ports.width("s_axis_tdata"), ports.width("s_axis_tuser")
    data_at, user_at = bundle.offset("s_axis_tdata"), bundle.offset("s_axis_tuser")
    data_mask, whole = (1 << data_bits) - 1, bundle.pack(s_axis_tkeep=-1, s_axis_tstrb=-1)
    for exchange in filter(lambda one: one.beats, exchanges):
        first = bundle.place("s_axis_tuser", exchange.first_user)
        words = [(int(beat) & data_mask) << data_at | whole for beat in exchange.beats]
        if exchange.last_keep is not None:
            words[-1] ^= whole ^ bundle.pack(
                s_axis_tkeep=exchange.last_keep, s_axis_tstrb=exchange.last_keep
            )
            if ports.width("s_axis_tkeep"):
                noise = random.getrandbits(data_bits) & ~byte_mask(exchange.last_keep)
                words[-1] ^= noise << data_at
        words[-1] |= not exchange.unterminated
        yield words[0] | first
        for word in words[1:]:
            yield word | (
                first if exchange.steady_user else random.getrandbits(user_bits) << user_at
            )


def access_words(ports: Ports, accesses: Sequence[Access]) -> Iterator[int]:
    bundle = ports.access
    address_at = {port: bundle.offset(port) for port in ("s_axil_awaddr", "s_axil_araddr")}
    data_at, strobes_at = bundle.offset("s_axil_wdata"), bundle.offset("s_axil_wstrb")
    lanes, strobed = ports.width("s_axil_wdata") // 8, ports.width("s_axil_wstrb") > 0
    for address, word, _, is_write, _ in accesses:
        port = "s_axil_awaddr" if is_write else "s_axil_araddr"
        if not ports.width(port):
            raise InputError(f"{ports.top} has no port {port}")
        if address >> ports.width(port):
            raise InputError(
                f"{ports.top} has {ports.width(port)} bits of {port}, too few for the register "
                f"at {address:#x}: widen it, or leave out s_axil_* and build the link in"
            )
        packed = int(address) << address_at[port]
        if is_write:
            lane = address % lanes
            packed |= 1 | int(word or 0) << 8 * lane + data_at | 15 * strobed << lane + strobes_at
        yield packed
