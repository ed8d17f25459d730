"""`codedpilot receive`"""

import sys
from collections.abc import Iterator
from json import dumps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypedDict

from typer import Argument, Option

from . import options
from .spool import JsonRows

if TYPE_CHECKING:
    from codedpilot.recordings import Decoded

_PLOTTED_SYMBOLS = 20_000


def receive(
    link: options.LinkFile,
    recording: Annotated[
        Path, Argument(metavar="REC", help="SigMF, WAV, .npy or raw IQ; with [radio] also -.")
    ],
    sample_format: options.SampleFormat = None,
    offset: options.Offset = None,
    stride: options.Stride = None,
    count: Annotated[int | None, Option(help="Take at most this many packets.")] = None,
    swap_iq: options.SwapIq = False,
    sample_rate: options.SampleRate = None,
    tuning_offset: options.TuningOffset = None,
    annotations: Annotated[
        Path | None,
        Option(metavar="NEW.sigmf-meta", help="With [radio]: write the bursts into this file."),
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="PNG", help="Draw the constellations, and bursts.")
    ] = None,
    json: options.Json = False,
) -> None:
    """Decode a recording, and print each message and its CRC.

    With [radio] it is searched for bursts, and may be standard input. Without, it has one sample
    for each symbol.
    """
    from codedpilot import InputError, load_link
    from codedpilot.recordings import open_capture, open_search, receive_capture

    loaded = load_link(link)
    tuning = options.given(sample_rate=sample_rate, tuning_offset=tuning_offset)
    if loaded.radio:
        from .bursts import report_bursts

        why = "is of no use with [radio], whose bursts are searched for"
        options.refuse(why, offset=offset, stride=stride)
        with open_search(
            loaded, recording, sample_format=sample_format, swap_iq=swap_iq, **tuning
        ) as search:
            return report_bursts(search, count, annotations, plot, json)
    options.refuse("is for a link with a [radio] table", annotations=annotations, **tuning)
    if str(recording) == "-":
        raise InputError("only a link with a [radio] table reads standard input: name a file")
    if plot:
        from codedpilot.plotting import check_plot_replaceable, save_plot
        from codedpilot.recordings.receiver import draw_constellations

        check_plot_replaceable(plot)
    plotted: list[Decoded] = []
    packets = passed = 0
    with (
        open_capture(
            recording, loaded.symbols, sample_format=sample_format,
            offset=offset, stride=stride, count=count, swap_iq=swap_iq,
        ) as capture,
        JsonRows() as rows,
    ):  # fmt: skip
        for batch in receive_capture(loaded, capture):
            if plot and packets * loaded.symbols < _PLOTTED_SYMBOLS:
                plotted.append(batch)
            if json:
                rows.extend([*map(dumps, _packets(batch))])
            else:
                print("\n".join(map(_line, _packets(batch))))
            packets, passed = packets + len(batch.starts), passed + int(batch.crc_ok.sum())
        if plot:
            save_plot(draw_constellations(loaded, plotted), plot)
        for warning in capture.warnings:
            print(f"warning: {warning}", file=sys.stderr)
        if json:
            counts = {"passed": passed, "failed": packets - passed, "skipped": capture.skipped}
            rows.print(counts | {"warnings": capture.warnings}, "packets")
        else:
            skipped = f"; {capture.skipped} skipped" if capture.skipped else ""
            print(f"{passed} of {packets} packets pass their CRC{skipped}", file=sys.stderr)


class _Packet(TypedDict):
    start: int
    message: str
    crc_ok: bool
    snr_db: float
    rejected: str | None


def _packets(batch: "Decoded") -> Iterator[_Packet]:
    from codedpilot.recordings import format_messages

    columns = (batch.crc_ok.tolist(), batch.snr_db.round(1).tolist(), batch.rejected)
    for start, text, ok, snr_db, why in zip(
        batch.starts, format_messages(batch.messages), *columns, strict=True
    ):
        yield {"start": start, "message": text, "crc_ok": ok, "snr_db": snr_db, "rejected": why}


def _line(packet: _Packet) -> str:
    verdict = "ok" if packet["crc_ok"] else "FAILED"
    line = f"{packet['message']}  # CRC {verdict}, sample {packet['start']}, {packet['snr_db']} dB"
    return f"{line}, rejected: {packet['rejected']}" if packet["rejected"] else line
