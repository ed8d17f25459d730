"""The files that a vector set has, from the declarations of the stages."""

from collections.abc import Mapping, Sequence

from ..link.settings import Link
from ..settings import Settings
from ..stages import code, link
from ..stages.declaration import Axis, Batch, File
from ..stages.formats import Sizes
from ..stages.radio import stream_axis
from .hexfile import HexFile


def _declared(settings: Settings) -> tuple[Sequence[File], Mapping[str, Axis]]:
    kind = link if isinstance(settings, Link) else code
    return [file for file in kind.FILES if file.serves(settings)], kind.AXES


def hex_files(settings: Settings, stream_symbols: int = 0) -> dict[str, HexFile]:
    """In the order of the pipeline. A link with `[radio]` has a stream, of any length."""
    (files, axes), found = _declared(settings), {}
    axes = {**axes, **stream_axis(stream_symbols)}
    for file in files:
        word, shape = file.format(Sizes(settings.arithmetic)), file.sizes(settings, axes)
        found[file.name] = HexFile(
            file.meaning, shape, word.bits, word.signed, word.fraction_bits, file.per_frame
        )
    return found


def complete(settings: Settings, given: Batch) -> Batch:
    """Add the files that their declarations compute."""
    batch = dict(given)
    for file in _declared(settings)[0]:
        if file.compute:
            batch[file.name] = file.compute(settings, batch)
    return batch
