"""Coded pilots against the best pilot-aided link, at list size 8."""

import math
from collections.abc import Sequence
from typing import Any

from ..design import design_link
from ..design.search import PAPER_LENGTHS
from ..link.file import link_from_tables
from ..link.receiver import Receiver
from ..link.settings import Link
from ..plotting import COLOURS, draw_points, new_figure
from .study import ORDERS, RATES, TITLES, Record, Study, finish_panel, pilots_of

_SCHEMES = ("pilot-aided", "coded-pilot")


def packets(blocks: int) -> list[Record]:
    coded_bits = 240 * blocks
    return [
        {"modulation": modulation, "symbols": coded_bits // order, "blocks": blocks}
        | {"message_bits": round(rate * coded_bits)}
        for modulation, order in ORDERS.items()
        for rate in RATES
    ]


def _readings(study: Study, blocks: int) -> dict[str, Sequence[int] | None]:
    """The paper does not say whether its pilot lengths are per block or per packet."""
    if study.quick:
        return {"per_block": PAPER_LENGTHS}
    shared = tuple(max(round(length / blocks), 2) for length in PAPER_LENGTHS)
    return {"per_block": PAPER_LENGTHS, "per_packet": shared, "any_length": None}


def measure(study: Study, blocks: int) -> list[Record]:
    return [packet | _compare(study, packet) for packet in packets(blocks)]


def _compare(study: Study, packet: Record) -> Record:
    thresholds: dict[Link, Record] = {}

    def best(scheme: str, lengths: Sequence[int] | None) -> Record:
        design = design_link(
            **packet, receiver=Receiver(list_size=8), scheme=scheme, pilot_lengths=lengths,
            target_bler=study.target_bler, seed=study.seed, workers=study.workers,
        )  # fmt: skip
        if design.link not in thresholds:
            thresholds[design.link] = study.threshold(design.link, design.snr_db)
        return thresholds[design.link]

    readings = _readings(study, packet["blocks"])
    found = {
        lengths: {scheme: best(scheme, lengths) for scheme in _SCHEMES}
        for lengths in dict.fromkeys(readings.values())
    }
    curves = {
        scheme: study.curve(link_from_tables(threshold["settings"]), threshold["snr_db"])
        for scheme, threshold in found[PAPER_LENGTHS].items()
    }
    return {
        "readings": {name: found[lengths] for name, lengths in readings.items()},
        "curves": curves,
    }


def draw(links: list[Record]) -> Any:
    figure, panels = new_figure(len(ORDERS))
    for panel, modulation in zip(panels, ORDERS, strict=True):
        mine = (link for link in links if link["modulation"] == modulation)
        for link, colour in zip(mine, COLOURS, strict=False):
            label = f"K = {link['message_bits']}"
            draw_points(panel, link["curves"]["coded-pilot"], color=colour, label=label)
            draw_points(
                panel, link["curves"]["pilot-aided"], color=colour, linestyle="--", marker=""
            )
        finish_panel(panel, modulation)
    blocks = links[0]["blocks"]
    figure.suptitle(f"B = {blocks}, list size 8: coded pilots (solid) and pilot-aided (dashed)")
    return figure


def tabulate(links: list[Record]) -> list[list[str]]:
    def gain(schemes: Record) -> str:
        aided, coded = (schemes[scheme] for scheme in _SCHEMES)
        margin_db = math.hypot(aided["margin_db"], coded["margin_db"])
        return f"{aided['snr_db'] - coded['snr_db']:+.2f} ± {margin_db:.2f}"

    def row(link: Record) -> list[str]:
        best = link["readings"]["per_block"].values()
        packet = [TITLES[link["modulation"]], str(link["blocks"]), str(link["message_bits"])]
        thresholds = [f"{found['snr_db']:.2f} {pilots_of(found)}" for found in best]
        return [*packet, *thresholds, *map(gain, link["readings"].values())]

    gains = [f"Gain, {name.replace('_', ' ')}" for name in links[0]["readings"]]
    return [["Modulation", "Blocks", "K", "Pilot-aided", "Coded pilots", *gains], *map(row, links)]
