"""The polar codes of 5G NR, 3GPP TS 38.212."""

from .construction import frozen_set
from .uplink import UplinkCode

__all__ = ["UplinkCode", "frozen_set"]
