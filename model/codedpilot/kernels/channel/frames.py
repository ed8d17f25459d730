"""Random frames of a code, sent as BPSK through white noise."""

import numpy as np

from ...channel import Channel, noise_variance
from ...codes.codec import Codec
from ..codec import codec_kernel
from ..vector.jit import kernel
from ..vector.layout import Planes, Rows
from ..vector.simd import negate_where, new_rows, splat, store, to_mask
from .packets import pass_channel
from .source import draw_message


def draw_llrs(codec: Codec, snr_db: float, seed: int, group: int) -> tuple[Planes, Rows]:
    """The messages and float32 LLRs of frames 64·group to 64·group + 63 of a seed."""
    message = draw_message(seed, group, codec.message_bits)
    sent = _modulate(codec_kernel(codec).encode(message))
    # Two bits of unit energy share each complex sample, one on each axis.
    pass_channel(Channel("awgn"), snr_db, seed, group, sent, np.zeros(len(sent) // 2, np.int64))
    sent *= np.float32(4 / noise_variance(snr_db))
    return message, sent[: codec.coded_bits]


@kernel
def _modulate(coded: Planes) -> Rows:
    """±1, in an even number of rows."""
    rows = new_rows(coded.size + coded.size % 2, np.float32)
    store(rows, rows.shape[0] - 1, 0)
    for i, plane in enumerate(coded):
        store(rows, i, negate_where(to_mask(plane), splat(np.float32(1))))
    return rows
