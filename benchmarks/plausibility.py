"""What `receive`'s check of a message against its samples costs in packets, and what it stops."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from codedpilot import Link, Receiver, transmit
from codedpilot.arrays import Bits, Complexes
from codedpilot.markdown import markdown_table
from codedpilot.recordings import open_capture, receive_capture

WINDOWS = 50_000
REFINED = Receiver(algorithm="refined", list_size=8)
#: Modulation, symbols, blocks, message bits and pilots, and an Es/N0 near the threshold.
LINKS = [
    ("qpsk", 16, 1, 8, 4, 3, 5.0),
    ("qpsk", 60, 1, 40, 8, 4, 2.0),
    ("qpsk", 360, 3, 180, 16, 1, -0.6),
    ("qpsk", 120, 1, 180, 32, 41, 6.0),
    ("16qam", 60, 1, 120, 8, 6, 9.3),
    ("16qam", 180, 3, 540, 8, 14, 12.3),
]
rng = np.random.default_rng(0)


def noise(*shape: int) -> Complexes:
    return rng.normal(size=(*shape, 2)).view(np.complex128)[..., 0] / np.sqrt(2)


def faded(link: Link, messages: Bits) -> Complexes:
    phases = np.exp(2j * np.pi * rng.random((len(messages), link.blocks)))
    return transmit(link, messages) * phases[:, link.symbol_blocks]


def receive(link: Link, windows: Complexes) -> tuple[Bits, np.ndarray, np.ndarray]:
    """The messages, whether their CRC holds, and whether they pass."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder) / "windows.npy", windows.astype(np.complex64))
        with open_capture(path, link.symbols) as capture:
            batches = [(b.messages, b.crc_ok, b.rejected) for b in receive_capture(link, capture)]
    messages, passed, rejected = (np.concatenate(column) for column in zip(*batches, strict=True))
    return messages, passed | rejected.astype(bool), passed


def no_packets(link: Link, count: int) -> Iterator[Complexes]:
    """Noise, constants, tones and misplaced packets, from 0 to 40 dB above their noise."""
    floor = noise(count, link.symbols) * 10 ** -rng.uniform(0, 2, (count, 1))
    yield floor
    yield floor + np.exp(2j * np.pi * rng.random((count, 1)))
    turns = rng.choice([-0.5, 0.5], (count, 1)) * 10 ** -rng.uniform(0, 3, (count, 1))
    yield floor + np.exp(2j * np.pi * turns * np.arange(link.symbols))
    packets = faded(link, rng.integers(0, 2, (count, link.message_bits), np.uint8))
    shifts = rng.choice([-1, 1], (count, 1)) * rng.integers(1, link.symbols, (count, 1))
    places = np.arange(link.symbols) + shifts
    moved = np.take_along_axis(packets, places % link.symbols, axis=1)
    yield floor + moved * (places >= 0) * (places < link.symbols)


def measure(link: Link, snr_db: float) -> list[str]:
    sent = rng.integers(0, 2, (WINDOWS, link.message_bits), np.uint8)
    sent[~sent.any(axis=1), 0] = 1  # QPSK's all-zero packet is a constant, and never passes
    air = faded(link, sent) + noise(WINDOWS, link.symbols) * 10 ** (-snr_db / 20)
    messages, holds, passed = receive(link, air)
    right = (messages == sent).all(axis=1)
    pairs = [(~(right & holds), ~(right & passed))]
    pairs += [receive(link, windows)[1:] for windows in no_packets(link, WINDOWS // 5)]
    return [link.summary, f"{snr_db}", *(f"{a.sum()} → {b.sum()}" for a, b in pairs)]


def main() -> None:
    rows = [["Link", "dB", "Packets lost", "Noise", "Constants", "Tones", "Misplaced"]]
    for modulation, symbols, blocks, bits, pilot_symbols, pilot_bits, snr_db in LINKS:
        link = Link(
            modulation=modulation, symbols=symbols, blocks=blocks, message_bits=bits,
            pilot_symbols=pilot_symbols, pilot_bits=pilot_bits, receiver=REFINED,
        )  # fmt: skip
        rows.append(measure(link, snr_db))
    print(markdown_table(rows))


if __name__ == "__main__":
    main()
