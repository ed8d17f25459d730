"""`codedpilot receive` for a link with `[radio]`."""

import os
import signal
import sys
from collections.abc import Iterator
from json import dumps
from pathlib import Path

from codedpilot.errors import check_integer
from codedpilot.radio import Bursts
from codedpilot.recordings import Search
from codedpilot.recordings.findings import (
    Finding,
    check_annotations_new,
    draw_findings,
    list_findings,
    write_annotations,
)

from .spool import JsonRows

_PLOTTED_SYMBOLS = 20_000
_MARKED_BURSTS = 100_000


def report_bursts(
    search: Search, count: int | None, annotations: Path | None, plot: Path | None, json: bool
) -> None:
    if count is not None:
        check_integer("count", count, 1, 1 << 62)
    if annotations:
        check_annotations_new(annotations)
    if plot:
        from codedpilot.plotting import check_plot_replaceable, save_plot

        check_plot_replaceable(plot)
    if search.samples is None:
        signal.signal(signal.SIGINT, _end_standard_input)
    kept: list[Finding] = []
    plotted: list[Bursts] = []
    found = passed = 0
    with JsonRows() as rows:
        for bursts in _until(search, count):
            findings = list_findings(search, bursts)
            if json:
                rows.extend([*map(dumps, findings)])
            else:
                print("\n".join(map(_line, findings)), flush=True)
            if annotations or (plot and found < _MARKED_BURSTS):
                kept += findings
            if plot and (room := _PLOTTED_SYMBOLS // search.link.symbols - found) > 0:
                plotted.append(bursts[:room])
            found, passed = found + len(bursts), passed + int(bursts.passed.sum())
        if not passed:
            search.diagnose()
        if annotations:
            write_annotations(search, kept, annotations)
        if plot:
            save_plot(draw_findings(search, kept, plotted), plot)
        for warning in search.warnings:
            print(f"warning: {warning}", file=sys.stderr)
        if json:
            counts = {"passed": passed, "failed": found - passed, "skipped": 0}
            rows.print({**counts, "warnings": search.warnings}, "packets")
        else:
            print(f"{passed} of {found} bursts pass their CRC", file=sys.stderr)


def _until(search: Search, count: int | None) -> Iterator[Bursts]:
    """Up to `count` good packets."""
    for bursts in search.bursts():
        good = bursts.passed.nonzero()[0]
        if count is not None and len(good) >= count:
            yield bursts[: good[count - 1] + 1]
            return
        count = count and count - len(good)
        yield bursts


def _end_standard_input(*_: object) -> None:
    """Ctrl-C is how a live stream ends: what came before it is still reported and written."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())


def _line(finding: Finding) -> str:
    place, offset = (
        f"sample {finding['start']}",
        f"{finding['frequency_offset']:+.5f} of the symbol rate",
    )
    if finding["time_s"] is not None:
        place, offset = (
            f"{place}, {finding['time_s']:.6f} s",
            f"{finding['frequency_offset_hz']:+.1f} Hz",
        )
    verdict = "ok" if finding["crc_ok"] else "FAILED"
    return (
        f"{finding['message']}  # CRC {verdict}, {place}, offset {offset}, {finding['snr_db']} dB"
    )
