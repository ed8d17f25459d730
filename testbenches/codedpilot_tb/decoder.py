"""Scripts for the decoder core."""

import numpy as np
from numpy.typing import NDArray

from codedpilot import fixed, nr, polar
from codedpilot.arrays import Bits, Flags
from codedpilot.fixed.words import largest
from codedpilot.vectors import VectorSet
from codedpilot_hdl import Decoder

from .scenarios import Workload, random_pauses, robustness
from .script import Action, Exchange, Load, Traffic, Words, pack


def exchange(
    core: Decoder, frame: str, slot: int, llr: NDArray, stage: str, bits: Bits
) -> Exchange:
    beats = pack(llr, 8, core.build.beat)
    return Exchange(frame, slot, beats, [Words.of(stage, bits)], [Words.of("refusal", 0, 2)])


def golden_workload(core: Decoder, vectors: VectorSet) -> Workload:
    """Each packet's pilot codes and then its data code, so that the code keeps changing."""
    writes = core.writes(0, vectors["data_frozen"])
    if vectors.link.pilot_code:
        writes += core.writes(1, vectors["pilot_frozen"])
    exchanges = []
    for frame in range(vectors.frames):
        name = vectors.frame_name(frame)
        for block in range(vectors.link.blocks if vectors.link.pilot_code else 0):
            llr, bits = (vectors[stage][frame, block] for stage in ("pilot_llr", "pilot_decoded"))
            exchanges.append(exchange(core, f"{name} block {block}", 1, llr, "pilot_decoded", bits))
        llr, bits = vectors["data_llr"][frame], vectors["data_decoded"][frame]
        exchanges.append(exchange(core, name, 0, llr, "data_decoded", bits))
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


def random_llrs(rng: np.random.Generator, frozen: Flags, frames: int, llr_bits: int) -> NDArray:
    """Noisy codewords, from so faint that most LLRs tie to so strong that all saturate."""
    signs = 1.0 - 2 * polar.encode(rng.integers(0, 2, (frames, (~frozen).sum())), frozen)
    noise = rng.choice([0.3, 0.8, 3], (frames, 1)) * rng.normal(size=signs.shape)
    scale = rng.choice([0.02, 0.1, 0.3, 1, 8], (frames, 1)) * largest(llr_bits)
    return np.clip(np.rint(scale * (signs + noise)), -128, 127).astype(np.int64)


def random_workload(core: Decoder, rng: np.random.Generator, frames_per_code: int) -> Workload:
    """A new code in every slot, and their frames shuffled together."""
    build, writes, exchanges = core.build, [], []
    for slot in range(build.codes):
        frozen = random_frozen(rng, build.max_length)
        writes += core.writes(slot, frozen)
        llrs = random_llrs(rng, frozen, frames_per_code, build.arithmetic.llr_bits)
        decoded = fixed.decode(llrs, frozen, build.arithmetic)
        for i, (llr, bits) in enumerate(zip(llrs, decoded, strict=True)):
            name = f"{i} of a ({frozen.size}, {bits.size}) code"
            exchanges.append(exchange(core, name, slot, llr, "decoded", bits))
    return Workload(writes, [exchanges[i] for i in rng.permutation(len(exchanges))])


def random_script(core: Decoder, frames: int, seed: int) -> list[Action]:
    """At least `frames` frames over many codes, with stalls, bad frames and resets among them."""
    rng = np.random.default_rng(seed)
    script: list[Action] = []
    for number in range(-(-frames // (5 * core.build.codes))):
        workload = random_workload(core, rng, 5)
        script += [Load(workload.writes), Traffic(workload.exchanges, *random_pauses(rng))]
        if number % 8 == 0:
            script += robustness(core, workload, rng)
    return script
