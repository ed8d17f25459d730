"""Codes with a list of 8: the loss of fixed point, false passes on noise, and the search rate.

Name parts (`loss`, `noise`, `speed`) to run only those. It uses one core.
"""

import statistics
import sys
import time
from collections.abc import Iterator

import numpy as np

from codedpilot import Codec
from codedpilot.campaign import Experiment, StopRule, Threshold, find_threshold, sweep
from codedpilot.markdown import markdown_table
from codedpilot.softbits import decode_soft_bits

Rows = Iterator[list[str]]


def dci(message_bits: int, coded_bits: int) -> Codec:
    return Codec(kind="nr-dci", message_bits=message_bits, coded_bits=coded_bits, rnti=0xFFFF)


def uplink(message_bits: int, coded_bits: int) -> Codec:
    return Codec(kind="nr-uplink", message_bits=message_bits, coded_bits=coded_bits)


#: Each with floating point's errors at a point. The last two repeat their codewords many times.
LOSSES = {
    Codec(kind="nr-bch"): 400,
    dci(39, 216): 400,
    uplink(16, 100): 400,
    uplink(200, 600): 400,
    dci(39, 1728): 100,
    uplink(12, 8192): 100,
}
#: The candidates of a blind search, by aggregation level.
SEARCH = {1: 16, 2: 12, 4: 8, 8: 6, 16: 2}


def counts(found: Threshold) -> str:
    points = (found.lower, found.upper)
    return ", ".join(f"{point.counts.errors} in {point.counts.frames:,}" for point in points)


def loss() -> Rows:
    """Both arithmetics get the same seed, so the same messages and noise."""
    yield ["Code", "Floating point, dB", "Errors", "Fixed point's loss, dB", "Errors"]
    for codec, errors in LOSSES.items():
        quantised = find_threshold(Experiment(codec), errors=errors)
        exact = Experiment(codec, arithmetic="float")
        floating = find_threshold(exact, errors=errors, guess_db=quantised.snr_db)
        if quantised.snr_db - floating.snr_db < 0.2:  # the very same frames compare more finely
            quantised = Threshold(
                floating.target_bler,
                *(
                    sweep(Experiment(codec), [point.snr_db], StopRule(point.counts.frames, None))[0]
                    for point in (floating.lower, floating.upper)
                ),
            )
        threshold = f"{floating.snr_db:.2f} ± {floating.margin_db:.2f}"
        difference = f"{quantised.snr_db - floating.snr_db:.2f}"
        yield [codec.summary, threshold, counts(floating), difference, counts(quantised)]


def searches(number: int, rng: np.random.Generator) -> list[tuple[Codec, np.ndarray]]:
    """The candidates of `number` searches, all of noise."""
    return [
        (dci(39, 108 * level), rng.standard_normal((number * count, 108 * level), np.float32))
        for level, count in SEARCH.items()
    ]


def noise() -> Rows:
    yield ["Candidates of noise", "Passed", "Expected of 8 paths and 24 bits"]
    rng, tried, passed = np.random.default_rng(0), 0, 0
    while tried < 1_000_000:
        for codec, llr in searches(256, rng):
            tried += len(llr)
            passed += int(decode_soft_bits(codec, llr).crc_ok.sum())
    yield [f"{tried:,}", str(passed), f"{tried * 8 / 2**24:.2f}"]


def speed() -> Rows:
    """From float32 LLRs in memory to checked messages, in processor time."""
    yield ["Arithmetic", "Candidates a second"]
    batches = searches(512, np.random.default_rng(0))
    for arithmetic in ("fixed", "float"):
        seconds = []
        for _ in range(7):  # the median passes over the first, which may compile
            started = time.process_time()
            for codec, llr in batches:
                decode_soft_bits(codec, llr, arithmetic=arithmetic)
            seconds.append(time.process_time() - started)
        rate = sum(len(llr) for _, llr in batches) / statistics.median(seconds)
        yield [arithmetic, f"{round(rate, -3):,.0f}"]


if __name__ == "__main__":
    for part in (speed, noise, loss):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            print(markdown_table(list(part())), flush=True)
