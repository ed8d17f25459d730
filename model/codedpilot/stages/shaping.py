"""The radio transmitter's stages, from a packet to a burst."""

from ..radio import fixed
from ..radio.constants import CONVERTER_BITS, SHAPED_FRACTION_BITS
from . import formats
from .declaration import Field, File, Stage
from .radio import RADIO

_SHAPED = formats.pair(CONVERTER_BITS, SHAPED_FRACTION_BITS)

SYNC_INSERTER = Stage(
    "sync_inserter",
    "a packet in, its burst's symbols out",
    takes=[Field("symbol", formats.sample, "symbols")],
    gives=[Field("symbol", formats.sample, "burst")],
    files=[
        File("burst", "the packet between its sync symbols", "Y × 2", formats.sample,
             compute=lambda link, batch: fixed.insert_sync(link, batch["symbols"])),
    ],
    when=[RADIO],
)  # fmt: skip

SHAPER = Stage(
    "shaper",
    "a burst",
    takes=[Field("symbol", formats.sample, "burst")],
    gives=[Field("sample", _SHAPED, "shaped")],
    files=[
        File("shaped", "the transmitter's samples", "L × 2", _SHAPED,
             compute=lambda link, batch: fixed.shape(link, batch["burst"])),
    ],
    when=[RADIO],
)  # fmt: skip
