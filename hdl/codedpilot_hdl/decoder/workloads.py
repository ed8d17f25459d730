"""Golden and random frames for the decoder core."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from codedpilot import Codec, InputError, Link, fixed, nr, polar
from codedpilot.arrays import Bits, Flags
from codedpilot.crc import CRCS, Crc
from codedpilot.fixed.words import largest
from codedpilot.vectors import VectorSet

from ..exchange import NO_REFUSAL, Exchange, Words, Workload, pack, shuffle_together
from ..parts.crc import REMAINDER_BITS
from .build import DecoderBuild, search_of
from .table import checked_crc, code_writes, settings_writes


def exchange(
    build: DecoderBuild,
    frame: str,
    slot: int,
    llr: NDArray,
    answer: Words,
    seed: ArrayLike = 0,
    crc_ok: bool | None = None,
) -> Exchange:
    """Only a list decoder takes the CRC's `seed`, as bits, and gives `crc_ok`, if it has a CRC."""
    status, user = [NO_REFUSAL], slot
    if build.list_size > 1:
        status.append(Words.of("no crc" if crc_ok is None else "crc_ok", bool(crc_ok)))
        user += pack(seed, 1, REMAINDER_BITS)[0] * build.codes
    return Exchange(frame, slot, pack(llr, 8, build.beat), [answer], status, user)


def golden(build: DecoderBuild, vectors: VectorSet) -> Workload:
    settings = vectors.settings
    if (list_size := search_of(settings).list_size) != build.list_size:
        raise InputError(f"the vector set needs a core with list_size = {list_size}")
    writes = settings_writes(build, 0, settings)
    if isinstance(settings, Link):
        return Workload(writes, list(_of_link(build, settings, vectors)))
    return Workload(writes, list(_of_codec(build, settings, vectors)))


def _of_link(build: DecoderBuild, link: Link, vectors: VectorSet) -> Iterator[Exchange]:
    """Each packet's pilot codes and then its data code, so that the code keeps changing."""
    for frame in range(vectors.frames):
        name = vectors.frame_name(frame)
        for block in range(link.blocks if link.pilot_code else 0):
            answer = Words.of("pilot_decoded", vectors["pilot_decoded"][frame, block])
            llr = vectors["pilot_llr"][frame, block]
            yield exchange(build, f"{name} block {block}", 1, llr, answer)
        answer = Words.of("data_decoded", vectors["data_decoded"][frame])
        llr, seed, bits = (
            vectors[file][frame] for file in ("data_llr", "crc_seed", "data_decoded")
        )
        # The file crc_ok also heeds the idle detector, of which the decoder knows nothing.
        yield exchange(build, name, 0, llr, answer, seed, _holds(link.check, seed, bits))


def _holds(crc: Crc, seed: NDArray, bits: NDArray) -> bool:
    """Whether bits end a good message‖CRC, after others whose parity was `seed`."""
    word = np.zeros(max(bits.size, crc.bits), np.uint8)
    word[: bits.size] = bits
    word[: crc.bits] ^= seed.astype(np.uint8)
    return bool(crc.check(word))


def _of_codec(build: DecoderBuild, codec: Codec, vectors: VectorSet) -> Iterator[Exchange]:
    """The mother code of each segment. Without a CRC that it can check, a list gives its best."""
    llrs, crc = vectors["mother_llr"], checked_crc(codec)
    decoded = vectors["decoded"].astype(np.uint8)
    if codec.crc and not crc:
        decoded = fixed.decode(llrs, codec.chain.code.frozen, codec.arithmetic, codec.list_size)
    for frame, segment in np.ndindex(llrs.shape[:2]):
        name = vectors.frame_name(frame) + f" segment {segment}" * (codec.segments > 1)
        bits = decoded[frame, segment]
        passed = bool(CRCS[crc].check(bits)) if crc else None
        yield exchange(build, name, 0, llrs[frame, segment], Words.of("decoded", bits), 0, passed)


def random_frozen(rng: np.random.Generator, max_length: int) -> Flags:
    """Mostly the standard's codes; also shortened ones, and sets that no designer would pick."""
    length = 1 << int(rng.integers(2, max_length.bit_length()))
    frozen = nr.frozen_set(length, int(rng.integers(length + 1)))
    match rng.integers(6):
        case 0:
            frozen = rng.random(length) < rng.random()
        case 1:
            frozen ^= rng.random(length) < 0.03
        case 2:
            frozen[rng.integers(length) :] = True
        case 3:
            frozen = _random_nodes(rng, length)
    return frozen


def _random_nodes(rng: np.random.Generator, size: int) -> Flags:
    """Rate-1, parity, repetition and rate-0 nodes of any size, in any order."""
    if size > 32 or (size > 1 and rng.random() < 0.6):
        return np.concatenate([_random_nodes(rng, size // 2) for _ in range(2)])
    return np.asarray(np.arange(size) < rng.choice([0, 1, size - 1, size]))


def noisy_llrs(rng: np.random.Generator, codewords: Bits, llr_bits: int) -> NDArray:
    """From so faint that most LLRs tie to so strong that all saturate, and from clean to lost."""
    signs, frames = 1.0 - 2 * codewords, len(codewords)
    noise = rng.choice([0.3, 0.6, 0.8, 3], (frames, 1)) * rng.normal(size=signs.shape)
    scale = rng.choice([0.02, 0.1, 0.3, 1, 8], (frames, 1)) * largest(llr_bits)
    return np.clip(np.rint(scale * (signs + noise)), -128, 127).astype(np.int64)


def code_workload(
    build: DecoderBuild,
    rng: np.random.Generator,
    slot: int,
    frozen: Flags,
    frames: int,
    crc: str | None = None,
    adaptive: bool = False,
) -> Workload:
    """Noisy frames of one code. Its CRC, if any, also covers a prefix that is not sent."""
    count, check = int((~frozen).sum()), CRCS[crc or "crc6"]
    protected = check.attach(rng.integers(0, 2, (frames, count + 9), np.uint8))
    prefix, sent = np.split(protected, [check.bits + 9], axis=1)
    llrs = noisy_llrs(rng, polar.encode(sent, frozen), build.arithmetic.llr_bits)
    decoded = fixed.decode(
        llrs, frozen, build.arithmetic, build.list_size, crc=crc, prefix=prefix, adaptive=adaptive
    )
    seeds, holds = check.parity(prefix), check.check(np.hstack([prefix, decoded]))
    passed = holds.tolist() if crc else [None] * frames
    name = f"of a ({frozen.size}, {count}) code"
    exchanges = [
        exchange(
            build,
            f"{i} {name}",
            slot,
            llrs[i],
            Words.of("decoded", decoded[i]),
            seeds[i],
            passed[i],
        )
        for i in range(frames)
    ]
    return Workload(code_writes(build, slot, frozen, crc, adaptive), exchanges)


def random_codes(build: DecoderBuild, rng: np.random.Generator) -> Workload:
    """A new code in every slot, and five frames of each."""
    crcs = [None, *CRCS]

    def one(slot: int) -> Workload:
        crc, adaptive = crcs[rng.integers(len(crcs))], build.adaptive and rng.random() < 0.8
        return code_workload(
            build, rng, slot, random_frozen(rng, build.max_length), 5, crc, adaptive
        )

    return shuffle_together([one(slot) for slot in range(build.codes)], rng)
