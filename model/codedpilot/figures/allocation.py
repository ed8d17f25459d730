"""How DEGA shares the bits between the pilot code and the data code, in one block."""

from typing import Any

from ..design import design_link
from ..nr.construction import matching_mode
from ..plotting import COLOURS, add_legend, new_figure
from .study import ORDERS, Record, Study

_AXES = {
    "coded_bits": "Coded bits M (QPSK, K = M/2, M1 = 32)",
    "pilot_coded_bits": "Pilot coded bits M1 (QPSK, M = 600, K = 300)",
    "bits_per_symbol": "Bits per symbol (M = 600, K = 150, M1 = 32)",
}
_MARKERS = {"shortening": "o", "puncturing": "s", "repetition": "^"}


def measure(study: Study, blocks: int) -> list[Record]:
    stride = 3 if study.quick else 1
    cases = [
        *(("coded_bits", m, "qpsk", m // 2, m // 2, 16) for m in range(100, 1001, 50 * stride)),
        *(("pilot_coded_bits", m, "qpsk", 300, 300, m // 2) for m in range(8, 161, 8 * stride)),
        *(
            ("bits_per_symbol", n, name, 600 // n, 150, 16)
            for name, n in (ORDERS | {"256qam": 8}).items()
        ),
    ]
    records = []
    for axis, value, modulation, symbols, message_bits, length in cases:
        link = design_link(
            modulation=modulation, symbols=symbols, blocks=blocks, message_bits=message_bits,
            method="paper", pilot_lengths=[length],
        ).link  # fmt: skip
        code = link.data_code
        records.append(
            {"axis": axis, "value": value, "pilot_bits": link.pilot_bits}
            | {
                "pilot_rate": link.pilot_bits / (2 * length),
                "data_rate": link.data_bits / code.coded_bits,
            }
            | {
                "rate_matching": matching_mode(
                    code.length, code.coded_bits, bool(code.shortened.any())
                )
            }
        )
    return records


def draw(records: list[Record]) -> Any:
    figure, panels = new_figure(len(_AXES))
    for panel, (axis, label) in zip(panels, _AXES.items(), strict=True):
        for (mode, marker), colour in zip(_MARKERS.items(), COLOURS, strict=False):
            if mine := [r for r in records if (r["axis"], r["rate_matching"]) == (axis, mode)]:
                ratios = [r["pilot_rate"] / r["data_rate"] for r in mine]
                panel.scatter(
                    [r["value"] for r in mine], ratios, marker=marker, c=colour, label=mode
                )
        panel.set(xlabel=label, ylabel="R1 / R0", ylim=(0, None))
        add_legend(panel, title="Data code")
    figure.suptitle("Pilot code rate over data code rate, chosen by DEGA for BLER 1e-3")
    return figure


def tabulate(records: list[Record]) -> list[list[str]]:
    def row(r: Record) -> list[str]:
        rates = (r["pilot_rate"], r["data_rate"], r["pilot_rate"] / r["data_rate"])
        return [r["axis"], str(r["value"]), *(f"{rate:.2f}" for rate in rates), r["rate_matching"]]

    return [["Varied", "Value", "R1", "R0", "R1 / R0", "Data code"], *map(row, records)]
