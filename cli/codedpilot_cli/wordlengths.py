"""`codedpilot wordlengths`"""

from pathlib import Path
from typing import Annotated

from typer import Context, Option

from . import options
from .output import print_json, print_table, status


def wordlengths(
    context: Context,
    file: options.SettingsFile,
    max_loss_db: Annotated[float, Option(help="The loss allowed against floating point.")] = 0.1,
    output: Annotated[
        Path | None,
        Option("-o", "--output", metavar="FILE", help="Write the file with the chosen widths."),
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="PNG", help="[default: beside --output, or wordlengths.png]")
    ] = None,
    target_bler: Annotated[float, Option(help="The error rate at which loss is taken.")] = 1e-3,
    errors: Annotated[int, Option(help="Floating point's errors: more is finer and slower.")] = 400,
    channel: options.ChannelKind = "phase",
    rician_factor: options.RicianFactor = 10,
    level_db: options.LevelDb = 0,
    seed: options.Seed = 0,
    workers: options.WorkerCount = None,
    scheduler: options.Scheduler = None,
    json: options.Json = False,
) -> None:
    """Find the narrowest word lengths that keep the loss against floating point."""
    from codedpilot import InputError, load_settings
    from codedpilot.campaign import Workers
    from codedpilot.plotting import check_plot_replaceable, save_plot
    from codedpilot.settings.writer import check_replaceable, render_table
    from codedpilot.wordlengths import find_wordlengths, save_wordlengths
    from codedpilot.wordlengths.report import draw_losses, verdict, wordlengths_record

    from .channel import chosen_channel

    loaded = load_settings(file)
    chosen = chosen_channel(context, loaded, channel, rician_factor, level_db)
    if output:
        check_replaceable(output, "wordlengths")
    plot = plot or (output or Path("wordlengths")).with_suffix(".png")
    if plot == output:
        raise InputError(f"{plot} cannot be both --output and the plot")
    check_plot_replaceable(plot)
    with Workers(workers, scheduler) as pool, status("starting") as announce:
        found = find_wordlengths(
            loaded, max_loss_db, target_bler=target_bler, errors=errors,
            channel=chosen, seed=seed, workers=pool, announce=announce,
        )  # fmt: skip
    if output:
        save_wordlengths(found, output)
    save_plot(draw_losses(found), plot)

    if json:
        print_json(wordlengths_record(found) | {"file": output and str(output), "plot": str(plot)})
        return
    print_table(("stage", "saturated"), ((n, f"{r:.2%}") for n, r in found.saturation.items()))
    print(f"\n{render_table(found.link, 'arithmetic')}\n{verdict(found)}")
    print("written:", ", ".join(str(path) for path in (output, plot) if path))
