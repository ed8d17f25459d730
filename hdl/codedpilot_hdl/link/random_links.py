"""Random links and packets for the benches."""

import itertools
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from codedpilot import InputError, Link, Radio, Receiver, fixed, transmit
from codedpilot.crc import CRCS
from codedpilot.link.transmitter import assemble
from codedpilot.modulation import MODULATIONS
from codedpilot.radio import fixed as radio_fixed
from codedpilot.stages.packet import Packet
from codedpilot.vectors.corners import corner_packets

from .build import LinkBuild

#: Enough that long bursts are not crowded out. Some radios fit no link of a small build.
_TRIES_PER_RADIO = 1000


def random_link(
    rng: np.random.Generator,
    build: LinkBuild,
    receiver: Receiver,
    draw_radio: Callable[[np.random.Generator], Radio] | None = None,
) -> Link:
    """Any link that a build takes: mostly short, so that many are tried, and some nearly full."""
    radio, tries = None, itertools.count()
    while True:
        if draw_radio and next(tries) % _TRIES_PER_RADIO == 0:
            radio = draw_radio(rng)
        blocks = int(rng.integers(1, build.max_blocks + 1))
        pilot_symbols = int(2 * (build.max_pilot_symbols / 2 + 0.5) ** rng.random() ** 1.5)
        modulation = str(rng.choice(list(MODULATIONS)))
        coded_bits = int(12 * (build.max_coded_bits / 12) ** rng.random() ** 0.8)
        rate = rng.random()
        if rng.random() < 0.15:
            coded_bits, rate = min(build.max_length, build.max_coded_bits), rng.uniform(0.7, 1)
        data_symbols = max(coded_bits // MODULATIONS[modulation].bits_per_symbol, blocks)
        pilot_bits = int(rng.integers(1, 2 * pilot_symbols - 1)) if rng.random() < 0.75 else 0
        with suppress(InputError):
            link = Link(
                modulation=modulation,
                symbols=data_symbols + blocks * pilot_symbols,
                blocks=blocks,
                message_bits=blocks * pilot_bits + int(coded_bits * rate) - 6,
                pilot_symbols=pilot_symbols,
                pilot_bits=pilot_bits,
                crc=str(rng.choice([*CRCS, "crc6"])),
                whitening=bool(rng.integers(2) or radio),
                radio=radio,
                receiver=receiver,
                arithmetic=build.arithmetic,
            )
            build.check_link(link)
            return link


def random_packets(rng: np.random.Generator, link: Link, count: int) -> Iterator[Packet]:
    """Packets through Rayleigh fading, from hopeless to clean, and then one directed packet.

    Half of them are within 6 dB of their channel's capacity, where a list is needed.
    """

    def gaussian(*shape: int) -> np.ndarray:
        return rng.normal(size=(*shape, 2)) @ np.array([1, 1j]) / np.sqrt(2)

    message = rng.integers(0, 2, (count, link.message_bits), np.uint8)
    faded = transmit(link, message) * gaussian(count, link.blocks)[:, link.symbol_blocks]
    least_snr = 2 ** (link.data_code.information_bits / link.data_symbols) - 1
    marginal = np.mean(np.abs(faded) ** 2, axis=1) / least_snr / 4 ** rng.random(count)
    noise = np.where(rng.random(count) < 0.5, marginal, 10 ** (-rng.uniform(0, 45, count) / 10))
    noisy = faded + np.sqrt(noise)[:, None] * gaussian(count, link.symbols)
    samples = fixed.quantise(noisy, link.arithmetic)
    if link.crc == "crc6" and link.receiver.list_size > 1:
        lucky = _false_passes(rng, link)[: count - 1]
        samples[: len(lucky)] = lucky
    corners = list(corner_packets(link, message[-1], gaussian(link.symbols)).values())
    samples[-1] = corners[rng.integers(len(corners))]
    return packets_of(link, message, samples)


def random_tones(rng: np.random.Generator, link: Link, count: int) -> np.ndarray:
    """Samples that turn by k or k + 1 quadrants, with few enough exceptions to be nearly idle."""
    shape = (count, link.symbols)
    turns = rng.integers(4, size=(count, 1)) + (rng.random(shape) < rng.random((count, 1)) ** 2)
    wild = rng.random(shape) < rng.uniform(0, 0.25, (count, 1))
    quadrants = np.cumsum(np.where(wild, rng.integers(4, size=shape), turns), axis=1)
    return fixed.quantise(1j ** (quadrants + rng.uniform(0.1, 0.9, shape)), link.arithmetic)


def _false_passes(rng: np.random.Generator, link: Link) -> np.ndarray:
    """Nonsense that passes the CRC by chance.

    Nothing else shows at the ports what SC gave before the list took over, what the worst paths
    hold, or whether a tone counts as idle.
    """

    def passing(samples: np.ndarray, receiver: Receiver, most: int) -> np.ndarray:
        tried, sent = replace(link, receiver=receiver), messages[: len(samples)]
        packets = packets_of(tried, sent, samples)
        passes = [assemble(link, p.pilot_message, p["data_decoded"])[1] for p in packets]
        return samples[np.array(passes)][:most]

    messages = rng.integers(0, 2, (128, link.message_bits), np.uint8)
    symbols = transmit(link, messages)
    symbols[:, link.data_indices] = rng.normal(0, 0.7, (128, link.data_symbols, 2)) @ [1, 1j]
    garbled = fixed.quantise(symbols, link.arithmetic)
    found = [passing(garbled[:16], link.receiver, 2)]
    if link.receiver.adaptive:
        found.append(passing(garbled, replace(link.receiver, list_size=1, adaptive=False), 1))
    if link.whitening:
        found.append(passing(random_tones(rng, link, 32), link.receiver, 3))
    return np.concatenate(found[::-1])


def packets_of(link: Link, message: np.ndarray, samples: np.ndarray) -> Iterator[Packet]:
    """What the model makes of each message, and of each packet of samples."""
    files = {"message": message, "symbols": fixed.transmit(link, message), "samples": samples}
    files |= fixed.receive(link, samples).stages()
    if link.radio:
        files["shaped"] = radio_fixed.transmit(link, message)
    for number in range(len(samples)):
        yield Packet(link, {name: words[number] for name, words in files.items()}.__getitem__)
