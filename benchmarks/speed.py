"""Speed and memory of the model, on one core unless it says otherwise.

Give the path of an AFF3CT executable to run its decoders in turn with ours.

Both SC decoders take a frame in each lane. The list decoders do not do the same work: ours fills a
vector with 8 frames of 8 paths, and AFF3CT's takes one frame at a time. So their ratio is one of
throughput. For latency, ours is also timed with one frame in each call.
"""

import functools
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from codedpilot import Arithmetic, load_link, nr
from codedpilot.campaign import Experiment, StopRule, Workers, sweep
from codedpilot.crc import CRCS
from codedpilot.fixed.decoder import rules
from codedpilot.kernels.decoder import Decoder
from codedpilot.kernels.vector.simd import LANES
from codedpilot.nr.construction import reliability_order
from codedpilot.polar.search import Search

LINK = Path(__file__).parents[1] / "examples" / "link.toml"
ROUNDS = 5
PEER_OPTIONS = {
    1: [f"-p 8 -F {frames} --dec-type SC --dec-simd INTER -K 512 -n 200000" for frames in (32, 64)],
    8: [
        f"-p {bits} --dec-type SCL --dec-simd INTRA -L 8 -n 3000 "
        "-K 501 --crc-poly 0x621 --crc-size 11"
        for bits in (8, 16, 32)
    ],
}


def rate(work: Callable[[], object], frames: int, seconds: float = 0.7) -> float:
    work()
    calls, started = 0, time.perf_counter()
    while (elapsed := time.perf_counter() - started) < seconds:
        work()
        calls += 1
    return calls * frames / elapsed


def our_decoder(list_size: int, frames: int = 256) -> float:
    """From frame-first bytes to frame-first bits, as AFF3CT's decoders work."""
    decoder = Decoder(
        nr.frozen_set(1024, 512), rules(Arithmetic()), Search(list_size, CRCS["crc11"])
    )
    llr = np.random.default_rng(0).normal(7, 5.3, (frames, 1024)).round().clip(-31, 31)
    words = llr.astype(np.int8)
    return rate(lambda: decoder.decode(words), frames)


def peer_decoder(program: str, options: str) -> tuple[float, float]:
    """The mean and the best rate that AFF3CT reports for its decoder task alone."""
    with tempfile.NamedTemporaryFile("w", suffix=".pc") as order:
        order.write(f"1024\nawgn\n0\n{' '.join(map(str, reliability_order(1024)[::-1]))}\n")
        order.flush()
        common = "-C POLAR -N 1024 -m 2.5 -M 2.5 -t 1 -e 100000000 --dec-implem FAST --sim-stats "
        common += "--src-type AZCW --chn-implem FAST --ter-freq 0 --enc-fb-gen-method FILE "
        command = [program, *(common + options).split(), "--enc-fb-awgn-path", order.name]
        text = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    line = next(line for line in text.splitlines() if "decode_siho" in line)
    mean_us, best_us, _ = map(float, re.findall(r"[\d.]+", re.sub(r"\x1b\[\d+m", "", line))[-3:])
    frames = int(given[1]) if (given := re.search(r"-F (\d+)", options)) else 1
    return frames * 1e6 / mean_us, frames * 1e6 / best_us


def decoders(program: str | None) -> None:
    for list_size, variants in PEER_OPTIONS.items():
        ours, lone, peers = [], [], []
        for _ in range(ROUNDS):
            ours.append(our_decoder(list_size))
            lone += [our_decoder(list_size, 1)] if list_size > 1 else []
            if program:  # its fastest options, for either figure
                rates = [peer_decoder(program, options) for options in variants]
                peers.append([max(column) for column in zip(*rates, strict=True)])
        own = statistics.median(ours)
        at_once = LANES // list_size
        print(f"(1024, 512), list size {list_size}: {own:,.0f} frames/s, {at_once} at a time")
        if program:
            mean, best = map(statistics.median, zip(*peers, strict=True))
            print(f"  AFF3CT: {mean:,.0f} frames/s, ratio {own / mean:.2f}")
            print(f"  AFF3CT's fastest single call: {best:,.0f} frames/s, ratio {own / best:.2f}")
        if list_size > 1:
            alone = statistics.median(lone)
            ratio = f", ratio {alone / mean:.2f}" if program else ""
            print(f"  ours, 1 at a time as AFF3CT's list decoder: {alone:,.0f} frames/s{ratio}")
    if not program:
        print("(for the ratio to AFF3CT: make bench AFF3CT=path/to/aff3ct)")


def whole_link() -> None:
    experiment = Experiment(load_link(LINK))
    work = functools.partial(experiment.count, 14, 0, 16384)
    packets = statistics.median(rate(work, 16384) for _ in range(ROUNDS))
    print(f"whole fixed-point link: {packets:,.0f} packets/s")
    for frames in (20_000, 2_000_000):
        sweep(experiment, [14], StopRule(frames, None))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
            1 << 20 if sys.platform == "darwin" else 1024
        )
        print(f"  peak memory after {frames:,} packets: {peak:.0f} MB")


def scaling() -> None:
    experiment, frames, seconds = Experiment(load_link(LINK)), 3_000_000, []
    for count in (1, 2):
        with Workers(count) as workers:
            sweep(experiment, [14], StopRule(200_000, None), workers=workers)  # start them
            started = time.perf_counter()
            sweep(experiment, [14], StopRule(frames, None), workers=workers)
            seconds.append(time.perf_counter() - started)
    print(
        f"two workers against one, {frames:,} packets: {seconds[0] / seconds[1]:.2f} times as fast"
    )


if __name__ == "__main__":
    whole_link()
    decoders(sys.argv[1] if len(sys.argv) > 1 else None)
    scaling()
