"""The files of a vector set, and the number format of each."""

from dataclasses import dataclass

import numpy as np

from ..arrays import merge_last_axes
from ..link.settings import Link
from ..polar.code import Code


@dataclass(frozen=True)
class Stage:
    """One file. A line holds `shape` words, row-major, each worth word / 2^fraction_bits."""

    meaning: str
    shape: tuple[int, ...]
    bits: int = 1
    signed: bool = False
    fraction_bits: int = 0
    #: Else the file has one line for the whole set.
    per_frame: bool = True


def stages_of(link: Link) -> dict[str, Stage]:
    """In the order of the pipeline."""
    arithmetic, blocks, data, pilot = link.arithmetic, link.blocks, link.data_code, link.pilot_code
    pilot_bits = (blocks, 2 * link.pilot_symbols)
    sample = (arithmetic.sample_bits, True, arithmetic.sample_fraction_bits)
    estimate = (arithmetic.estimate_bits, True, arithmetic.estimate_fraction_bits)
    llr = (arithmetic.llr_bits, True)
    product_bits = arithmetic.sample_bits + arithmetic.estimate_bits
    product_fraction = arithmetic.sample_fraction_bits + arithmetic.estimate_fraction_bits
    refined, steps = link.receiver.refined, 1 + link.receiver.refinement.decision_passes
    refining = Stage("the estimate of the pilots, then of each pass", (blocks, steps, 2), *estimate)
    return {
        **(_code_stages("pilot", pilot) if pilot else {}),
        **_code_stages("data", data),
        "message": Stage("the message sent", (link.message_bits,)),
        "protected": Stage("the message and its CRC", (link.protected_bits,)),
        "pilot_coded": Stage("the bits on each block's pilot symbols", pilot_bits),
        "data_coded": Stage("the bits on the data symbols", (data.coded_bits,)),
        "symbols": Stage("the transmitter's I and Q", (link.symbols, 2), *sample),
        "samples": Stage("the receiver's input, I and Q", (link.symbols, 2), *sample),
        **(_blind_stages(link, pilot) if pilot else {}),
        **(_trial_stages(link, pilot) if pilot and refined else {}),
        "pilot_reencoded": Stage("pilot_coded as the receiver believes it", pilot_bits),
        **({"refining": refining} if refined else {}),
        "estimate": Stage("each block's channel gain, I and Q", (blocks, 2), *estimate),
        "noise": Stage("the noise's standard deviation", (), *estimate),
        "spacing": Stage("the demapper's d", (blocks,), product_bits, False, product_fraction),
        "llr_shift": Stage("the demapper's right shift", (), 6),
        "data_demapped": Stage("the LLRs of data_coded", (data.coded_bits,), *llr),
        "data_llr": Stage("the data decoder's input", (data.length,), *llr),
        "crc_seed": Stage("the CRC's remainder after the pilots' bits", (link.check.bits,)),
        "data_decoded": Stage("the data decoder's output", (data.information_bits,)),
        "received": Stage("the message received", (link.message_bits,)),
        "crc_ok": Stage("1 if the CRC holds", ()),
        **({"retried": Stage("how often the packet was decoded again", (), 2)} if refined else {}),
    }


def _code_stages(name: str, code: Code) -> dict[str, Stage]:
    return {
        f"{name}_frozen": Stage("1 for each frozen bit of u", (code.length,), per_frame=False),
        f"{name}_positions": Stage(
            "the codeword bit that each sent bit is", (code.coded_bits,), 10, per_frame=False
        ),
    }


def _blind_stages(link: Link, code: Code) -> dict[str, Stage]:
    arithmetic, blocks, symbols = link.arithmetic, link.blocks, link.pilot_symbols
    guarded = arithmetic.sample_fraction_bits + arithmetic.cordic_guard_bits
    cordic = (arithmetic.cordic_bits, True, guarded)
    angle = (arithmetic.angle_bits, True, arithmetic.angle_bits)
    llr = (arithmetic.llr_bits, True)
    return {
        "radius": Stage(
            "each pilot's magnitude, times the CORDIC gain", (blocks, symbols), *cordic
        ),
        "angle": Stage("each pilot's angle, in turns", (blocks, symbols), *angle),
        "magnitude": Stage("the mean radius", (blocks,), *cordic),
        "phase": Stage("VVPE's phase, in turns", (blocks,), *angle),
        "derotated": Stage("the pilots, times the CORDIC gain", (blocks, symbols, 2), *cordic),
        "pilot_demapped": Stage("the LLRs of the derotated pilots", (blocks, 2 * symbols), *llr),
        "pilot_llr": Stage("the pilot decoder's input", (blocks, code.length), *llr),
        "pilot_decoded": Stage("the pilot decoder's output", (blocks, code.information_bits)),
        "rotation": Stage("quarter turns to add to phase", (blocks,), 2),
        "pilot_message": Stage("the bits that each pilot carried", (blocks, link.pilot_bits)),
    }


def _trial_stages(link: Link, code: Code) -> dict[str, Stage]:
    arithmetic, trials = link.arithmetic, (link.blocks, link.receiver.refinement.phase_hypotheses)
    angle = (arithmetic.angle_bits, True, arithmetic.angle_bits)
    estimate = (arithmetic.estimate_bits, True, arithmetic.estimate_fraction_bits)
    return {
        "trial_phase": Stage("the phase of each hypothesis, in turns", trials, *angle),
        "trial_decoded": Stage("its pilot decoder's output", (*trials, code.information_bits)),
        "trial_estimate": Stage("the channel gain that follows from that", (*trials, 2), *estimate),
        "hypothesis": Stage("the one that is kept", trials[:1], 3),
    }


def with_crc_seed(link: Link, received: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Add what a list decoder must be told in order to check the CRC on the data bits alone."""
    carried = received.get("pilot_message", np.zeros((len(received["crc_ok"]), 0, 0), np.uint8))
    return received | {"crc_seed": link.check.parity(merge_last_axes(carried))}
