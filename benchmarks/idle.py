"""How often idle air passes as a packet, and what whitening costs in error rate.

Prints the tables of docs/algorithm.md, and exits 1 if any count is beyond chance.
"""

import sys
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.stats import binom, binomtest

from codedpilot import Link, Receiver, fixed
from codedpilot.arrays import Complexes
from codedpilot.campaign import Experiment
from codedpilot.kernels.receiver import FixedReceiver
from codedpilot.kernels.vector.layout import to_rows
from codedpilot.kernels.vector.simd import LANES
from codedpilot.markdown import markdown_table

WINDOWS = 100_000
#: A count that chance reaches less often than this is a failure.
SIGNIFICANCE = 1e-4


def link_of(modulation: str, *sizes: int, crc: str, **receiver: object) -> Link:
    names = ("symbols", "blocks", "message_bits", "pilot_symbols", "pilot_bits")
    settings: dict = dict(zip(names, sizes, strict=True))
    chosen: dict = receiver
    return Link(
        modulation=modulation, crc=crc, whitening=True, receiver=Receiver(**chosen), **settings
    )


LINKS = [
    link_of("qpsk", 60, 1, 40, 8, 4, crc="crc11"),
    link_of("qpsk", 60, 1, 40, 8, 4, crc="crc11", list_size=8),
    link_of("qpsk", 16, 1, 8, 4, 2, crc="crc6"),
    link_of("qpsk", 32, 1, 16, 4, 0, crc="crc6", list_size=4),
    link_of("qpsk", 120, 1, 180, 32, 41, crc="crc16", list_size=2),
    link_of("qpsk", 300, 1, 300, 48, 33, crc="crc11", algorithm="refined"),
    link_of("qpsk", 360, 3, 20, 32, 1, crc="crc11"),
    link_of("16qam", 60, 1, 120, 8, 6, crc="crc11"),
    link_of("16qam", 60, 1, 120, 8, 6, crc="crc6", list_size=8),
    link_of("16qam", 60, 1, 120, 8, 0, crc="crc24c", list_size=8, adaptive=True),
    link_of("16qam", 60, 1, 120, 4, 2, crc="crc11", algorithm="refined", retries=2),
    link_of("16qam", 180, 3, 540, 8, 14, crc="crc11"),
    link_of("16qam", 180, 3, 540, 4, 5, crc="crc11", algorithm="refined", list_size=8),
    link_of("16qam", 180, 3, 540, 6, 0, crc="crc16"),
    link_of("64qam", 40, 1, 60, 32, 56, crc="crc11", list_size=4),
    link_of("64qam", 40, 1, 180, 4, 6, crc="crc6"),
    link_of("64qam", 120, 3, 360, 8, 14, crc="crc24c"),
    link_of("256qam", 30, 1, 100, 2, 2, crc="crc11", list_size=32),
    link_of("256qam", 64, 2, 300, 4, 0, crc="crc6", list_size=2),
    link_of("256qam", 128, 4, 700, 8, 14, crc="crc16", list_size=8),
]
#: Links of the cost table, each at an SNR where 2 or 3 packets in a hundred fail.
COSTED = {LINKS[0]: 5.5, LINKS[5]: 3.25, LINKS[7]: 10.5, LINKS[11]: 13.25, LINKS[12]: 11.5}


def silence(link: Link, rng: np.random.Generator) -> Complexes:
    return np.zeros((LANES, link.symbols), complex)


def constants(link: Link, rng: np.random.Generator) -> Complexes:
    """From one step to twice full scale, at any phase. Half have noise, 20 dB down."""
    level = _step(link) * 2 ** rng.uniform(0, link.arithmetic.sample_bits, (LANES, 1))
    turn = np.exp(2j * np.pi * rng.random((LANES, 1)))
    return level * (turn + 0.1 * rng.integers(0, 2, (LANES, 1)) * _gaussian(link, rng))


def tones(link: Link, rng: np.random.Generator) -> Complexes:
    """Such constants, turning at any frequency."""
    turns = rng.uniform(-0.5, 0.5, (LANES, 1)) * np.arange(link.symbols)
    return constants(link, rng) * np.exp(2j * np.pi * turns)


def noise(link: Link, rng: np.random.Generator) -> Complexes:
    """Of an RMS level from a quarter of a step to one step."""
    return _step(link) * rng.uniform(0.25, 1, (LANES, 1)) * _gaussian(link, rng)


Source = Callable[[Link, np.random.Generator], Complexes]
SOURCES: list[Source] = [silence, constants, tones, noise]


def _step(link: Link) -> float:
    return 2.0**-link.arithmetic.sample_fraction_bits


def _gaussian(link: Link, rng: np.random.Generator) -> Complexes:
    return rng.normal(0, 0.5**0.5, (LANES, 2 * link.symbols)).view(complex)


def count_passes(link: Link, source: Source, windows: int) -> int:
    receiver, rng, passes = FixedReceiver(link), np.random.default_rng(0), 0
    for start in range(0, windows, LANES):
        words = fixed.quantise(source(link, rng), link.arithmetic)
        crc_ok = int(receiver.receive_rows(to_rows(words, np.int32))["crc_ok"])
        passes += (crc_ok % (1 << min(windows - start, LANES))).bit_count()
    return passes


def chance(link: Link) -> float:
    """That one of the words that the receiver tries passes the CRC, if all are random."""
    receiver = link.receiver
    tries = (receiver.list_size + receiver.adaptive) * (1 + receiver.refinement.retries)
    return min(tries / 2**link.check.bits, 1)


def beyond_chance(link: Link, passes: int, windows: int) -> bool:
    return bool(binom.sf(passes - 1, windows, chance(link)) < SIGNIFICANCE)


def describe(link: Link) -> str:
    receiver = link.receiver
    words = [link.summary, link.crc, f"list {receiver.list_size}".replace("list 1", "SC")]
    retries = receiver.refinement.retries
    options = {"adaptive": receiver.adaptive, "refined": receiver.refined}
    options[f"{retries} retries"] = retries > 0
    return ", ".join(words + [word for word, on in options.items() if on])


def false_packets() -> bool:
    rows, good = [["Link", *(source.__name__.title() for source in SOURCES), "Chance"]], True
    for link in LINKS:
        counts = [count_passes(link, source, WINDOWS) for source in SOURCES]
        excess = [beyond_chance(link, passes, WINDOWS) for passes in counts]
        cells = [
            f"{passes}{' (too many)' * bad}" for passes, bad in zip(counts, excess, strict=True)
        ]
        rows.append([describe(link), *cells, f"{WINDOWS * chance(link):,.2f}"])
        good &= not any(excess)
    print(markdown_table(rows), flush=True)
    return good


def cost(frames: int = 1_000_000) -> bool:
    rows, good = [["Link", "Es/N0 (dB)", "Errors without", "Errors with"]], True
    for link, snr_db in COSTED.items():
        plain, whitened = (
            Experiment(replace(link, whitening=on)).count(snr_db, 0, frames).errors
            for on in (False, True)
        )
        rows.append([describe(link), str(snr_db), str(plain), str(whitened)])
        good &= binomtest(whitened, plain + whitened, alternative="greater").pvalue >= SIGNIFICANCE
    print(markdown_table(rows))
    return good


if __name__ == "__main__":
    sys.exit(0 if false_packets() & cost() else 1)
