"""`codedpilot transmit`"""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from . import options
from .output import print_json


def transmit(
    link: options.LinkFile,
    messages: Annotated[
        Path, Argument(metavar="MESSAGES", help="A hexadecimal message on each line.")
    ],
    output: Annotated[
        Path,
        Option(
            "-o", "--output", metavar="REC", help="NAME.sigmf-meta, .sigmf, .npy, .cf32, ..., or -."
        ),
    ],
    sample_format: options.SampleFormat = None,
    gap: Annotated[int, Option(help="Samples of silence after each packet.")] = 0,
    sample_rate: Annotated[
        float | None, Option(help="In Hz: for SigMF's metadata, and to resample bursts to.")
    ] = None,
    json: options.Json = False,
) -> None:
    """Write a packet for each message into a recording, or to standard output.

    With [radio] it is a shaped burst, and without it has one sample for each symbol.
    """
    from codedpilot import InputError, load_link
    from codedpilot.recordings import load_messages, write_recording
    from codedpilot.recordings.waveforms import waveform_samples

    if json and str(output) == "-":
        raise InputError("the samples go to standard output: drop --json, or name a file")
    loaded = load_link(link)
    bits = load_messages(messages, loaded.message_bits)
    files = write_recording(
        loaded, bits, output, sample_format=sample_format, gap=gap, sample_rate=sample_rate
    )
    names, stride = [str(file) for file in files], waveform_samples(loaded, sample_rate) + gap
    if json:
        print_json({"files": names, "packets": len(bits), "stride": stride})
    else:
        text = f"{len(bits)} packets, one every {stride} samples"
        print(
            f"{', '.join(names) or 'standard output'}: {text}",
            file=sys.stdout if files else sys.stderr,
        )
