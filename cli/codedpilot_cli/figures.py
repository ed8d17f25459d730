"""`codedpilot figures`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from . import options
from .output import print_json, status


def figures(
    output: Annotated[Path, Option("-o", "--output", metavar="DIR", help="Where to write.")] = Path(
        "figures"
    ),
    quick: Annotated[bool, Option("--quick", help="BLER 1e-2 and few errors.")] = False,
    only: Annotated[
        list[str] | None, Option(metavar="NAME", help="One, such as theory_1_block or refinement.")
    ] = None,
    seed: options.Seed = 0,
    workers: options.WorkerCount = None,
    scheduler: options.Scheduler = None,
    json: options.Json = False,
) -> None:
    """Reproduce the paper's five result figures. Finished ones are kept, so a run resumes."""
    from codedpilot.campaign import Workers
    from codedpilot.figures import FIGURES, make_figures

    with Workers(workers, scheduler) as pool, status("starting") as announce:
        plots = make_figures(
            output, only or FIGURES, quick=quick, seed=seed, workers=pool, announce=announce
        )
    if json:
        print_json({"figures": [str(plot) for plot in plots]})
    else:
        print(*plots, sep="\n")
