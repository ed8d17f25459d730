"""Random links and packets for the benches."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from codedpilot import InputError, Link, Receiver, fixed, transmit
from codedpilot.crc import CRCS
from codedpilot.modulation import MODULATIONS
from codedpilot.stages.packet import Packet
from codedpilot.vectors.corners import corner_packets

from .build import LinkBuild


def random_link(rng: np.random.Generator, build: LinkBuild, receiver: Receiver) -> Link:
    """Any link that a build takes: mostly short, so that many are tried."""
    while True:
        blocks = int(rng.integers(1, build.max_blocks + 1))
        pilot_symbols = int(2 * (build.max_pilot_symbols / 2 + 0.5) ** rng.random() ** 1.5)
        modulation = str(rng.choice(list(MODULATIONS)))
        coded_bits = int(12 * (build.max_coded_bits / 12) ** rng.random() ** 0.8)
        data_symbols = max(coded_bits // MODULATIONS[modulation].bits_per_symbol, blocks)
        pilot_bits = int(rng.integers(1, 2 * pilot_symbols - 1)) if rng.random() < 0.75 else 0
        with suppress(InputError):
            link = Link(
                modulation=modulation,
                symbols=data_symbols + blocks * pilot_symbols,
                blocks=blocks,
                message_bits=blocks * pilot_bits + int(coded_bits * rng.random()) - 6,
                pilot_symbols=pilot_symbols,
                pilot_bits=pilot_bits,
                crc=str(rng.choice(list(CRCS))),
                whitening=bool(rng.integers(2)),
                receiver=receiver,
                arithmetic=build.arithmetic,
            )
            build.check_link(link)
            return link


def random_packets(rng: np.random.Generator, link: Link, count: int) -> Iterator[Packet]:
    """Packets through Rayleigh fading, from hopeless to clean, and then one directed packet."""

    def gaussian(*shape: int) -> np.ndarray:
        return rng.normal(size=(*shape, 2)) @ np.array([1, 1j]) / np.sqrt(2)

    message = rng.integers(0, 2, (count, link.message_bits), np.uint8)
    sigma = 10 ** (-rng.uniform(0, 45, (count, 1)) / 20)
    faded = transmit(link, message) * gaussian(count, link.blocks)[:, link.symbol_blocks]
    samples = fixed.quantise(faded + sigma * gaussian(count, link.symbols), link.arithmetic)
    corners = list(corner_packets(link, message[-1], gaussian(link.symbols)).values())
    samples[-1] = corners[rng.integers(len(corners))]
    return packets_of(link, message, samples)


def packets_of(link: Link, message: np.ndarray, samples: np.ndarray) -> Iterator[Packet]:
    """What the model makes of each message, and of each packet of samples."""
    files = {"message": message, "symbols": fixed.transmit(link, message), "samples": samples}
    files |= fixed.receive(link, samples).stages()
    for number in range(len(samples)):
        yield Packet(link, {name: words[number] for name, words in files.items()}.__getitem__)
