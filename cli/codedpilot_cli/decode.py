"""`codedpilot decode`"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from . import options, softbits
from .output import progress_bar
from .spool import JsonRows

if TYPE_CHECKING:
    from codedpilot import Codec
    from codedpilot.softbits import Messages

#: Trying the other sign doubles the work, so only one batch in so many is tried.
_SIGN_INTERVAL = 32
_NO_CRC = "this code has no CRC, so nothing checks the messages or the sign of the soft bits"


def decode(
    code: softbits.CodeFile,
    llrs: Annotated[Path, Argument(metavar="LLRS", help=".npy, .mat, text, CSV or raw values.")],
    format: softbits.Format = None,
    variable: softbits.Variable = None,
    layout: softbits.Layout = None,
    negate: softbits.Negate = False,
    count: Annotated[int | None, Option(help="Take at most this many frames.")] = None,
    rnti: softbits.Rnti = None,
    list_size: Annotated[int | None, Option(help="[default: the code file's]")] = None,
    arithmetic: Annotated[str, Option(help="fixed, as in the cores, or float.")] = "fixed",
    json: options.Json = False,
) -> None:
    """Decode soft bits of any scale, and print each message and its CRC."""
    from codedpilot import settings_to_tables
    from codedpilot.errors import check_choice
    from codedpilot.softbits import decode_soft_bits, other_sign_hint

    check_choice("arithmetic", arithmetic, ("fixed", "float"))
    codec = softbits.load_codec(code, rnti=rnti, list_size=list_size)
    done, passed, hint = 0, 0, None
    output = sys.stdout  # a progress bar puts its own in that place
    with (
        softbits.opened(
            llrs, codec.coded_bits,
            format=format, variable=variable, layout=layout, negate=negate, count=count,
        ) as source,
        JsonRows() as rows,
        progress_bar() as bar,
    ):  # fmt: skip
        task = bar.add_task("decoding", total=source.frames)
        if output.isatty() and not json:
            bar.stop()
        for number, llr in enumerate(source.batches()):
            found = decode_soft_bits(codec, llr, arithmetic=arithmetic)
            if hint is None and number % _SIGN_INTERVAL == 0:
                hint = other_sign_hint(codec, llr, found.crc_ok)
            if json:
                rows.extend(_json_rows(found))
            else:
                print("\n".join(_lines(codec, found, done)), file=output)
            done, passed = done + len(llr), passed + int(found.crc_ok.sum())
            bar.advance(task, len(llr))
        bar.stop()
        warnings = [hint] if hint else [] if codec.crc else [_NO_CRC]
        for warning in warnings:
            print(f"warning: {warning}", file=sys.stderr)
        if json:
            record = {
                "settings": settings_to_tables(codec),
                "source": source.record,
                "scaling": _scaling(codec, arithmetic),
                "passed": passed,
                "failed": source.frames - passed,
                "warnings": warnings,
            }
            rows.print(record, "frames")
        elif codec.crc:
            print(f"{passed} of {source.frames} frames pass their CRC", file=sys.stderr)


def _lines(codec: "Codec", found: "Messages", first: int) -> list[str]:
    from codedpilot.recordings import format_messages

    verdicts = ("CRC FAILED", "CRC ok" if codec.crc else "no CRC")
    frames = zip(format_messages(found.received), found.crc_ok.tolist(), strict=True)
    return [f"{text}  # {verdicts[ok]}, frame {n}" for n, (text, ok) in enumerate(frames, first)]


def _json_rows(found: "Messages") -> list[str]:
    """Formatted here, because `json.dumps` of a frame takes half as long as decoding it."""
    from codedpilot.recordings import format_messages

    frames = zip(
        format_messages(found.received), found.crc_ok.tolist(), found.gains.tolist(), strict=True
    )
    return [
        f'{{"message": "{text}", "crc_ok": {"true" if ok else "false"}, "gain": {gain}}}'
        for text, ok, gain in frames
    ]


def _scaling(codec: "Codec", arithmetic: str) -> dict[str, object]:
    from codedpilot.fixed.codec import mean_word

    if arithmetic == "float":
        return {"arithmetic": arithmetic, "method": "each frame by its gain, a power of two"}
    return {
        "arithmetic": arithmetic,
        "method": "each frame by its gain, to a mean magnitude of mean_word; then rounded",
        "mean_word": mean_word(codec),
        "llr_bits": codec.arithmetic.llr_bits,
    }
