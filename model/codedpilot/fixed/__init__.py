"""The fixed-point link in NumPy integers: the definition of every bit the hardware produces.

A complex word is a pair (I, Q) on the last axis of its array.
"""

from .codec import decode_frames, quantise_llrs
from .decoder import decode
from .receiver import Reception, receive
from .samples import quantise, transmit

__all__ = [
    "Reception",
    "decode",
    "decode_frames",
    "quantise",
    "quantise_llrs",
    "receive",
    "transmit",
]
