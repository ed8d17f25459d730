"""The radio front end on simulated channels. Prints the tables of docs/radio.md.

Name the parts to run, or none for all: thresholds, neighbours, false, others, speed.
"""

import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np

from codedpilot import Channel, Link, Radio, Receiver
from codedpilot.campaign import Experiment, Point, StopRule, Workers, find_threshold, sweep
from codedpilot.markdown import markdown_table
from codedpilot.radio import Impairments, floating, stream
from codedpilot.radio.channel import convert, draw_noise, draw_stream
from codedpilot.settings.writer import render_settings

Table = list[list[str]]
IDLE_SAMPLES = 10**8


def link_of(
    modulation: str, symbols: int, bits: int, pilots: tuple[int, int], sync: int, blocks: int = 1
) -> Link:
    return Link(
        modulation=modulation, symbols=symbols, blocks=blocks, message_bits=bits,
        pilot_symbols=pilots[0], pilot_bits=pilots[1],
        receiver=Receiver(algorithm="refined", list_size=8), radio=Radio(sync_symbols=sync),
    )  # fmt: skip


LINKS = {
    "A": link_of("16qam", 180, 540, (8, 9), 0),
    "B": link_of("16qam", 60, 120, (8, 9), 8),
    "C": link_of("qpsk", 300, 300, (48, 33), 16),
}
GUESSES_DB = {"A": 11.75, "B": 9.75, "C": 3.0}
#: Each is of a link's own length and modulation, which makes it the hardest to tell from it.
STRANGERS = {
    "A": link_of("16qam", 180, 500, (12, 14), 0),
    "B": link_of("16qam", 60, 100, (12, 14), 8),
    "C": link_of("qpsk", 300, 280, (32, 20), 16),
}
#: Links of other kinds, each with a channel and an SNR a little below its threshold.
OTHERS = [
    (link_of("16qam", 180, 540, (8, 0), 0), "phase", 11.5),
    (link_of("16qam", 180, 540, (4, 5), 0, blocks=3), "phase", 12),
    (link_of("16qam", 180, 540, (4, 5), 16, blocks=3), "rayleigh", 24),
    (link_of("64qam", 120, 360, (8, 14), 16), "phase", 13),
    (link_of("256qam", 100, 600, (8, 12), 16), "phase", 22),
    (link_of("qpsk", 300, 120, (64, 20), 32), "phase", -1.5),
]


def counted(point: Point) -> str:
    return f"{point.counts.errors} in {point.counts.frames:,} at {point.snr_db:g} dB"


def thresholds() -> Table:
    """A loss is from the errors on the same frames at the lower point, and the curve's slope."""
    changes = [(-15, 0), (15, 0), (0, 1)]
    rows = [
        [
            "Link",
            "Es/N0 for 1e-3",
            "Errors",
            "Wrong of delivered",
            "Loss at -15 dB",
            "At +15 dB",
            "With DC",
        ]
    ]
    with Workers() as workers:
        for name, link in LINKS.items():
            found = find_threshold(
                Experiment(link), errors=100, guess_db=GUESSES_DB[name], workers=workers
            )
            both, lower = found.lower.counts + found.upper.counts, found.lower
            row = [
                name,
                f"{found.snr_db:.2f} ± {found.margin_db:.2f} dB",
                f"{counted(lower)}; {counted(found.upper)}",
            ]
            passed = both.frames - both.errors + both.undetected_errors
            row.append(f"{both.undetected_errors} of {passed:,}")
            for level_db, dc in changes:
                changed = Experiment(
                    link, Channel(level_db=level_db), impairments=Impairments(dc=dc)
                )
                stop = StopRule(lower.counts.frames, None)
                errors = sweep(changed, [lower.snr_db], stop, workers=workers)[0].counts.errors
                loss_db = math.log(errors / lower.counts.errors) / found.nepers_per_db
                row.append(f"{loss_db:+.2f} ({errors})")
            rows.append(row)
    return rows


def others() -> Table:
    rows = [["Link", "Channel", "Es/N0 for 1e-2", "With time and frequency known"]]
    with Workers() as workers:
        for link, kind, guess_db in OTHERS:
            row = [link.summary, kind]
            for version in (link, replace(link, radio=None)):
                found = find_threshold(
                    Experiment(version, Channel(kind)), 1e-2, errors=100, guess_db=guess_db,
                    step_db=2 if kind == "rayleigh" else 0.5, workers=workers,
                )  # fmt: skip
                row.append(
                    f"{found.snr_db:.1f} ({found.lower.counts.errors}, {found.upper.counts.errors})"
                )
            rows.append(row)
    return rows


def delivered(link: Link, pieces: Iterable[np.ndarray]) -> list[bytes]:
    found = stream.receive(link, (convert(piece.astype(np.complex64)) for piece in pieces))
    return [row.tobytes() for bursts in found for row in bursts.messages[bursts.passed]]


def neighbours() -> Table:
    """16 symbols apart, at 20 and 30 dB by turns, each with its own phase and frequency."""
    rows, rng = [["Link", "Bursts", "Lost"]], np.random.default_rng(0)
    for name, link in LINKS.items():
        lost = 0
        for number in range(20):
            messages = rng.integers(0, 2, (1000, link.message_bits), np.uint8)
            messages[:2] = [[0], [1]]
            bursts = np.pad(
                floating.transmit(link, messages), ((0, 0), (0, 16))
            )  # tails: 12 symbols
            turns = rng.uniform(-0.005, 0.005, (1000, 1)) * np.arange(bursts.shape[1])
            gains = np.resize([1, 10**0.5], (1000, 1)) * np.exp(2j * np.pi * rng.random((1000, 1)))
            samples = (bursts * gains * np.exp(2j * np.pi * turns)).ravel()
            got = delivered(link, [samples + draw_noise(1, number, samples.size, 0.2)])
            lost += len({row.tobytes() for row in messages} - set(got))
        rows.append([name, "20,000", str(lost)])
    return rows


def false() -> Table:
    def noise(number: int) -> np.ndarray:
        return draw_noise(2, number, 1 << 19, 1)

    def tone(number: int) -> np.ndarray:
        """Of another frequency in each piece, and from 12 dB below the noise to 18 dB above."""
        turns = (number * 0.618034 % 1 - 0.5) / 4 * np.arange(1 << 19)
        return np.asarray(noise(number) / 2 ** (number % 6 - 2) + np.exp(2j * np.pi * turns))

    def enough(piece: Callable[[int], np.ndarray]) -> Iterator[np.ndarray]:
        left = IDLE_SAMPLES
        for number in count():
            yield (samples := piece(number)[:left])
            if not (left := left - len(samples)):
                return

    rows = [["Link", "Noise", "A tone", "Another link's bursts"]]
    for name, link in LINKS.items():

        def stranger(number: int, other: Link = STRANGERS[name]) -> np.ndarray:
            snr_db = (5, 10, 15, 30)[number % 4]
            return draw_stream(
                other, Channel(), Impairments(), snr_db, 3, 512 * number, 512
            ).samples

        rows.append(
            [name, *(str(len(delivered(link, enough(x)))) for x in (noise, tone, stranger))]
        )
    return rows


def speed() -> Table:
    """The whole command on a pipe, in CPU time. Its start is what a short stream takes."""
    rows = [["Link", "Format", "Msample/s", "Start, s", "MiB after 10^7 samples", "After 10^8"]]
    with tempfile.TemporaryDirectory() as folder:
        for name, link in LINKS.items():
            (path := Path(folder) / "link.toml").write_text(render_settings(link, "design", ""))
            sent = draw_stream(link, Channel(), Impairments(), GUESSES_DB[name] + 0.5, 4, 0, 2048)
            stored = (
                np.rint(16 * sent.samples.view(np.float32) + 127.5).clip(0, 255).astype(np.uint8)
            )
            for kind, piece in (("cu8", stored), ("cf32", sent.samples)):
                repeats = [-(-samples // len(sent.samples)) for samples in (10**7, 10**8)]
                (short_s, short), (long_s, long) = (receive(path, kind, piece, n) for n in repeats)
                rate = (repeats[1] - repeats[0]) * len(sent.samples) / (long_s - short_s)
                start_s = short_s - repeats[0] * len(sent.samples) / rate
                rows.append(
                    [name, kind, f"{rate / 1e6:.1f}", f"{start_s:.1f}", str(short), str(long)]
                )
    return rows


def receive(link: Path, kind: str, piece: np.ndarray, repeats: int) -> tuple[float, int]:
    """CPU seconds and peak MiB."""
    command = [sys.executable, "-m", "codedpilot_cli", "receive", str(link), "-", "--format", kind]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=quiet, stderr=subprocess.PIPE
    ) as process:
        assert process.stdin and process.stderr
        process.stdin.writelines([piece.tobytes()] * repeats)
        # Linux alone tells a process's own peak: that of `wait4` includes its parent's.
        status = Path(f"/proc/{process.pid}/status").read_text()
        process.stdin.close()
        passed = int(process.stderr.read().split()[0])
        _, _, usage = os.wait4(process.pid, 0)
    if passed < 0.99 * 2048 * repeats:
        sys.exit(f"only {passed} of {2048 * repeats} bursts were received")
    return usage.ru_utime + usage.ru_stime, int(status.split("VmHWM:")[1].split()[0]) >> 10


if __name__ == "__main__":
    parts = {part.__name__: part for part in (thresholds, neighbours, false, others, speed)}
    for chosen in sys.argv[1:] or parts:
        print(markdown_table(parts[chosen]()), flush=True)
