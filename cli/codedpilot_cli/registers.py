"""`codedpilot registers`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from . import options
from .output import print_json


def registers(
    link: Annotated[
        Path | None, Argument(metavar="[LINK]", help="Print the writes that load this link.")
    ] = None,
    core: Annotated[str, Option(help="The core to load: receiver or transmitter.")] = "receiver",
    slot: Annotated[int, Option(help="The slot of the link table.")] = 0,
    parameters: options.Parameters = None,
    header: Annotated[bool, Option("--header", help="Print the map as a C header.")] = False,
    json: options.Json = False,
) -> None:
    """Print the register map, or the writes that load a link: address and word, in hexadecimal."""
    from dataclasses import asdict

    from codedpilot import InputError, load_link
    from codedpilot.errors import check_choice
    from codedpilot.markdown import markdown_table
    from codedpilot_hdl import make_core
    from codedpilot_hdl.flow.listing import c_header, markdown_rows, register_map

    from .parsing import build_parameters

    if header and (link or json):
        raise InputError("--header prints the map as C: leave out LINK and --json")
    if link:
        check_choice("core that takes a link", core, ("receiver", "transmitter"))
        loaded = load_link(link)
        writes = make_core(core, loaded, **build_parameters(None, parameters)).writes(slot, loaded)
        if json:
            print_json({"writes": [{"address": address, "word": word} for address, word in writes]})
        else:
            print(*(f"{address:05x} {word:08x}" for address, word in writes), sep="\n")
    elif json:
        print_json(
            {"registers": [asdict(r) | {"cores": cores} for r, cores in register_map().items()]}
        )
    else:
        print(c_header() if header else markdown_table(markdown_rows()), end="")
