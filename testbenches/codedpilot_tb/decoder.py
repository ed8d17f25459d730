"""Scripts for the decoder core."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from codedpilot import InputError, fixed, nr, polar
from codedpilot.arrays import Bits, Flags
from codedpilot.crc import CRCS
from codedpilot.fixed.words import largest
from codedpilot.vectors import VectorSet
from codedpilot_hdl import Decoder
from codedpilot_hdl.exchange import NO_REFUSAL, Exchange, Words, Workload, pack
from codedpilot_hdl.parts.crc import REMAINDER_BITS

from .scenarios import shuffle_together


def exchange(
    core: Decoder,
    frame: str,
    slot: int,
    llr: NDArray,
    answer: Words,
    seed: ArrayLike = 0,
    crc_ok: int = 0,
) -> Exchange:
    """Only a list decoder takes the CRC's `seed`, as bits, and gives `crc_ok`."""
    status, user = [NO_REFUSAL], slot
    if core.build.list_size > 1:
        status.append(Words.of("crc_ok", crc_ok))
        user += pack(seed, 1, REMAINDER_BITS)[0] * core.build.codes
    return Exchange(frame, slot, pack(llr, 8, core.build.beat), [answer], status, user)


def golden_workload(core: Decoder, vectors: VectorSet) -> Workload:
    """Each packet's pilot codes and then its data code, so that the code keeps changing."""
    link = vectors.link
    if link.receiver.list_size != core.build.list_size:
        raise InputError(f"the vector set needs a core with list_size = {link.receiver.list_size}")
    writes = core.writes(0, vectors["data_frozen"], link.crc, link.receiver.adaptive)
    if link.pilot_code:
        writes += core.writes(1, vectors["pilot_frozen"])
    exchanges = []
    for frame in range(vectors.frames):
        name = vectors.frame_name(frame)
        for block in range(link.blocks if link.pilot_code else 0):
            answer = Words.of("pilot_decoded", vectors["pilot_decoded"][frame, block])
            llr = vectors["pilot_llr"][frame, block]
            exchanges.append(exchange(core, f"{name} block {block}", 1, llr, answer))
        answer = Words.of("data_decoded", vectors["data_decoded"][frame])
        llr, seed, crc_ok = (vectors[stage][frame] for stage in ("data_llr", "crc_seed", "crc_ok"))
        exchanges.append(exchange(core, name, 0, llr, answer, seed, int(crc_ok)))
    return Workload(writes, exchanges)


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
    return frozen


def noisy_llrs(rng: np.random.Generator, codewords: Bits, llr_bits: int) -> NDArray:
    """From so faint that most LLRs tie to so strong that all saturate, and from clean to lost."""
    signs, frames = 1.0 - 2 * codewords, len(codewords)
    noise = rng.choice([0.3, 0.6, 0.8, 3], (frames, 1)) * rng.normal(size=signs.shape)
    scale = rng.choice([0.02, 0.1, 0.3, 1, 8], (frames, 1)) * largest(llr_bits)
    return np.clip(np.rint(scale * (signs + noise)), -128, 127).astype(np.int64)


def code_workload(
    core: Decoder,
    rng: np.random.Generator,
    slot: int,
    frozen: Flags,
    frames: int,
    crc: str | None = None,
    adaptive: bool = False,
) -> Workload:
    """Noisy frames of one code. Its CRC, if any, also covers a prefix that is not sent."""
    build, count, check = core.build, int((~frozen).sum()), CRCS[crc or "crc6"]
    protected = check.attach(rng.integers(0, 2, (frames, count + 9), np.uint8))
    prefix, sent = np.split(protected, [check.bits + 9], axis=1)
    llrs = noisy_llrs(rng, polar.encode(sent, frozen), build.arithmetic.llr_bits)
    decoded = fixed.decode(
        llrs, frozen, build.arithmetic, build.list_size, crc=crc, prefix=prefix, adaptive=adaptive
    )
    seeds, passed = check.parity(prefix), check.check(np.hstack([prefix, decoded])) & bool(crc)
    name = f"of a ({frozen.size}, {count}) code"
    exchanges = [
        exchange(
            core, f"{i} {name}", slot, llrs[i], Words.of("decoded", decoded[i]), seeds[i], passed[i]
        )
        for i in range(frames)
    ]
    return Workload(core.writes(slot, frozen, crc, adaptive), exchanges)


def random_workload(core: Decoder, rng: np.random.Generator) -> Workload:
    """A new code in every slot, and five frames of each."""
    build, crcs = core.build, [None, *CRCS]

    def one(slot: int) -> Workload:
        crc, adaptive = crcs[rng.integers(len(crcs))], build.adaptive and rng.random() < 0.8
        return code_workload(
            core, rng, slot, random_frozen(rng, build.max_length), 5, crc, adaptive
        )

    return shuffle_together([one(slot) for slot in range(build.codes)], rng)
