"""The links of an export that is given none."""

from codedpilot import Arithmetic, Link, Receiver

#: Short, because Icarus runs only a few hundred cycles in a second.
_SIZES: list[dict] = [
    {"modulation": "16qam", "symbols": 48, "blocks": 2, "message_bits": 90}
    | {"pilot_symbols": 8, "pilot_bits": 10},
    {"modulation": "qpsk", "symbols": 16, "message_bits": 8, "pilot_symbols": 4, "pilot_bits": 3},
]


def short_links(receiver: Receiver, arithmetic: Arithmetic) -> list[Link]:
    return [Link(**sizes, receiver=receiver, arithmetic=arithmetic) for sizes in _SIZES]
