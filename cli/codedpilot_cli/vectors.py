"""`codedpilot vectors`"""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from . import options
from .output import print_json, progress_bar


def vectors(
    link: options.LinkFile,
    output: Annotated[Path, Option("-o", "--output", metavar="DIR", help="Where to write.")],
    snr: Annotated[float | None, Option(metavar="DB", help="Es/N0 of the random frames.")] = None,
    frames: Annotated[
        int | None, Option(help="Random frames, or the most of a recording's. [default: 16; all]")
    ] = None,
    seed: options.Seed = 0,
    corners: Annotated[bool, Option(help="Add the directed frames after them.")] = True,
    channel: options.ChannelKind = "phase",
    rician_factor: options.RicianFactor = 10,
    level_db: options.LevelDb = 0,
    recording: Annotated[
        Path | None, Option("--from", metavar="REC", help="Take a recording's packets instead.")
    ] = None,
    sample_format: options.SampleFormat = None,
    offset: options.Offset = None,
    stride: options.Stride = None,
    json: options.Json = False,
) -> None:
    """Write golden vectors for every stage of the fixed-point link."""
    from codedpilot import Channel, InputError, load_link
    from codedpilot.recordings import open_capture
    from codedpilot.vectors import generate_vectors, vectors_from_capture

    loaded, fading = load_link(link), Channel(channel, rician_factor, level_db)
    with progress_bar() as bar:
        task = bar.add_task("generating", total=frames)
        common: dict = {"seed": seed, "corners": corners, "advance": partial(bar.advance, task)}
        if recording:
            if snr is not None or fading != Channel():
                raise InputError("a recording has its own noise and channel: drop those options")
            with open_capture(
                recording, loaded.symbols,
                sample_format=sample_format, offset=offset, stride=stride, count=frames,
            ) as capture:  # fmt: skip
                written = vectors_from_capture(loaded, output, capture, **common)
        elif snr is None:
            raise InputError("give --snr DB for random frames, or --from REC for a recording's")
        elif (sample_format, offset, stride) != (None, None, None):
            raise InputError("--format, --offset and --stride go with --from REC")
        else:
            frames = 16 if frames is None else frames
            written = generate_vectors(
                loaded, output, snr_db=snr, frames=frames, channel=fading, **common
            )
    failures, own = int((written["crc_ok"] == 0).sum()), written.frames - len(written.corners)
    if json:
        counts = {"frames": written.frames, "random_frames": 0 if recording else own}
        print_json(
            {"directory": str(output), **counts, "crc_failures": failures, "stages": written.stages}
        )
    else:
        kind = "recorded" if recording else "random"
        print(
            f"{output}: {len(written.stages)} files of {own} {kind} "
            f"and {len(written.corners)} directed frames; {failures} frames fail their CRC"
        )
