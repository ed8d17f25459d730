"""DEGA against simulation under SC, at 600 coded bits."""

from typing import Any

import numpy as np

from ..analysis import predict
from ..design import design_link
from ..plotting import COLOURS, draw_points, new_figure
from .study import ORDERS, RATES, TITLES, Record, Study, finish_panel, pilots_of

_CODED_BITS = 600


def measure(study: Study, blocks: int) -> list[Record]:
    links = []
    for modulation, order in ORDERS.items():
        for rate in RATES:
            packet: Record = {"modulation": modulation, "symbols": _CODED_BITS // order}
            packet |= {"blocks": blocks, "message_bits": round(rate * _CODED_BITS)}
            design = design_link(
                **packet,
                method="paper",
                pilot_lengths=[16 if blocks == 1 else 8],
                target_bler=study.target_bler,
            )
            simulated = study.threshold(design.link, design.snr_db)
            points = study.curve(design.link, simulated["snr_db"])
            start_db = min(points[0]["snr_db"], design.snr_db - 2)
            theory = [
                {"snr_db": round(snr_db, 2), "bler": predict(design.link, round(snr_db, 2)).bler}
                for snr_db in np.arange(start_db, design.snr_db + 1.5, 0.25).tolist()
            ]
            predicted = {"predicted_snr_db": round(design.snr_db, 3), "theory": theory}
            links.append(packet | predicted | {"simulated": simulated, "points": points})
    return links


def draw(links: list[Record]) -> Any:
    figure, panels = new_figure(len(ORDERS))
    for panel, modulation in zip(panels, ORDERS, strict=True):
        mine = (link for link in links if link["modulation"] == modulation)
        for link, colour in zip(mine, COLOURS, strict=False):
            draw_points(panel, link["points"], color=colour, label=f"K = {link['message_bits']}")
            theory = ([point[key] for point in link["theory"]] for key in ("snr_db", "bler"))
            panel.plot(*theory, "--", color=colour, linewidth=1)
        finish_panel(panel, modulation)
    figure.suptitle(f"B = {links[0]['blocks']}, SC: simulation (solid) and DEGA (dashed)")
    return figure


def tabulate(links: list[Record]) -> list[list[str]]:
    header = ["Modulation", "Blocks", "K", "Pilots", "DEGA (dB)", "Simulated (dB)", "Errors"]
    rows = []
    for link in links:
        simulated = link["simulated"]
        rows.append(
            [
                TITLES[link["modulation"]],
                str(link["blocks"]),
                str(link["message_bits"]),
                pilots_of(simulated),
                f"{link['predicted_snr_db']:.2f}",
                f"{simulated['snr_db']:.2f} ± {simulated['margin_db']:.2f}",
                ", ".join(str(point["errors"]) for point in simulated["bracket"]),
            ]
        )
    return [header, *rows]
