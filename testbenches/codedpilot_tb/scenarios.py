"""The rough treatment that every core must survive."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from codedpilot_hdl.bus.block import Block
from codedpilot_hdl.bus.common import BUILD, COMMON, FAILED, FRAMES, IDENTITY, REFUSED, Refusal
from codedpilot_hdl.bus.registers import ADDRESS_BITS, Register
from codedpilot_hdl.core import Core
from codedpilot_hdl.exchange import NO_REFUSAL, Exchange, Words, Workload

from .script import Action, Check, Load, Traffic, random_pauses
from .streams import interruptions, is_stream, restart

#: The range of the widest counter of a frame's beats in any core.
_WRAPPING_BEATS = 4096


def random_script(
    core: Core,
    frames: int,
    seed: int,
    draw: Callable[[np.random.Generator], Workload] | None = None,
) -> list[Action]:
    """At least `frames` drawn frames, with stalls, bad frames and resets among them."""
    rng = np.random.default_rng(seed)
    script: list[Action] = []
    for number in itertools.count():
        workload = (draw or core.random_workload)(rng)
        script += [Load(workload.writes), Traffic(workload.exchanges, *random_pauses(rng))]
        script += restart(workload)
        if number % 8 == 0:
            script += robustness(core, workload, rng)
        if number % 32 == 0:
            script += stray_accesses(core, workload, rng)
            script += [] if is_stream(workload) else overload(core, workload)
        if (frames := frames - len(workload.exchanges)) <= 0:
            break
    return script


def stray_accesses(core: Core, workload: Workload, rng: np.random.Generator) -> list[Action]:
    """Accesses one address bit away from good ones, where the core has no register."""

    def strays(addresses: Iterable[int], registers: Sequence[Register]) -> list[int]:
        near = {address ^ 1 << bit for address in addresses for bit in range(2, ADDRESS_BITS)}
        for register in registers:
            for slot in range(2 * core.slots):  # a link has two slots of the code table
                near -= {*range(register.address(slot), register.address(slot, register.words))}
        return sorted(near)

    written = rng.choice([address for address, _ in workload.writes], 24).tolist()
    readable = [*COMMON, *core.counters]
    common = [register.address() for register in readable]
    writable = [register for register in core.registers if register not in readable]
    writes = [(address, 0) for address in [*common, *strays(written, writable)]]
    return [
        Load(writes, refused=True),
        *(Check(address, None) for address in [written[0], *strays(common, readable)]),
    ]


def overload(core: Core, workload: Workload) -> list[Action]:
    """A sink so slow that every queue fills, and a frame so long that a counter comes round."""
    good = workload.exchanges[0]
    brief = [frame for frame in workload.exchanges if frame.answer_beats(8) <= 16]
    script: list[Action] = [Traffic((12 * brief)[:12], sink_pause=0.995)]
    if not core.ends_frames_by_count:
        beats = [*good.beats, *[0] * _WRAPPING_BEATS]
        script.append(Traffic([refused(good, "endless", beats, Refusal.FRAMING), good]))
    return script


def replay(core: Core, workload: Workload, seed: int) -> list[Action]:
    """Every frame at full rate, every frame again under stalls, and then the abuse."""
    return [
        Check(IDENTITY.address(), core.identity_word()),
        Load(workload.writes),
        Traffic(workload.exchanges),
        *restart(workload),
        Traffic(workload.exchanges, source_pause=0.3, sink_pause=0.5),
        *restart(workload),
        *robustness(core, workload, np.random.default_rng(seed)),
    ]


def replay_gently(workload: Workload) -> list[Action]:
    """For a design that may have only some of the registers, and takes only good frames."""
    exchanges = [replace(exchange, steady_user=True) for exchange in workload.exchanges]
    stalled = Traffic(exchanges, source_pause=0.3, sink_pause=0.5)
    load = Load(workload.writes, refused=None)
    return [load, Traffic(exchanges), *restart(workload), *[load] * is_stream(workload), stalled]


def at_ports(design: Block, script: Sequence[Action]) -> list[Action]:
    """The script for a design's AXI ports, which differ from its streams in a build for DMA."""
    outside = design.outside()
    return [
        replace(action, exchanges=[*map(outside.at_ports, action.exchanges)])
        if isinstance(action, Traffic)
        else action
        for action in script
    ]


def refused(good: Exchange, how: str, beats: Sequence[int], why: Refusal) -> Exchange:
    status = [Words.of("refusal", why.value, 2)]
    status += [replace(words, values=(0,) * len(words.values)) for words in good.status[1:]]
    name = f"{good.frame} ({how})"
    return replace(good, frame=name, beats=beats, data=[], status=status, every_user=None)


def misframed(core: Core, good: Exchange) -> Iterator[list[Exchange]]:
    """Each way of getting a frame's length wrong, as the refusals that it earns."""
    beats = list(good.beats)

    def wrong(how: str, sent: Sequence[int]) -> Exchange:
        return refused(good, how, sent, Refusal.FRAMING)

    if len(beats) > 1:
        yield [wrong("one beat short", beats[:-1])]
        yield [wrong("cut to one beat", beats[:1])]
    if core.ends_frames_by_count and core.build.in_band:  # the next header would be a sample
        return
    if core.ends_frames_by_count:
        endless = replace(wrong("without its last", beats), unterminated=True)
        yield [endless]
        yield [endless, wrong("one beat more", [0])]
        yield [endless] * 5
    else:
        yield [wrong("one beat long", [*beats, 0])]
        yield [wrong("twice as long", 2 * beats)]
        yield [wrong("far too long", 9 * beats)]


def _fails(frame: Exchange) -> bool:
    return frame.status[0] == NO_REFUSAL and Words.of("crc_ok", 0) in frame.status


def robustness(core: Core, workload: Workload, rng: np.random.Generator) -> list[Action]:
    """Resets, bad framing, an empty slot and table writes under way; good frames follow each."""
    if is_stream(workload):
        return interruptions(core, workload, rng)

    def some(count: int) -> list[Exchange]:
        return [workload.exchanges[i] for i in rng.integers(len(workload.exchanges), size=count)]

    script: list[Action] = []
    for _ in range(4):
        doomed = some(3)
        cycles = int((12 * sum(len(exchange.beats) for exchange in doomed) + 200) ** rng.random())
        after = some(2)
        script += [Traffic(doomed, *random_pauses(rng), reset_after=cycles), Traffic(after)]

    mixed = [
        frame for good in some(3) for bad in misframed(core, good) for frame in (*bad, *some(1))
    ]
    refusals = sum(frame.status[0] != NO_REFUSAL for frame in mixed)
    script += [
        Traffic(mixed, *random_pauses(rng)),
        Check(FRAMES.address(), len(after + mixed)),
        Check(FAILED.address(), sum(map(_fails, after + mixed))),
        Check(REFUSED.address(), refusals),
        *(Check(BUILD.address(word=i), word) for i, word in enumerate(core.build.words())),
    ]

    (good,) = some(1)
    picks = rng.integers(len(workload.writes), size=(40, 2))
    scrambled = [(workload.writes[i][0], workload.writes[j][1]) for i, j in picks]
    return [
        *script,
        Load(core.unload_writes(good.slot)),
        Traffic([refused(good, "slot emptied", good.beats, Refusal.UNLOADED)] * 3),
        Traffic(some(4), meanwhile=scrambled, unchecked=True),
        Load(workload.writes),
        Traffic(some(3)),
    ]
