"""`codedpilot encode`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from . import options, softbits
from .output import print_json


def encode(
    code: softbits.CodeFile,
    messages: Annotated[
        Path, Argument(metavar="MESSAGES", help="A hexadecimal message on each line.")
    ],
    output: Annotated[
        Path,
        Option("-o", "--output", metavar="FILE", help="NAME.txt, .csv, .npy, .mat, .f32, ..."),
    ],
    soft: Annotated[
        bool, Option("--soft", help="Write +1 for 0 and -1 for 1, which decode reads.")
    ] = False,
    format: softbits.Format = None,
    rnti: softbits.Rnti = None,
    json: options.Json = False,
) -> None:
    """Write the coded bits of each message."""
    from codedpilot.recordings import load_messages
    from codedpilot.softbits import write_coded_bits

    codec = softbits.load_codec(code, rnti=rnti)
    bits = load_messages(messages, codec.message_bits)
    written = write_coded_bits(codec, bits, output, soft=soft, format=format)
    if json:
        sizes = {"frames": len(bits), "coded_bits": codec.coded_bits}
        print_json({"file": str(output), "format": written, "soft": soft, **sizes})
    else:
        print(f"{output}: {len(bits)} frames of {codec.coded_bits} {'soft ' * soft}bits")
