"""The quick proofs of `make formal`, and that the tools of `make mutants` still fit the sources."""

import pytest
from amaranth import Module, Mux

import formal
import mutants
import properties
from codedpilot_hdl.parts.streams import Skid

QUICK = ["lanes", "words", "handshake_skid", "order_skid", "order_repeater", "register_port"]


@pytest.mark.parametrize("name", QUICK)
def test_proof(name, tmp_path):
    assert formal.prove(properties.PROOFS[name], tmp_path)


def test_a_false_claim_is_refuted(tmp_path, monkeypatch):
    monkeypatch.setattr(properties, "clamp", lambda value, bits: Mux(value == 5, 4, value))
    assert not formal.prove(properties.PROOFS["lanes"], tmp_path)


@pytest.mark.parametrize("ready", [0, 1], ids=["takes nothing", "gives nothing"])
def test_a_buffer_that_never_moves_is_refuted(ready, tmp_path):
    class Stuck(Skid):
        def elaborate(self, platform):
            m = Module()
            m.d.comb += self.i.ready.eq(ready)
            return m

    proof = properties.PROOFS["order_skid"]
    stuck = proof._replace(harness=lambda: properties.in_order(lambda: Stuck(4)))
    assert not formal.prove(stuck, tmp_path)


def test_the_decoder_does_not_finish_early(tmp_path):
    hasty = properties.Proof(lambda: properties.decoder_finishes(30), "bmc", 31, 30)
    assert not formal.prove(hasty, tmp_path)


def test_every_fault_can_be_planted():
    faults = mutants.load_faults()
    assert len(faults) >= 50
    for fault in faults:
        compile(mutants.mutated(fault), fault.file, "exec")
        for test in filter(lambda argument: argument.startswith("tests/"), fault.tests):
            file, _, name = test.partition("::")
            assert f"def {name}" in (mutants.ROOT / file).read_text()
