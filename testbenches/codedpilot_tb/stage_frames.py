"""What goes into each stage and what must come out, from one packet's golden vectors."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from codedpilot import Link
from codedpilot.arrays import pick_trial
from codedpilot.fixed.words import saturate
from codedpilot.link.transmitter import multiplex, split

from .link import Frame

#: A field of a stream's data: a row for each beat, with the parts of a wide field across it.
Fields = dict[str, Any]
#: The frames that one packet makes at a stage: what goes in, and what must come out.
Frames = Iterator[tuple[Fields, Fields]]


@dataclass(frozen=True)
class AtEnd:
    """An output that matters only on the last beat."""

    value: Any


def _bytes(bits: np.ndarray) -> np.ndarray:
    return np.packbits(bits.astype(np.uint8), bitorder="little")


def _ends(segments: np.ndarray) -> np.ndarray:
    """Whether each item is the last of a run of equal `segments`."""
    return np.append(segments[1:] != segments[:-1], True)


def _pilots(link: Link, frame: Frame) -> np.ndarray:
    return saturate(frame("samples"), link.arithmetic.sample_bits)[link.pilot_indices]


def _is_pilot(link: Link) -> np.ndarray:
    return multiplex(link, np.ones(link.pilot_indices.shape, int), np.zeros(link.data_symbols, int))


def _with_rotation_bits(pilot_message: np.ndarray) -> np.ndarray:
    return np.pad(pilot_message, ((0, 0), (0, 2)))


def _per_block(takes: Fields, gives: Fields) -> Frames:
    for block in range(len(next(iter(takes.values())))):
        yield {k: v[block] for k, v in takes.items()}, {k: v[block] for k, v in gives.items()}


def _framer(link: Link, f: Frame, beat: int) -> Frames:
    samples, pilot = saturate(f("samples"), link.arithmetic.sample_bits), _is_pilot(link)
    marks = {"pilot": pilot, "segment_end": _ends(pilot), "refusal": 0 * pilot}
    yield {"sample": f("samples")}, {"sample": samples, **marks}


def _recover(demapped: np.ndarray, llr: np.ndarray, beat: int) -> Frames:
    return _per_block(
        {"llr": demapped}, {"llrs": llr.reshape(len(llr), -1, min(beat, llr.shape[1]))}
    )


def _resolver(link: Link, f: Frame, beat: int) -> Frames:
    bits = _with_rotation_bits(f("pilot_message"))
    carried = _with_rotation_bits(np.ones_like(f("pilot_message")))
    rotation = f("rotation")[:, None] + 0 * bits
    decoded = [_bytes(block) for block in f("pilot_decoded")]
    return _per_block({"byte": decoded}, {"bit": bits, "carried": carried, "rotation": rotation})


def _estimator(link: Link, f: Frame, beat: int) -> Frames:
    block_end = _ends(np.arange(link.blocks).repeat(link.pilot_symbols))
    labels = f("pilot_reencoded").reshape(-1, 2)
    takes = {"sample": _pilots(link, f).reshape(-1, 2), "label": labels, "block_end": block_end}
    estimate = f("refining")[:, 0] if link.receiver.refined else f("estimate")
    yield takes, {"estimate": estimate, "noise": AtEnd(f("noise"))}


def _kept_phase(link: Link, f: Frame) -> np.ndarray:
    return pick_trial(f("trial_phase"), f("hypothesis")) if link.receiver.refined else f("phase")


def _hypotheses(link: Link, f: Frame, beat: int) -> Frames:
    takes = {name: f(name)[:, None] for name in ("phase", "magnitude")}
    return _per_block(takes, {"phase": f("trial_phase"), "magnitude": f("magnitude")})


def _chooser(link: Link, f: Frame, beat: int) -> Frames:
    last_trial = np.full(link.blocks, link.receiver.refinement.phase_hypotheses - 1)
    gives = {"hypothesis": f("hypothesis")[:, None], "last_trial": last_trial}
    return _per_block({"estimate": f("trial_estimate")}, gives)


def _refiner(link: Link, f: Frame, beat: int) -> Frames:
    samples = saturate(f("samples"), link.arithmetic.sample_bits)[link.data_indices]
    for symbols, steps in zip(np.split(samples, link.data_starts[1:]), f("refining"), strict=True):
        for number in range(1, len(steps)):
            steady = {"estimate": steps[number - 1], "pilot_estimate": steps[0]}
            takes = {name: np.tile(value, (len(symbols), 1)) for name, value in steady.items()}
            doubled = number < len(steps) - 1
            yield (
                {"sample": symbols, **takes, "doubled": doubled},
                {"estimate": steps[None, number]},
            )


def _scaler(link: Link, f: Frame, beat: int) -> Frames:
    gives = {"estimate": f("estimate"), "spacing": f("spacing"), "shift": AtEnd(f("llr_shift"))}
    yield {"estimate": f("estimate"), "noise": f("noise")}, gives


def _demapper(link: Link, f: Frame, beat: int) -> Frames:
    samples = saturate(f("samples"), link.arithmetic.sample_bits)[link.data_indices]
    block = {name: f(name)[link.data_blocks] for name in ("estimate", "spacing")}
    yield {"sample": samples, **block, "shift": f("llr_shift")}, {"llr": f("data_demapped")}


def _assembler(link: Link, f: Frame, beat: int) -> Frames:
    carried = f("pilot_message").ravel() if link.pilot_code else np.zeros(0, int)
    pieces = np.concatenate([carried, _bytes(f("data_decoded"))])
    counts = np.where(np.arange(pieces.size) < carried.size, 1, 8)
    yield (
        {"bits": pieces, "count": counts},
        {"byte": _bytes(f("received")), "crc_ok": AtEnd(f("crc_ok"))},
    )


def _splitter(link: Link, f: Frame, beat: int) -> Frames:
    pilots, data = split(link, f("protected"))
    bits = np.concatenate([_with_rotation_bits(pilots).ravel(), data])
    segments = np.minimum(np.arange(bits.size) // (link.pilot_bits + 2), link.blocks)
    yield (
        {"bit": f("protected")},
        {"bit": bits, "pilot": segments < link.blocks, "segment_end": _ends(segments)},
    )


def _modulator(link: Link, f: Frame, beat: int) -> Frames:
    def labels(bits: np.ndarray, size: int) -> np.ndarray:
        return bits.reshape(*bits.shape[:-1], -1, size) @ (1 << np.arange(size))

    data = labels(f("data_coded"), link.constellation.bits_per_symbol)
    takes = {"label": multiplex(link, labels(f("pilot_coded"), 2), data), "pilot": _is_pilot(link)}
    yield takes, {"symbol": f("symbols")}


def _polar(f: Frame) -> Fields:
    return {"radius": f("radius"), "angle": f("angle")}


def _encode_pilots(carried: np.ndarray, coded: np.ndarray) -> Frames:
    return _per_block({"bit": _with_rotation_bits(carried)}, {"bit": coded})


Bench = Callable[[Link, Frame, int], Frames]

#: Stages that exist only for coded pilots: the baseline's vectors have nothing for them.
BLIND: dict[str, Bench] = {
    "to_polar": lambda link, f, _: _per_block({"sample": _pilots(link, f)}, _polar(f)),
    "magnitude": lambda link, f, _: _per_block(_polar(f), {"magnitude": f("magnitude")[:, None]}),
    "vvpe": lambda link, f, _: _per_block(_polar(f), {"phase": f("phase")[:, None]}),
    "derotator": lambda link, f, _: _per_block(
        {"sample": _pilots(link, f), "phase": _kept_phase(link, f)}, {"derotated": f("derotated")}
    ),
    "pilot_demapper": lambda link, f, _: _per_block(
        {"derotated": f("derotated"), "magnitude": f("magnitude")}, {"llr": f("pilot_demapped")}
    ),
    "pilot_recovery": lambda link, f, beat: _recover(f("pilot_demapped"), f("pilot_llr"), beat),
    "resolver": _resolver,
    "reencoder": lambda link, f, _: _encode_pilots(f("pilot_message"), f("pilot_reencoded")),
    "hypotheses": _hypotheses,
    "chooser": _chooser,
}
BENCHES: dict[str, dict[str, Bench]] = {
    "receiver": {
        "framer": _framer,
        **BLIND,
        "estimator": _estimator,
        "refiner": _refiner,
        "scaler": _scaler,
        "demapper": _demapper,
        "data_recovery": lambda link, f, beat: _recover(
            f("data_demapped")[None], f("data_llr")[None], beat
        ),
        "assembler": _assembler,
    },
    "transmitter": {
        "attacher": lambda link, f, _: iter(
            [({"byte": _bytes(f("message"))}, {"bit": f("protected")})]
        ),
        "splitter": _splitter,
        "pilot_encoder": lambda link, f, _: _encode_pilots(
            split(link, f("protected"))[0], f("pilot_coded")
        ),
        "data_encoder": lambda link, f, _: _per_block(
            {"bit": [split(link, f("protected"))[1]]}, {"bit": [f("data_coded")]}
        ),
        "modulator": _modulator,
    },
}
