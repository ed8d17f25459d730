"""All the stages of a link, and the axes and tables of its vector files."""

from collections.abc import Callable
from types import ModuleType

from ..link.settings import Link
from ..polar.code import Code
from . import acquisition, blind, coherent, radio, search, shaping, transmitter, trial
from .conditions import CODED_PILOTS, WHITENING
from .declaration import Axis, Condition, File, Stage, table_file
from .formats import unsigned


def _declared_in(*modules: ModuleType) -> dict[str, Stage]:
    values = (value for module in modules for value in vars(module).values())
    return {stage.name: stage for stage in values if isinstance(stage, Stage)}


TRANSMITTER = _declared_in(transmitter)
RECEIVER = _declared_in(blind, coherent)
RADIO_TRANSMITTER = _declared_in(shaping)
RADIO_RECEIVER = _declared_in(acquisition, search, trial)
STAGES = TRANSMITTER | RECEIVER | RADIO_TRANSMITTER | RADIO_RECEIVER


def _pilot_code(link: Link) -> Code:
    assert link.pilot_code
    return link.pilot_code


def _tables(name: str, code: Callable[[Link], Code], length: str, sent: str) -> list[File[Link]]:
    when: list[Condition[Link]] = [CODED_PILOTS] if name == "pilot" else []
    return [
        table_file(f"{name}_frozen", "1 for each frozen bit of u", length, when=when,
                   words=lambda link: code(link).frozen),
        table_file(f"{name}_positions", "the codeword bit that each sent bit is", sent,
                   unsigned(10), when=when, words=lambda link: code(link).positions),
        table_file(f"{name}_inverted", "1 for each sent bit that whitening inverts", sent,
                   when=[*when, WHITENING], words=lambda link: code(link).inverted),
    ]  # fmt: skip


FILES = [
    *_tables("pilot", _pilot_code, "Np", "2P"),
    *_tables("data", lambda link: link.data_code, "N", "E"),
    *(file for stage in STAGES.values() for file in stage.all_files),
]

AXES: dict[str, Axis[Link]] = {
    "S": Axis("`symbols`", lambda link: link.symbols),
    "B": Axis("`blocks`", lambda link: link.blocks),
    "P": Axis("`pilot_symbols`", lambda link: link.pilot_symbols),
    "K": Axis("`message_bits`", lambda link: link.message_bits),
    "C": Axis("the CRC's bits", lambda link: link.check.bits),
    "Kp": Axis("`pilot_bits`", lambda link: link.pilot_bits),
    "Kd": Axis("the data code's information bits", lambda link: link.data_bits),
    "Np": Axis("the pilot code's mother length", lambda link: _pilot_code(link).length),
    "N": Axis("the data code's mother length", lambda link: link.data_code.length),
    "E": Axis("the data code's sent bits", lambda link: link.data_coded_bits),
    "H": Axis("`phase_hypotheses`", lambda link: link.receiver.refinement.phase_hypotheses),
    "R": Axis("`decision_passes`", lambda link: link.receiver.refinement.decision_passes),
    **radio.AXES,
}
