"""`codedpilot vectors`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from . import options
from .output import print_json, progress_bar


def vectors(
    link: options.LinkFile,
    snr: Annotated[float, Option(metavar="DB", help="Es/N0 of the random frames.")],
    output: Annotated[Path, Option("-o", "--output", metavar="DIR", help="Where to write.")],
    frames: Annotated[int, Option(help="Random frames.")] = 16,
    seed: options.Seed = 0,
    corners: Annotated[bool, Option(help="Add the directed frames after them.")] = True,
    channel: options.ChannelKind = "phase",
    rician_factor: options.RicianFactor = 10,
    level_db: options.LevelDb = 0,
    json: options.Json = False,
) -> None:
    """Write golden vectors for every stage of the fixed-point link."""
    from codedpilot import Channel, load_link
    from codedpilot.vectors import generate_vectors

    with progress_bar() as bar:
        task = bar.add_task("generating", total=frames)
        written = generate_vectors(
            load_link(link),
            output,
            snr_db=snr,
            frames=frames,
            seed=seed,
            channel=Channel(channel, rician_factor, level_db),
            corners=corners,
            advance=lambda done: bar.advance(task, done),
        )
    failures = int((written["crc_ok"] == 0).sum())
    if json:
        counts = {"frames": written.frames, "random_frames": frames, "crc_failures": failures}
        print_json({"directory": str(output), **counts, "stages": written.stages})
    else:
        print(
            f"{output}: {len(written.stages)} files of {frames} random and "
            f"{len(written.corners)} directed frames; {failures} frames fail their CRC"
        )
