"""`codedpilot bler`"""

from pathlib import Path
from typing import Annotated

from typer import Context, Option

from . import options
from .output import print_json, print_table, progress_bar


def bler(
    context: Context,
    file: options.SettingsFile,
    snr: Annotated[str, Option(metavar="DB[,DB...]", help="Es/N0: values or START:STEP:STOP.")],
    arithmetic: Annotated[str, Option(help="fixed or float.")] = "fixed",
    frames: Annotated[
        int | None, Option(help="Frames a point; with --errors, the most. [default: 1000000]")
    ] = None,
    errors: Annotated[
        int | None, Option(help="End a point at this many. [default: 100 without --frames]")
    ] = None,
    seed: options.Seed = 0,
    output: Annotated[
        Path | None,
        Option("-o", "--output", metavar="DIR", help="Keep JSON, CSV and a plot here, and resume."),
    ] = None,
    channel: options.ChannelKind = "phase",
    rician_factor: options.RicianFactor = 10,
    level_db: options.LevelDb = 0,
    delay: options.Delay = None,
    frequency_offset: options.FrequencyOffset = None,
    clock_ppm: options.ClockPpm = None,
    dc: options.Dc = None,
    gap: options.MeanGap = None,
    workers: options.WorkerCount = None,
    scheduler: options.Scheduler = None,
    json: options.Json = False,
) -> None:
    """Measure block error rates by Monte Carlo simulation.

    A code is sent as BPSK with white noise, and --snr is Es/N0 of a coded bit. A link
    with [radio] is sent as bursts in a stream, and one that is missed counts as a pilot error.
    """
    from codedpilot import Codec, load_settings
    from codedpilot.campaign import Experiment, Point, StopRule, Workers, sweep
    from codedpilot.campaign.results import CampaignFiles, campaign_record

    from .channel import chosen_channel, chosen_impairments
    from .parsing import parse_snrs

    snrs_db = parse_snrs(snr)
    settings = load_settings(file)
    chosen = chosen_channel(context, settings, channel, rician_factor, level_db)
    impairments = chosen_impairments(
        settings,
        delay=delay,
        frequency_offset=frequency_offset,
        clock_ppm=clock_ppm,
        dc=dc,
        gap=gap,
    )
    experiment = Experiment(settings, chosen, arithmetic, seed, impairments)
    if frames is None:
        stop = StopRule() if errors is None else StopRule(errors=errors)
    else:
        stop = StopRule(frames, errors)

    files = CampaignFiles(output, experiment) if output else None

    with Workers(workers, scheduler) as pool, progress_bar() as bar:
        task = bar.add_task("starting", total=len(snrs_db))

        def report(point: Point) -> None:
            if files:
                files.update(point)
            counts = point.counts
            share = max(counts.frames / stop.frames, counts.errors / (stop.errors or float("inf")))
            text = f"{point.snr_db:g} dB: {counts.errors} errors in {counts.frames} frames"
            bar.update(
                task, description=text, completed=snrs_db.index(point.snr_db) + min(share, 1)
            )

        try:
            earlier = files.points if files else []
            points = sweep(experiment, snrs_db, stop, workers=pool, earlier=earlier, report=report)
        finally:
            if files:
                files.save()
    if files:
        files.finish()

    if json:
        print_json(campaign_record(experiment, points))
        return
    kinds = ("undetected",) if isinstance(settings, Codec) else ("pilot", "data", "undetected")
    print_table(
        ("SNR dB", "frames", "errors", "BLER", "95 % interval", *kinds),
        (
            (
                f"{row['snr_db']:g}", row["frames"], row["errors"], f"{row['bler']:.2e}",
                f"{row['bler_low']:.1e} to {row['bler_high']:.1e}",
                *(row[f"{kind}_errors"] for kind in kinds),
            )
            for row in map(Point.record, points)
        ),
    )  # fmt: skip
