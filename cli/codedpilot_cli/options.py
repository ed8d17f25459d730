"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from codedpilot_hdl.registry import CORES

LinkFile = Annotated[Path, Argument(metavar="LINK", help="A link file.")]
SettingsFile = Annotated[Path, Argument(metavar="FILE", help="A link file or a code file.")]
VectorDirectory = Annotated[Path, Argument(metavar="DIR", help="A vector set.")]
Json = Annotated[bool, Option("--json", help="Print only JSON on standard output.")]
Seed = Annotated[int, Option(help="The same seed gives the same result.")]

ChannelKind = Annotated[
    str, Option("--channel", help="phase (|h| = 1, as in the paper), awgn, rayleigh or rician.")
]
RicianFactor = Annotated[float, Option(help="Line-of-sight power over scattered power.")]
LevelDb = Annotated[float, Option(help="Input level against nominal, in dB.")]

Delay = Annotated[
    float | None, Option(help="With [radio]: bursts are up to this many symbols late. [default: 1]")
]
FrequencyOffset = Annotated[
    float | None,
    Option(help="With [radio]: up to this share of the symbol rate. [default: the link's most]"),
]
ClockPpm = Annotated[
    float | None, Option(help="With [radio]: the most sample-clock error. [default: 100]")
]
Dc = Annotated[float | None, Option(help="With [radio]: DC over a burst's RMS level. [default: 0]")]
MeanGap = Annotated[
    float | None,
    Option(help="With [radio]: mean samples between bursts. [default: on the air half the time]"),
]

WorkerCount = Annotated[
    int | None, Option("--workers", help="Local processes. [default: one for each core]")
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]

Core = Annotated[
    str | None, Option(help=f"{', '.join(CORES)}. [default: decoder; for a 5G code, nr-decoder]")
]
Lanes = Annotated[int | None, Option(help="The decoder's f and g results in each cycle.")]
Preset = Annotated[
    str | None, Option(metavar="fast", help="The fastest build for an ECP5-85F. It changes no bit.")
]
Parameters = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="A build parameter, such as max_length=256."),
]

SampleFormat = Annotated[
    str | None, Option("--format", help="cf32, ci16, ci8 or cu8. [default: by the file's name]")
]
SwapIq = Annotated[bool, Option("--swap-iq", help="Take Q first, and then I.")]
Offset = Annotated[int | None, Option(help="The first packet's first sample.")]
Stride = Annotated[int | None, Option(help="Samples from packet to packet. [default: its length]")]
SampleRate = Annotated[
    float | None,
    Option(metavar="HZ", help="With [radio]: the recording's. [default: its own, or the link's]"),
]
TuningOffset = Annotated[
    float | None, Option(metavar="HZ", help="With [radio]: where in the recording the signal lies.")
]


def given(**values: object) -> dict[str, Any]:
    """Those of these options that were not left out."""
    return {name: value for name, value in values.items() if value is not None}


def refuse(why: str, **values: object) -> None:
    """Raise if one of these options was given."""
    from codedpilot import InputError

    for name in given(**values):
        raise InputError(f"--{name.replace('_', '-')} {why}: leave it out")
