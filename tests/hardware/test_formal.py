"""The quick proofs of `make formal`, and that the tools of `make mutants` still fit the sources."""

import pytest
from amaranth import Mux

import formal
import mutants
import properties

QUICK = ["lanes", "words", "handshake_skid", "order_skid", "order_repeater", "register_port"]


@pytest.mark.parametrize("name", QUICK)
def test_proof(name, tmp_path):
    assert formal.prove(properties.PROOFS[name], tmp_path)


def test_a_false_claim_is_refuted(tmp_path, monkeypatch):
    monkeypatch.setattr(properties, "clamp", lambda value, bits: Mux(value == 5, 4, value))
    assert not formal.prove(properties.PROOFS["lanes"], tmp_path)


def test_the_decoder_does_not_finish_early(tmp_path):
    hasty = properties.Proof(lambda: properties.decoder_finishes(30), "bmc", 31, 30)
    assert not formal.prove(hasty, tmp_path)


def test_every_fault_can_be_planted():
    faults = mutants.load_faults()
    assert len(faults) >= 50
    for fault in faults:
        compile(mutants.mutated(fault), fault.file, "exec")
