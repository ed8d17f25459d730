"""Golden and random frames for the NR decoder core."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from codedpilot import Codec, InputError, fixed
from codedpilot.nr.construction import MAX_CODED_BITS, matching_mode
from codedpilot.vectors import VectorSet

from ..decoder.workloads import noisy_llrs
from ..exchange import NO_REFUSAL, Exchange, Words, Workload, pack, shuffle_together
from .build import BEAT, NrDecoderBuild
from .table import codec_writes


def codec_for(
    build: NrDecoderBuild, kind: str, message_bits: int, coded_bits: int, rnti: int = 0
) -> Codec:
    return Codec(
        kind=kind, message_bits=message_bits, coded_bits=coded_bits, rnti=rnti,
        list_size=build.list_size, arithmetic=build.arithmetic,
    )  # fmt: skip


def exchanges(
    build: NrDecoderBuild, name: str, slot: int, codec: Codec, frame: Callable[[str], NDArray]
) -> Iterator[Exchange]:
    """One for each segment of a frame, which is given by its line of each vector file."""
    rnti = int(frame("rnti")) if codec.chain.masked else 0xFFFF  # which the other kinds ignore
    for segment, llr in enumerate(codec.framing.split(frame("llr"))):
        yield Exchange(
            name + f" segment {segment}" * (codec.segments > 1),
            slot,
            pack(np.append(llr, 99)[: llr.size + llr.size % BEAT], 8, BEAT),  # any padding will do
            [Words.of("segment_payload", frame("segment_payload")[segment])],
            [NO_REFUSAL, Words.of("crc_ok", frame("segment_ok")[segment])],
            user=slot + rnti * build.codes,
        )


def golden(build: NrDecoderBuild, vectors: VectorSet) -> Workload:
    """The code in two slots, which its frames use in turn."""
    codec = vectors.settings
    assert isinstance(codec, Codec)
    every = (
        exchanges(build, vectors.frame_name(n), n % 2, codec, vectors.frame(n))
        for n in range(vectors.frames)
    )
    writes = codec_writes(build, 0, codec) + codec_writes(build, 1, codec)
    return Workload(writes, [exchange for frame in every for exchange in frame])


def workload_of(
    build: NrDecoderBuild, slot: int, codec: Codec, llr: NDArray, rntis: NDArray
) -> Workload:
    """Frames of LLR words, with what the model makes of them."""
    files = vars(fixed.decode_frames(codec, llr, rntis)) | {"llr": llr, "rnti": rntis}
    found: list[Exchange] = []
    for n in range(len(llr)):
        frame = {name: words[n] for name, words in files.items()}
        found += exchanges(build, f"{n} of {codec.summary}", slot, codec, frame.__getitem__)
    return Workload(codec_writes(build, slot, codec), found)


def random_codec(rng: np.random.Generator, build: NrDecoderBuild) -> Codec:
    """Any that a build takes, mostly short: a third each of DCI, uplink with checks, and others."""
    while True:
        kind, low, high = (
            ("nr-dci", 1, 140), ("nr-dci", 12, 60), ("nr-uplink", 12, 19), ("nr-uplink", 12, 19),
            ("nr-uplink", 20, 360), ("nr-uplink", 360, 1706), ("nr-bch", 32, 32),
        )[rng.choice(7, p=np.array([4, 3, 3, 3, 4, 2, 1]) / 20)]  # fmt: skip
        bits = round(low * (high / low) ** rng.random())
        coded = 864 if kind == "nr-bch" else round((bits + 9) * 30 ** rng.random() ** 1.5)
        if kind != "nr-bch" and rng.random() < 0.05:
            coded = int(rng.integers(MAX_CODED_BITS)) + 1
        with suppress(InputError):
            codec = codec_for(build, kind, bits, coded)
            if codec.chain.code.length <= build.max_length:
                return codec


def traits(codec: Codec) -> Iterator[str]:
    """What a code makes the core do, for counting what random codes cover."""
    chain, code = codec.chain, codec.chain.code
    yield f"{codec.kind} {matching_mode(code.length, code.coded_bits, bool(code.shortened.any()))}"
    if codec.segments > 1:
        yield "two segments"
    if chain.checks.any():
        yield f"n_PC^wm = {int(code.coded_bits - chain.order.size + 3 > 192)}"


def noisy_workload(
    build: NrDecoderBuild, rng: np.random.Generator, slot: int, codec: Codec, frames: int
) -> Workload:
    """From clean to lost. Some frames are mostly erased, and some DCIs are for another RNTI."""
    rntis = rng.integers(1 << 16, size=frames) * codec.chain.masked
    coded = codec.encode(rng.integers(0, 2, (frames, codec.message_bits)), rntis)
    llr = noisy_llrs(rng, coded, build.arithmetic.llr_bits)
    if rng.random() < 0.5:  # the zero word, with about as few LLRs as may pass
        kept = codec.message_bits + int(rng.integers(-1, 2))
        llr[0] = 9 * (rng.permutation(codec.coded_bits) < kept)
    wrong = (rng.random(frames) < 0.2) * codec.chain.masked << rng.integers(16, size=frames)
    return workload_of(build, slot, codec, llr, rntis ^ wrong)


def random_codes(
    build: NrDecoderBuild, rng: np.random.Generator, codecs: Sequence[Codec] = (), frames: int = 5
) -> Workload:
    """Codes in slots drawn at random: up to eight new ones, unless they are given."""
    chosen = codecs or [random_codec(rng, build) for _ in range(min(build.codes, 8))]
    slots = zip(rng.permutation(build.codes).tolist(), chosen, strict=False)
    drawn = [noisy_workload(build, rng, slot, codec, frames) for slot, codec in slots]
    return shuffle_together(drawn, rng)


def blind_search(build: NrDecoderBuild, rng: np.random.Generator) -> Workload:
    """A slot's 44 candidates for a 39-bit DCI, from the lowest aggregation level up. All are noise.

    That is the slowest case, since every path of the list then goes through the CRC.
    """
    found = []
    for slot, candidates in enumerate((16, 12, 8, 6, 2)):
        codec = codec_for(build, "nr-dci", 39, 108 << slot)
        llr, _ = fixed.quantise_llrs(codec, rng.normal(size=(candidates, codec.coded_bits)))
        found.append(workload_of(build, slot, codec, llr, rng.integers(1 << 16, size=candidates)))
    writes = [write for workload in found for write in workload.writes]
    return Workload(writes, [exchange for workload in found for exchange in workload.exchanges])
