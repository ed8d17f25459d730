"""The polar codes of 5G NR, 3GPP TS 38.212."""

from .construction import frozen_set
from .downlink import BchCode, DciCode
from .uplink import UplinkCode

__all__ = ["BchCode", "DciCode", "UplinkCode", "frozen_set"]
