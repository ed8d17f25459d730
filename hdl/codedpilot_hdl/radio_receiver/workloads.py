"""Golden and random streams for the radio receiver."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from amaranth import Shape
from numpy.typing import NDArray

from codedpilot import Channel, Link
from codedpilot.arrays import Stages
from codedpilot.radio import Impairments
from codedpilot.radio.constants import CONVERTER_BITS
from codedpilot.radio.plan import plan_of
from codedpilot.radio.status import status_words
from codedpilot.vectors import VectorSet

from ..exchange import NO_REFUSAL, Exchange, Words, pack
from .build import STATUS


def bursts_of(link: Link, words: NDArray) -> Stages:
    """What the model finds in a stream, without the silence that it would put after it."""
    from codedpilot.radio.stream import StreamReceiver

    receiver = StreamReceiver(link)
    parts = [receiver.push(words), receiver.finish()]
    found = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    settled = _samples_needed(link, found) <= len(words)
    return {name: column[settled] for name, column in found.items()}


def stored_bursts(vectors: VectorSet) -> Stages:
    """The same from a vector set's files."""
    found = {x: vectors[x] for x in ("peak", "timing", "energy", "chosen", "passed", "received")}
    found["count"] = vectors["try_count"]
    found["tries"] = np.stack([vectors[f"try_{x}"] for x in ("start", "frequency", "score")], -1)
    return {name: column[vectors["try_count"] > 0] for name, column in found.items()}


def _samples_needed(link: Link, bursts: Stages) -> NDArray:
    plan = plan_of(link)
    return (bursts["peak"] + plan.detector_delay + 1) * plan.radio.samples_per_symbol


def answers(link: Link, bursts: Stages) -> Iterator[tuple[int, Exchange]]:
    """Each burst's answer, as yet without beats, and the samples after which it is due."""
    status = status_words(link, bursts)
    status["start"] = status["start"] % (1 << STATUS["start"].width)
    for number, needed in enumerate(_samples_needed(link, bursts).tolist()):
        passed = bool(bursts["passed"][number])
        fields = [NO_REFUSAL, Words.of("crc_ok", passed)]
        for name, column in status.items():
            shape = Shape.cast(STATUS[name].shape)
            fields.append(Words.of(name, column[number], shape.width, shape.signed))
        message = [Words.of("received", bursts["received"][number])] * passed
        yield needed, Exchange(str(number), 0, [], message, fields, from_reset=True)


def unanswered(name: str, beats: Sequence[int]) -> Exchange:
    return Exchange(name, 0, beats, [], [], from_reset=True, answered=False)


def stream_exchanges(link: Link, words: NDArray, bursts: Stages, bits: int) -> list[Exchange]:
    """The stream of a converter of `bits`, cut where each answer is due."""
    beats, exchanges, sent = pack(words >> CONVERTER_BITS - bits, 16, 2), [], 0
    for needed, answer in answers(link, bursts):
        exchanges.append(replace(answer, beats=beats[sent:needed]))
        sent = needed
    return [*exchanges, unanswered("the rest of the stream", beats[sent:])]


def truncate(words: NDArray, bits: int) -> NDArray:
    """A stream as the core takes it from a converter of `bits`."""
    return words >> CONVERTER_BITS - bits << CONVERTER_BITS - bits


def random_stream(rng: np.random.Generator, link: Link, bursts: int) -> NDArray[np.int16]:
    """Bursts from marginal to clean and from faint to clipped, with all that can go wrong.

    Some collide and some are cut short. There are stretches of noise alone, and steps in DC.
    """
    from codedpilot.radio.channel import convert, draw_stream

    plan, pieces = plan_of(link), []
    usual_db, gap = -10 * np.log10(plan.noise_variance), plan.samples * rng.choice([0.2, 0.5])
    while bursts > 0:
        count, seeds = int(rng.integers(2, 9)), rng.integers(1 << 32, size=2).tolist()
        channel = Channel(str(rng.choice(["phase", "phase", "rayleigh"])))
        snr_db = usual_db + float(rng.choice([-2, 0, 1, 2, 4, 12]))
        own, other = (
            draw_stream(link, channel, Impairments(gap=gap), snr_db, seed, 0, count)
            for seed in seeds
        )
        samples, start = own.samples, max(int(own.start[rng.integers(count)]), 0)
        span = slice(start + int(rng.integers(plan.samples)), start + plan.samples)
        match rng.integers(8):
            case 0 | 1:  # a collision
                hit = samples[span]
                hit += other.samples[int(other.start[0]) :][: len(hit)]
            case 2 | 3:  # a burst that is cut short
                samples = np.delete(samples, span)
            case 4:  # noise alone
                noise = rng.normal(size=(3 * plan.samples, 2)) @ np.array([1, 1j])
                samples = np.concatenate([samples, noise.astype(np.complex64)])
            case 5:  # a step in DC
                samples[start:] += rng.choice([0.1, 1, 40])
        level = rng.choice([0.01, 0.2, 1, 1, 8, 30])  # the last is clipped
        lead = 60 * plan.radio.samples_per_symbol  # so that the first burst may start at once
        pieces.append(convert(np.ascontiguousarray(np.float32(level) * samples[lead:])))
        bursts -= count
    return np.concatenate(pieces)
