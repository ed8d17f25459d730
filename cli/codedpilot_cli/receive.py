"""`codedpilot receive`"""

import shutil
import sys
import tempfile
from json import dumps
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from . import options

_PLOTTED_SYMBOLS = 20_000


def receive(
    link: options.LinkFile,
    recording: Annotated[Path, Argument(metavar="REC", help="SigMF, .npy or raw IQ.")],
    sample_format: options.SampleFormat = None,
    offset: options.Offset = None,
    stride: options.Stride = None,
    count: Annotated[int | None, Option(help="Take at most this many packets.")] = None,
    plot: Annotated[Path | None, Option(metavar="PNG", help="Draw the constellations.")] = None,
    json: options.Json = False,
) -> None:
    """Decode a recording, at one sample for each symbol, and print each message and its CRC."""
    from codedpilot import load_link
    from codedpilot.recordings import Decoded, format_messages, open_capture, receive_capture

    loaded = load_link(link)
    if plot:
        from codedpilot.plotting import check_plot_replaceable, save_plot
        from codedpilot.recordings.receiver import draw_constellations

        check_plot_replaceable(plot)
    placing = {"offset": offset, "stride": stride, "count": count}
    plotted: list[Decoded] = []
    packets = passed = 0
    # JSON waits in a file, so that it is printed whole or not at all, however long it is.
    with (
        open_capture(recording, loaded.symbols, sample_format=sample_format, **placing) as capture,
        tempfile.TemporaryFile("w+") as spool,
    ):
        for batch in receive_capture(loaded, capture):
            if plot and packets * loaded.symbols < _PLOTTED_SYMBOLS:
                plotted.append(batch)
            verdicts, snrs_db = batch.crc_ok.tolist(), batch.snr_db.round(1).tolist()
            rows = zip(
                batch.starts, format_messages(batch.messages), verdicts, snrs_db, strict=True
            )
            for start, message, ok, snr_db in rows:
                if json:
                    row = {"start": start, "message": message, "crc_ok": ok, "snr_db": snr_db}
                    spool.write(f"{',' if packets else ''}\n    {dumps(row)}")
                else:
                    print(
                        f"{message}  # CRC {'ok' if ok else 'FAILED'}, sample {start}, {snr_db} dB"
                    )
                packets, passed = packets + 1, passed + ok
        if plot:
            save_plot(draw_constellations(loaded, plotted), plot)
        if json:
            print(
                f'{{\n  "passed": {passed},\n  "failed": {packets - passed},\n  "packets": [',
                end="",
            )
            spool.seek(0)
            shutil.copyfileobj(spool, sys.stdout)
            print("\n  ]\n}")
        else:
            print(f"{passed} of {packets} packets pass their CRC", file=sys.stderr)
