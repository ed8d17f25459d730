"""Whether a radio core keeps to its converter's time."""

from enum import IntEnum

from ..bus.registers import Register
from ..exchange import Write


class Mode(IntEnum):
    STOPPED = 0
    REAL_TIME = 1
    PATIENT = 2

    @property
    def write(self) -> Write:
        return MODE.address(), self.value


MODE = Register(
    "RADIO_MODE",
    0x1000,
    "write",
    "1 is real time: the receiver drops what it cannot serve, and the transmitter gives zeros "
    "between bursts. 2 is patient: the receiver stalls its input instead, and the transmitter "
    "gives bursts alone. 0 stops the receiver. Any write starts its stream anew.",
)
