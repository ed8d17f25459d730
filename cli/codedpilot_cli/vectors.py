"""`codedpilot vectors`"""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from . import options, softbits
from .output import print_json, progress_bar


def vectors(
    link: options.SettingsFile,
    output: Annotated[Path, Option("-o", "--output", metavar="DIR", help="Where to write.")],
    snr: Annotated[float | None, Option(metavar="DB", help="Es/N0 of the random frames.")] = None,
    frames: Annotated[
        int | None, Option(help="Random frames, or the most of a file's. [default: 16; all]")
    ] = None,
    seed: options.Seed = 0,
    corners: Annotated[bool, Option(help="Add the directed frames after them.")] = True,
    channel: options.ChannelKind = "phase",
    rician_factor: options.RicianFactor = 10,
    level_db: options.LevelDb = 0,
    delay: options.Delay = None,
    frequency_offset: options.FrequencyOffset = None,
    clock_ppm: options.ClockPpm = None,
    dc: options.Dc = None,
    gap: options.MeanGap = None,
    source: Annotated[
        Path | None,
        Option("--from", metavar="FILE", help="Take a link's recording, or a code's soft bits."),
    ] = None,
    file_format: Annotated[
        str | None, Option("--format", help="Of a raw file: cf32, ci16, ... or float32, int8, ...")
    ] = None,
    offset: options.Offset = None,
    stride: options.Stride = None,
    swap_iq: options.SwapIq = False,
    sample_rate: options.SampleRate = None,
    tuning_offset: options.TuningOffset = None,
    variable: softbits.Variable = None,
    layout: softbits.Layout = None,
    negate: softbits.Negate = False,
    json: options.Json = False,
) -> None:
    """Write golden vectors for every stage of the fixed-point link or code."""
    from codedpilot import Channel, InputError, Link, load_settings
    from codedpilot.recordings import open_capture, open_search, warn_if_swapped
    from codedpilot.softbits import open_soft_bits, other_sign_hint
    from codedpilot.vectors import (
        generate_vectors,
        vectors_from_capture,
        vectors_from_search,
        vectors_from_soft_bits,
    )

    from .channel import chosen_impairments

    settings, fading = load_settings(link), Channel(channel, rician_factor, level_db)
    placing: dict = {"offset": offset, "stride": stride, "swap_iq": swap_iq}
    shaping: dict = {"variable": variable, "layout": layout, "negate": negate}
    own = placing if isinstance(settings, Link) else shaping
    for name, value in ({"format": file_format} | placing | shaping).items():
        if value is not None and value is not False and not (source and name in ("format", *own)):
            kind = (
                "a recording" if name in placing else "soft bits" if name in shaping else "a file"
            )
            raise InputError(f"--{name.replace('_', '-')} goes with --from, and {kind}")
    impairments = chosen_impairments(
        settings,
        delay=delay,
        frequency_offset=frequency_offset,
        clock_ppm=clock_ppm,
        dc=dc,
        gap=gap,
    )
    searched = bool(source and isinstance(settings, Link) and settings.radio)
    tuning = options.given(sample_rate=sample_rate, tuning_offset=tuning_offset)
    if searched:
        options.refuse(
            "is of no use with [radio], whose bursts are searched for", offset=offset, stride=stride
        )
    else:
        options.refuse("goes with --from, and a link with a [radio] table", **tuning)
    if source and (snr is not None or impairments or fading != Channel()):
        raise InputError("a recording has its own noise and channel: drop those options")

    skipped = 0
    with progress_bar() as bar:
        task = bar.add_task("generating", total=frames)
        common: dict = {"seed": seed, "corners": corners, "advance": partial(bar.advance, task)}
        if source and isinstance(settings, Link) and searched:
            with open_search(
                settings, source, sample_format=file_format, swap_iq=swap_iq, **tuning
            ) as search:
                written = vectors_from_search(output, search, frames=frames, **common)
            notes = search.warnings
        elif source and isinstance(settings, Link):
            with open_capture(
                source, settings.symbols, sample_format=file_format, count=frames, **placing
            ) as capture:
                written = vectors_from_capture(settings, output, capture, **common)
                if 2 * written["crc_ok"][: len(capture.starts)].sum() < len(capture.starts):
                    warn_if_swapped(settings, capture)
            notes, skipped = capture.warnings, capture.skipped
        elif source and not isinstance(settings, Link):
            with open_soft_bits(
                source, settings.coded_bits, format=file_format, count=frames, **shaping
            ) as soft_bits:
                written = vectors_from_soft_bits(settings, output, soft_bits, **common)
                first = next(soft_bits.batches())
            hint = other_sign_hint(settings, first, written["crc_ok"][: len(first)] == 1)
            notes = [f"{source}: {note}" for note in (*soft_bits.notes, hint) if note]
        elif snr is None:
            raise InputError("give --snr DB for random frames, or --from FILE for your own")
        else:
            frames, notes = 16 if frames is None else frames, []
            written = generate_vectors(
                settings,
                output,
                snr_db=snr,
                frames=frames,
                channel=fading,
                impairments=impairments,
                **common,
            )
    for note in notes:
        print(f"warning: {note}", file=sys.stderr)
    failures, count = int((written["crc_ok"] == 0).sum()), written.frames - len(written.corners)
    if json:
        counts = {"frames": written.frames, "random_frames": 0 if source else count}
        files = {
            "crc_failures": failures,
            "stages": written.stages,
            "skipped": skipped,
            "warnings": notes,
        }
        print_json({"directory": str(output), **counts, **files})
    else:
        kind = "recorded" if source else "random"
        print(
            f"{output}: {len(written.stages)} files of {count} {kind} "
            f"and {len(written.corners)} directed frames; {failures} frames fail their CRC"
        )
