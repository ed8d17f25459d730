"""Our bursts beside liquid-dsp's framesync64: 512 bits each, through the same simulated channel.

Prints the table of docs/radio.md, and draws its plot into the file that is named. A second
argument is the errors for each point, 100 without it.
"""

import ctypes
import ctypes.util
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from codedpilot import Link, Radio, Receiver
from codedpilot.campaign import Counts, Point, Threshold
from codedpilot.markdown import markdown_table
from codedpilot.plotting import COLOURS, add_legend, draw_points, new_figure, save_plot
from codedpilot.radio import fixed, stream
from codedpilot.radio.channel import convert, draw_noise
from codedpilot.radio.kernels.channel import add_bursts

BITS, RATE, BATCH = 512, 2, 1024
TARGET, STEP_DB = 1e-3, 0.5
#: As a share of the symbol rate, in ppm, and in symbols.
FREQUENCY_OFFSET, CLOCK_PPM, LONGEST_GAP = 0.02, 100, 64

Samples = NDArray[np.complex64]


@dataclass(frozen=True)
class Modem:
    """It takes and gives messages as rows of 64 bytes, at `RATE` samples for each symbol."""

    name: str
    symbols: int
    transmit: Callable[[NDArray[np.uint8]], np.ndarray]
    receive: Callable[[Samples], set[bytes]]
    first_db: float


def ours(
    modulation: str, symbols: int, pilots: tuple[int, int], sync: int, first_db: float
) -> Modem:
    link = Link(
        modulation=modulation, symbols=symbols, message_bits=BITS,
        pilot_symbols=pilots[0], pilot_bits=pilots[1],
        receiver=Receiver(algorithm="refined", list_size=8),
        radio=Radio(samples_per_symbol=RATE, rolloff=0.3, sync_symbols=sync),
    )  # fmt: skip

    def receive(samples: Samples) -> set[bytes]:
        found = stream.receive(link, [convert(samples)])
        return {bytes(row) for x in found for row in np.packbits(x.messages[x.passed], axis=1)}

    def transmit(messages: NDArray[np.uint8]) -> np.ndarray:
        return np.asarray(fixed.transmit(link, np.unpackbits(messages, axis=1)) @ np.array([1, 1j]))

    return Modem(f"codedpilot, {modulation}", symbols + sync, transmit, receive, first_db)


def liquid(library: ctypes.CDLL) -> Modem:
    """Its frame has 64 symbols of preamble, 30 pilots and 600 others. Its header is not counted."""
    pointer, whole, got = ctypes.c_void_p, ctypes.c_int, set()

    @ctypes.CFUNCTYPE(whole, pointer, whole, pointer, whole, whole)  # of the first five arguments
    def deliver(header: int, header_valid: int, payload: int, size: int, valid: int) -> int:
        if valid:
            got.add(ctypes.string_at(payload, size))
        return 0

    library.framegen64_create.restype = library.framesync64_create.restype = pointer
    library.liquid_libversion.restype = ctypes.c_char_p
    generator = pointer(library.framegen64_create())

    def transmit(messages: NDArray[np.uint8]) -> np.ndarray:
        frames = np.zeros((len(messages), 1440), np.complex64)
        for message, frame in zip(messages, frames, strict=True):
            library.framegen64_execute(generator, None, message.ctypes, frame.ctypes)
        return frames

    def receive(samples: Samples) -> set[bytes]:
        got.clear()
        synchroniser = pointer(library.framesync64_create(deliver, None))
        library.framesync64_execute(synchroniser, samples.ctypes, len(samples))
        library.framesync64_destroy(synchroniser)
        return got

    return Modem(f"liquid-dsp {library.liquid_libversion().decode()}", 694, transmit, receive, 7)


def pass_channel(bursts: np.ndarray, ebn0_db: float, number: int) -> Samples:
    """Each burst has its own gap, delay, phase, frequency and clock, in unbroken noise."""
    rng, (rows, length) = np.random.default_rng([1, number]), bursts.shape
    bursts = (
        bursts * np.exp(2j * np.pi * rng.random((rows, 1))) / np.sqrt(np.mean(np.abs(bursts) ** 2))
    )
    starts = np.cumsum(length + RATE * rng.uniform(4, LONGEST_GAP, rows))
    frequencies = FREQUENCY_OFFSET / RATE * rng.uniform(-1, 1, rows)
    periods = 1 + 1e-6 * CLOCK_PPM * rng.uniform(-1, 1, rows)
    sigma = np.sqrt(length / BITS / 10 ** (ebn0_db / 10))
    samples = draw_noise(1, number, int(starts[-1]) + 3 * length, sigma)
    sinc = (np.sinc(np.linspace(-6, 6, 6001)) * np.kaiser(6001, 6)).astype(np.float32)
    add_bursts(samples, bursts.astype(np.complex64), starts, frequencies, periods, sinc, 6)
    return samples


def measure(modem: Modem, least_errors: int) -> tuple[list[Point], float]:
    """Error counts down to the target, and samples for each second of the receiver's CPU time."""
    points: list[Point] = []
    sent = np.random.default_rng(0).integers(0, 256, (BATCH, BITS // 8), np.uint8)
    bursts, wanted = modem.transmit(sent), set(map(bytes, sent))
    while not points or points[-1].bler > TARGET:
        ebn0_db, counts, samples, seconds = modem.first_db, Counts(), 0, 0.0
        if points:  # near the target, a whole step might take very long
            ebn0_db = points[-1].snr_db + (STEP_DB if points[-1].bler > 6 * TARGET else STEP_DB / 2)
        for number in count():
            noisy, began = pass_channel(bursts, ebn0_db, number), time.process_time()
            counts += Counts(BATCH, 0, len(wanted - modem.receive(noisy)))
            samples, seconds = samples + len(noisy), seconds + time.process_time() - began
            if counts.errors >= least_errors:
                break
        points.append(Point(ebn0_db, counts))
        print(modem.name, points[-1], file=sys.stderr, flush=True)
    return points, samples / seconds


def main(library: ctypes.CDLL, plot: Path, least_errors: int) -> None:
    modems = [
        ours("qpsk", 512, (48, 33), 16, 1.5),
        ours("16qam", 180, (8, 9), 0, 5),
        liquid(library),
    ]
    rows = [["Receiver", "Symbols", "Eb/N0 for 1e-3", "Errors", "Msample/s"]]
    figure, (panel,) = new_figure()
    for modem, colour in zip(modems, COLOURS, strict=False):
        points, rate = measure(modem, least_errors)
        found = Threshold(TARGET, *points[-2:])
        errors = "; ".join(
            f"{x.counts.errors} in {x.counts.frames:,} at {x.snr_db:g} dB" for x in points[-2:]
        )
        rows.append(
            [
                modem.name,
                str(modem.symbols),
                f"{found.snr_db:.2f} ± {found.margin_db:.2f} dB",
                errors,
                f"{rate / 1e6:.2f}",
            ]
        )
        draw_points(
            panel,
            [x.record() for x in points],
            color=colour,
            label=f"{modem.name}: {modem.symbols} symbols",
        )
    panel.set(
        xlabel="Eb/N0 (dB)", ylabel="Packet error rate", title="512 bits on a simulated channel"
    )
    add_legend(panel, 2)
    save_plot(figure, plot)
    print(markdown_table(rows))


if __name__ == "__main__":
    if name := ctypes.util.find_library("liquid"):
        plot = Path(sys.argv[1] if sys.argv[1:] else "build/radio_peer.png")
        main(ctypes.CDLL(name), plot, int(sys.argv[2]) if sys.argv[2:] else 100)
    else:
        print("skipped: liquid-dsp is not installed (Debian's package is libliquid-dev)")
