"""The receiver against outside references, and fixed point against floating point.

Prints the tables of docs/performance.md. Name sections to run only those. The section `aff3ct`
needs AFF3CT's curves, in the folder that CODEDPILOT_REFERENCE names, and is skipped without them.
"""

import json
import math
import os
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from codedpilot import Arithmetic, Channel, Link, Receiver, fixed, nr, polar
from codedpilot.campaign import Experiment, StopRule, Threshold, Workers, find_threshold, sweep
from codedpilot.crc import CRCS
from codedpilot.kernels.decoder import Decoder
from codedpilot.markdown import markdown_table
from codedpilot.polar.rules import Rules
from codedpilot.polar.search import Search

Rows = Iterator[list[str]]
_BESIDE = Path(__file__).parents[2] / "shared" / "reference"
AFF3CT_CURVES = Path(os.environ.get("CODEDPILOT_REFERENCE", _BESIDE)) / "aff3ct_polar_fer.json"


def link_of(*sizes: int, modulation: str, list_size: int = 1) -> Link:
    names = ("symbols", "blocks", "message_bits", "pilot_symbols", "pilot_bits")
    settings: dict = dict(zip(names, sizes, strict=True))
    return Link(modulation=modulation, receiver=Receiver(list_size=list_size), **settings)


# Thresholds at BLER 1e-3 of an independent floating-point prototype, good to about 0.1 dB.
SC_LINKS = {
    link_of(150, 1, 300, 16, 16, modulation="16qam"): 10.7,
    link_of(100, 1, 450, 16, 30, modulation="64qam"): 20.2,
    link_of(150, 3, 450, 8, 14, modulation="16qam"): 14.25,
    link_of(300, 1, 300, 16, 12, modulation="qpsk"): 6.45,
}
LIST_LINKS = {
    link_of(180, 3, 540, 4, 0, modulation="16qam", list_size=8): 13.8,
    link_of(180, 3, 540, 8, 14, modulation="16qam", list_size=8): 13.0,
    link_of(60, 1, 120, 8, 0, modulation="16qam", list_size=8): 10.9,
    link_of(60, 1, 120, 8, 13, modulation="16qam", list_size=8): 10.35,
    link_of(120, 3, 360, 4, 0, modulation="64qam", list_size=8): 15.2,
    link_of(120, 3, 360, 8, 14, modulation="64qam", list_size=8): 14.6,
}


def errors_of(threshold: Threshold) -> str:
    return f"{threshold.lower.counts.errors}, {threshold.upper.counts.errors}"


def float_threshold(link: Link, channel: Channel, target: float, workers: Workers) -> Threshold:
    """Fixed point is far quicker, so it says where to look."""
    step_db = 2 if channel.scattered_power else 0.25
    guess = find_threshold(
        Experiment(link, channel), target, errors=50, step_db=step_db, workers=workers
    )
    experiment = Experiment(link, channel, "float")
    errors = 1000 if channel.scattered_power else 150 if link.receiver.list_size == 1 else 100
    return find_threshold(
        experiment,
        target,
        errors=errors,
        step_db=step_db,
        guess_db=guess.snr_db,
        workers=workers,
    )


def loss(link: Link, channel: Channel, floating: Threshold, workers: Workers) -> str:
    """Fixed point on the very frames that gave the floating-point threshold."""
    points = []
    for point in (floating.lower, floating.upper):
        stop = StopRule(point.counts.frames, None)
        points += sweep(Experiment(link, channel), [point.snr_db], stop, workers=workers)
    found = Threshold(floating.target_bler, *points)
    return f"{found.snr_db - floating.snr_db:+.2f} ({errors_of(found)})"


def links(expected: dict[Link, float], workers: Workers) -> Rows:
    yield ["Link", "Prototype", "Floating point", "Loss", "Loss at +6 dB", "Loss at -6 dB"] + (
        ["Loss with `llr_range = 14`"] * (expected is LIST_LINKS)
    )
    for link, prototype_db in expected.items():
        found = float_threshold(link, Channel(), 1e-3, workers)
        measured = f"{found.snr_db:.2f} ± {found.margin_db:.2f} ({errors_of(found)})"
        losses = [loss(link, Channel(level_db=level), found, workers) for level in (0, 6, -6)]
        if expected is LIST_LINKS:
            wider = replace(link, arithmetic=Arithmetic(llr_range=14))
            losses.append(loss(wider, Channel(), found, workers))
        yield [link.summary, str(prototype_db), measured, *losses]


def rayleigh(workers: Workers) -> Rows:
    yield ["Link", "Floating point", "Loss"]
    for link in SC_LINKS:
        found = float_threshold(link, Channel("rayleigh"), 1e-2, workers)
        measured = f"{found.snr_db:.1f} ± {found.margin_db:.1f} ({errors_of(found)})"
        yield [link.summary, measured, loss(link, Channel("rayleigh"), found, workers)]


def bpsk_errors(curve: dict, ebn0_db: float, seed: int) -> tuple[int, int]:
    """Payload errors of the floating- and the fixed-point decoder in 1024 frames."""
    frozen, rng = nr.frozen_set(curve["N"], curve["K"]), np.random.default_rng(seed)
    crc = CRCS["crc11"] if curve["settings"]["crc"] else None
    payload = rng.integers(0, 2, (1024, curve["A"]), np.uint8)
    signs = 1.0 - 2 * polar.encode(crc.attach(payload) if crc else payload, frozen)
    variance = curve["N"] / (2 * curve["A"] * 10 ** (ebn0_db / 10))
    llr = 2 / variance * (signs + math.sqrt(variance) * rng.normal(size=signs.shape))
    search = Search(curve["settings"]["list_size"], crc)
    answers = (
        Decoder(frozen, Rules(), search).decode(llr),
        Decoder(frozen, fixed.decoder.rules(Arithmetic()), search).decode(
            np.rint(2 * llr).clip(-31, 31)
        ),
    )
    in_float, in_fixed = (
        int((bits[:, : curve["A"]] != payload).any(axis=1).sum()) for bits in answers
    )
    return in_float, in_fixed


def aff3ct(workers: Workers) -> Rows:
    """Offsets in dB are error-rate ratios over the local slope of AFF3CT's curve."""
    yield ["Code", "List", "Eb/N0", "AFF3CT", "Floating point", "Offset", "Fixed point", "Loss"]
    curves = json.loads(AFF3CT_CURVES.read_text())["measured_curves"]
    for curve in (curve for curve in curves if curve["llr_type"] == "float32"):
        snrs_db, rates = (np.array([p[key] for p in curve["points"]]) for key in ("ebn0_db", "fer"))
        for point, slope in zip(curve["points"], np.gradient(np.log(rates), snrs_db), strict=True):
            batches = max(-(-point["frames"] // 1024), 8)
            calls = ((curve, point["ebn0_db"], seed) for seed in range(batches))
            in_float, in_fixed = np.sum(list(workers.map(bpsk_errors, calls)), axis=0)
            frames = 1024 * batches
            yield [
                f"({curve['N']}, {curve['K']})",
                str(curve["settings"]["list_size"]),
                str(point["ebn0_db"]),
                f"{point['frame_errors']} / {point['frames']}",
                f"{in_float} / {frames}",
                f"{math.log(point['fer'] * frames / in_float) / slope:+.2f}",
                f"{in_fixed} / {frames}",
                f"{math.log(in_float / in_fixed) / slope:+.2f}",
            ]


def main(names: list[str]) -> None:
    with Workers() as workers:
        sections = {
            "sc": links(SC_LINKS, workers),
            "rayleigh": rayleigh(workers),
            "list": links(LIST_LINKS, workers),
            "aff3ct": aff3ct(workers),
        }
        if unknown := set(names) - set(sections):
            sys.exit(f"no section {', '.join(sorted(unknown))}: name any of {', '.join(sections)}")
        for name in names or sections:
            if name == "aff3ct" and not AFF3CT_CURVES.exists():
                text = f"Skipped: set CODEDPILOT_REFERENCE to the folder of {AFF3CT_CURVES.name}."
            else:
                text = markdown_table(list(sections[name]))
            print(f"## {name}\n\n{text}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
