"""The channel that a command's options choose."""

from typer import Context

from codedpilot import Channel, Codec, InputError, Link
from codedpilot.radio import Impairments
from codedpilot.settings import Settings

from .options import given, refuse


def chosen_channel(
    context: Context, settings: Settings, kind: str, rician_factor: float, level_db: float
) -> Channel:
    """A code has one channel, so for it the options of a link's channel are refused."""
    if not isinstance(settings, Codec):
        return Channel(kind, rician_factor, level_db)
    for name in ("channel", "rician_factor", "level_db"):
        source = context.get_parameter_source(name)
        if source and source.name != "DEFAULT" and (name, kind) != ("channel", "awgn"):
            raise InputError(
                f"--{name.replace('_', '-')} is for links, and a code file's channel is BPSK with "
                "white noise: leave it out"
            )
    return Channel("awgn")


def chosen_impairments(settings: Settings, **values: float | None) -> Impairments | None:
    """None if no such option was given."""
    if not (isinstance(settings, Link) and settings.radio):
        refuse("is for a link with a [radio] table", **values)
    return Impairments(**given(**values)) if given(**values) else None
