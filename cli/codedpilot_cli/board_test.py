"""`codedpilot board-test`"""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from . import options
from .output import print_outcome, status


def board_test(
    directory: Annotated[
        Path, Argument(metavar="DIR", help="A vector set; with --text, a link file will do.")
    ],
    port: Annotated[str, Option(help="The board's serial port, such as /dev/ttyUSB0.")],
    timeout: Annotated[float, Option(min=0.1, max=600, help="Seconds to wait for a byte.")] = 5,
    baud: Annotated[int, Option(help="As it was given to synth.")] = 1_000_000,
    text: Annotated[str | None, Option(help="Send this through a loopback core.")] = None,
    snr: Annotated[float | None, Option(help="With --text: Es/N0 in dB. [default: 25]")] = None,
    frequency_offset: Annotated[
        float | None, Option(help="With --text: a share of the symbol rate. [default: 0.01]")
    ] = None,
    delay: Annotated[
        float | None, Option(help="With --text: samples before each burst. [default: 100.3]")
    ] = None,
    json: options.Json = False,
) -> None:
    """Replay a vector set on a board that holds a bitstream of `synth`. Exit 1 on a mismatch."""
    from codedpilot import InputError, load_link
    from codedpilot.radio.loopback import LoopbackChannel
    from codedpilot.vectors import load_vectors
    from codedpilot_hdl.host import open_board, replay_on_board
    from codedpilot_hdl.loopback import LoopbackCore
    from codedpilot_hdl.loopback.text import Heard, messages_of, text_of

    if text is None:
        options.refuse("goes with --text", snr=snr, frequency_offset=frequency_offset, delay=delay)
        vectors = load_vectors(directory)
        with status("replaying"):
            core, outcome = replay_on_board(port, vectors, timeout, baud=baud)
        print_outcome(core, outcome, json)
        return

    link = load_vectors(directory).link if directory.is_dir() else load_link(directory)
    air = LoopbackChannel(
        **options.given(snr_db=snr, frequency_offset=frequency_offset, delay=delay)
    )
    messages = messages_of(text, link)
    with status("sending"), open_board(port, timeout, baud) as host:
        if not isinstance(host.core, LoopbackCore):
            raise InputError(f"the board holds the {host.core.name}: build it with --core loopback")
        outcome = host.play(host.core.message_workload(link, messages, air))
    heard, received = [*map(Heard.from_status, outcome.statuses)], text_of(outcome, link)
    for burst in [] if json else heard:
        print(
            f"{'passed' if burst.passed else 'failed'} after {burst.tries} "
            f"{'try' if burst.tries == 1 else 'tries'}: sample {burst.start:.1f}, "
            f"offset {burst.frequency_offset:+.5f}, level {burst.level_db:.1f} dBFS"
        )
    bursts = {"bursts": [burst._asdict() for burst in heard]} if json else {}
    print_outcome(host.core.name, outcome, json, received=received, **bursts)
    if lost := len(messages) - sum(burst.passed for burst in heard):
        print(f"the channel lost {lost} of {len(messages)} messages", file=sys.stderr)
        raise Exit(1)
