# amaranth: UnusedElaboratable=no
"""`--preset fast`, and the record of every preset's route."""

import itertools
import json
from contextlib import suppress

import pytest

import routes
from codedpilot import Arithmetic, InputError
from codedpilot.vectors import load_vectors
from codedpilot_hdl import make_core
from codedpilot_hdl.board.clocks import Ecp5Pll, nearest_clock
from codedpilot_hdl.board.top import cycles_per_bit
from codedpilot_hdl.boards import BOARDS
from codedpilot_hdl.bus.common import BUILD_WORDS
from codedpilot_hdl.link.table import LLR_RUN
from codedpilot_hdl.registry import CORES
from support import EXAMPLE, ROOT, SMALL_SET, example, run, run_json


def variants():
    """Each core with each list, and with or without all else that selects a preset."""
    for name, size, adaptive, refined in itertools.product(CORES, (1, 2, 4, 8), (0, 1), (0, 1)):
        chosen = {"list_size": size, "adaptive": adaptive, "refined": refined}
        with suppress(InputError):
            make_core(name, **(chosen := {key: value for key, value in chosen.items() if value}))
            yield name, chosen
    yield from ((name, {}) for name in CORES)


def test_a_fast_build_has_the_ports_and_the_list_of_the_usual_one():
    for name, chosen in variants():
        usual, fast = make_core(name, **chosen), make_core(name, preset="fast", **chosen)
        assert fast.streams() == usual.streams() and fast.list_size == usual.list_size
        assert type(fast).from_words(fast.build.words()).build == fast.build


def test_each_fast_clock_can_be_made_on_each_large_board():
    clocks = {make_core(name, **chosen).fast().clock_mhz for name, chosen in variants()}
    for board in (board for board in BOARDS.values() if not board.small):
        oscillator_mhz = board.make_platform().default_clk_frequency / 1e6
        for mhz in clocks:
            made = nearest_clock(Ecp5Pll, oscillator_mhz, mhz).mhz
            assert made == pytest.approx(mhz, rel=0.006) and cycles_per_bit(made)


@pytest.mark.parametrize("name", ["nr-decoder", "radio-receiver"])
@pytest.mark.parametrize("list_size", [1, 8])
def test_these_are_fast_by_their_clock_alone(name, list_size):
    usual, fast = (make_core(name, preset=x, list_size=list_size) for x in (None, "fast"))
    board = BOARDS[routes.BOARD]
    assert fast.build == usual.build and board.clock_mhz(fast, "fast") > board.clock_mhz(usual)


def test_every_preset_is_among_the_routes():
    def key(core, preset):
        chosen = core.fast() if preset else BOARDS[routes.BOARD].preset(core.name)
        return core.name, chosen.clock_of(core), tuple(chosen.parameters.items())

    own = [x for x in routes.ROUTES if x.board == routes.BOARD and not x.clock_mhz]
    listed = {key(route.design(), route.preset) for route in own}
    for (name, chosen), preset in itertools.product(variants(), (None, "fast")):
        assert key(make_core(name, **chosen), preset) in listed
    long_nodes = example(arithmetic=Arithmetic(parity_size=32))
    assert key(make_core("decoder", long_nodes, preset="fast", list_size=8), "fast") in listed


def test_every_route_is_recorded_and_meets_the_clock_that_is_offered():
    known = {str(route): route for route in routes.ROUTES}
    assert routes.recorded().keys() == known.keys()
    for options, report in routes.recorded().items():
        route = known[options]
        offered = route.clock_mhz or BOARDS[route.board].clock_mhz(route.design(), route.preset)
        assert report["fmax_mhz"] >= report["clock_mhz"], options
        assert offered is None or report["clock_mhz"] == pytest.approx(offered, rel=0.006)


def test_what_is_chosen_overrides_the_preset_and_a_link_selects_it():
    assert make_core("decoder", preset="fast", engines=2).build.engines == 2
    assert make_core("decoder", load_vectors(SMALL_SET).link, preset="fast").build.engines == 4
    long_nodes = example(arithmetic=Arithmetic(parity_size=32))
    assert make_core("decoder", long_nodes, preset="fast", list_size=8).build.lanes == 32


def test_a_bitstream_from_before_the_fast_builds_is_read_as_it_was():
    core = make_core("receiver", refined=1)
    older = core.build.words()[: BUILD_WORDS.index("engines")]
    assert type(core).from_words(older + [0] * (len(BUILD_WORDS) - len(older))).build == core.build


def test_registers_loads_what_only_a_fast_receiver_has():
    usual, fast = (run("registers", EXAMPLE, *more).stdout for more in ([], ["--preset=fast"]))
    extra = set(fast.splitlines()) - set(usual.splitlines())
    assert extra == {f"{LLR_RUN.address(0):05x} 00000003"}


def test_an_export_has_the_presets_build_and_clock(tmp_path):
    small = ["--lanes=2", "--set=max_length=64"]
    run("export", "--core=decoder", "--preset=fast", *small, "-o", tmp_path / "ip")
    assert json.loads((tmp_path / "ip" / "export.json").read_text())["build"]["engines"] == 4
    assert "-period 12.5" in (tmp_path / "ip" / "codedpilot_decoder.sdc").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["synth", "--board=icebreaker", "--preset=fast"], "does not fit icebreaker"),
        (["cosim", SMALL_SET, "--preset=fats"], "did you mean 'fast'"),
        (["registers", "--preset=slow"], "unknown preset"),
        (["export", "--set=preset=1", "-o", "ip"], "unknown decoder parameter"),
    ],
)
def test_a_bad_preset_is_named(tmp_path, arguments, cause):
    assert cause in run(*arguments, status=2, cwd=tmp_path).stderr
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
@pytest.mark.parametrize("core", ["decoder", "receiver", "transmitter"])
@pytest.mark.parametrize("name", ["16qam-whitened", "16qam-refined"])
def test_golden_vectors(core, name):
    assert run_json("cosim", ROOT / "vectors" / name, f"--core={core}", "--preset=fast")["passed"]
