"""Past the paper: both schemes under both receivers, beside a known channel."""

import math
from dataclasses import replace
from typing import Any

from ..campaign import Point, StopRule
from ..campaign.known_channel import KnownChannel
from ..campaign.sweep import measure as measure_point
from ..design import design_link
from ..link.receiver import Receiver
from ..link.settings import Link
from ..plotting import COLOURS, add_legend, draw_points, new_figure
from .study import TITLES, Record, Study, pilots_of

#: Each with its list size.
_PACKETS: list[tuple[Record, int]] = [
    ({"modulation": "16qam", "symbols": 180, "blocks": 3, "message_bits": 540}, 8),
    ({"modulation": "16qam", "symbols": 60, "blocks": 1, "message_bits": 120}, 8),
    ({"modulation": "qpsk", "symbols": 300, "blocks": 1, "message_bits": 300}, 1),
]
_SCHEMES = ("pilot-aided", "coded-pilot")
#: The last is in the table only.
_RECEIVERS: dict[str, Record] = {
    "paper": {},
    "refined": {"algorithm": "refined"},
    "refined, 2 retries": {"algorithm": "refined", "retries": 2},
}
_KNOWN = "known channel"


def measure(study: Study, _: int) -> list[Record]:
    chosen = _PACKETS[1:2] if study.quick else _PACKETS
    return [packet | _compare(study, packet, list_size) for packet, list_size in chosen]


def _compare(study: Study, packet: Record, list_size: int) -> Record:
    rows = []
    for name, settings in _RECEIVERS.items():
        for scheme in _SCHEMES:
            design = design_link(
                **packet, receiver=Receiver(list_size=list_size, **settings), scheme=scheme,
                target_bler=study.target_bler, seed=study.seed, workers=study.workers,
            )  # fmt: skip
            row = _row(study, design.link, design.snr_db, "retries" not in settings)
            rows.append({"scheme": scheme, "receiver": name, **row})
    plain = Link(**packet, pilot_symbols=2, pilot_bits=0, receiver=Receiver(list_size=list_size))
    known = _row(replace(study, kind=KnownChannel), plain, design.snr_db - 1, True)
    return {"list_size": list_size, "rows": [*rows, {"scheme": _KNOWN, "receiver": "", **known}]}


def _row(study: Study, link: Link, guess_db: float, drawn: bool) -> Record:
    """Undetected errors are too rare to count at the threshold, so they are counted below it."""
    found = study.threshold(link, guess_db)
    below, stop = (
        math.floor(found["snr_db"] - 2),
        StopRule(2_000_000, 500 if study.quick else 20_000),
    )
    failing = measure_point(study.experiment(link), Point(below), stop, study.workers)
    curve = study.curve(link, found["snr_db"]) if drawn else []
    return found | {"failing": failing.record(), "curve": curve}


def _title(link: Record) -> str:
    sizes = f"{link['symbols']} symbols, B = {link['blocks']}, K = {link['message_bits']}"
    decoder = "SC" if link["list_size"] == 1 else f"list {link['list_size']}"
    return f"{TITLES[link['modulation']]}, {sizes}, {decoder}"


def draw(links: list[Record]) -> Any:
    figure, panels = new_figure(len(links))
    figure.set_figheight(5.2)  # for legends of five rows
    colours = dict(zip(_SCHEMES, COLOURS[1::-1], strict=True)) | {_KNOWN: "black"}
    for panel, link in zip(panels, links, strict=True):
        for row in (row for row in link["rows"] if row["curve"]):
            known = row["scheme"] == _KNOWN
            draw_points(
                panel, row["curve"], color=colours[row["scheme"]],
                linestyle="--" if row["receiver"] == "paper" else "-",
                label=_KNOWN if known else f"{row['scheme']} {pilots_of(row)}, {row['receiver']}",
            )  # fmt: skip
        panel.set_title(_title(link), fontsize=10)
        panel.set(ylim=(1e-5, 1))
        add_legend(panel, columns=1)
    return figure


def tabulate(links: list[Record]) -> list[list[str]]:
    def cells(row: Record) -> list[str]:
        def total(key: str) -> int:
            return sum(point[key] for point in row["bracket"])

        failing, errors = row["failing"], ", ".join(str(p["errors"]) for p in row["bracket"])
        share = 100 * failing["undetected_errors"] / failing["errors"]
        return [
            row["scheme"] + ("" if row["scheme"] == _KNOWN else f" {pilots_of(row)}"),
            row["receiver"],
            f"{row['snr_db']:.2f} ± {row['margin_db']:.2f} ({errors})",
            f"{total('undetected_errors')} in {total('frames'):,}",
            f"{share:.2f} % ({failing['undetected_errors']} of {failing['errors']:,})",
        ]

    header = ["Link", "Scheme", "Receiver", "Threshold (errors)", "Undetected", "Share of errors"]
    return [header] + [
        ["" if number else _title(link), *cells(row)]
        for link in links
        for number, row in enumerate(link["rows"])
    ]
