# amaranth: UnusedElaboratable=no
"""Random runs of `make test` on small builds that, between them, hold the gateware of every core.

They are also what judges the mutants of `random_mutants.py`.
"""

from typing import NamedTuple

from codedpilot import Arithmetic
from codedpilot_hdl.core import Core
from codedpilot_hdl.registry import core_class
from codedpilot_tb.scenarios import at_ports, random_script
from codedpilot_tb.script import Action


class Bench(NamedTuple):
    kind: str
    parameters: dict
    frames: int
    seed: int

    def core(self) -> Core:
        core_type = core_class(self.kind)
        return core_type(core_type.build_type(**self.parameters))

    def script(self) -> list[Action]:
        core = self.core()
        return at_ports(core, random_script(core, self.frames, self.seed))


SMALL_LINKS = {
    "links": 2,
    "max_symbols": 256,
    "max_pilot_symbols": 16,
    "max_coded_bits": 256,
    "max_length": 128,
}
_HEADLINE = {"refined": 1, "list_size": 8, "adaptive": 1, "lanes": 2, "retries": 2, "refiners": 2}
_NARROW = Arithmetic(llr_bits=4, decoder_bits=5, metric_bits=5, repetition_size=32, rate1_size=4)
_NR_LIST = {"list_size": 2, "lanes": 2, "max_length": 256, "codes": 4, "arithmetic": _NARROW}
_NR_SC = {"max_length": 64, "lanes": 2, "list_size": 1, "codes": 2}
BENCHES = {
    "refined list-8 receiver": Bench("receiver", SMALL_LINKS | _HEADLINE, 400, 2),
    "transmitter": Bench("transmitter", {}, 200, 2),
    "decoder": Bench("decoder", {"lanes": 4, "codes": 4}, 600, 1),
    "list nr-decoder": Bench("nr-decoder", _NR_LIST, 600, 1),
    "in-band nr-decoder": Bench("nr-decoder", _NR_SC | {"in_band": 1}, 300, 3),
}
