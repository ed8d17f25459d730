"""The polar codes of 5G NR, 3GPP TS 38.212."""

from .construction import frozen_set
from .downlink import BchCode, DciCode
from .mib import Mib, descramble_bch, scramble_bch
from .uplink import UplinkCode

__all__ = [
    "BchCode",
    "DciCode",
    "Mib",
    "UplinkCode",
    "descramble_bch",
    "frozen_set",
    "scramble_bch",
]
