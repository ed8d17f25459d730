"""`codedpilot board-test`"""

from typing import Annotated

from typer import Option

from . import options
from .output import print_outcome, status


def board_test(
    directory: options.VectorDirectory,
    port: Annotated[str, Option(help="The board's serial port, such as /dev/ttyUSB0.")],
    timeout: Annotated[float, Option(min=0.1, max=600, help="Seconds to wait for a byte.")] = 5,
    baud: Annotated[int, Option(help="As it was given to synth.")] = 1_000_000,
    json: options.Json = False,
) -> None:
    """Replay a vector set on a board that holds a bitstream of `synth`. Exit 1 on a mismatch."""
    from codedpilot.vectors import load_vectors
    from codedpilot_hdl.host import replay_on_board

    vectors = load_vectors(directory)
    with status("replaying"):
        core, outcome = replay_on_board(port, vectors, timeout, baud=baud)
    print_outcome(core, outcome, json)
