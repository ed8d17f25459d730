"""Scripts for the receiver and the transmitter core."""

from collections.abc import Callable
from typing import Any

import numpy as np

from codedpilot import InputError, Link, Receiver, fixed, transmit
from codedpilot.crc import CRCS
from codedpilot.modulation import MODULATIONS
from codedpilot.vectors import VectorSet
from codedpilot.vectors.corners import corner_packets
from codedpilot_hdl.exchange import NO_REFUSAL, Exchange, Words, Workload, pack

from .scenarios import shuffle_together

#: One frame's words by the name of their stage.
Frame = Callable[[str], np.ndarray]


def receiver_exchange(core: Any, name: str, slot: int, link: Link, frame: Frame) -> Exchange:
    rotations = frame("rotation") if link.pilot_code else np.zeros(link.blocks, int)
    status = [NO_REFUSAL, Words.of("crc_ok", frame("crc_ok"))]
    for block in range(core.build.max_blocks):
        there = block < link.blocks
        estimate = tuple(frame("estimate")[block].tolist()) if there else (0, 0)
        status += [
            Words("rotation", (int(rotations[block]) if there else 0,), 2, start=block),
            Words("estimate", estimate, link.arithmetic.estimate_bits, True, start=2 * block),
        ]
    message = Words.of("received", frame("received"))
    return Exchange(name, slot, pack(frame("samples"), 16, 2), [message], status)


def transmitter_exchange(core: Any, name: str, slot: int, link: Link, frame: Frame) -> Exchange:
    symbols = Words.of("symbols", frame("symbols"), 16, signed=True)
    return Exchange(name, slot, pack(frame("message"), 1, 8), [symbols], [NO_REFUSAL])


_EXCHANGES = {"receiver": receiver_exchange, "transmitter": transmitter_exchange}


def frame_of(stages: Any, number: int) -> Frame:
    return lambda stage: stages[stage][number]


def golden_workload(core: Any, vectors: VectorSet) -> Workload:
    """The link in two slots, which its packets use in turn."""
    link, exchange = vectors.link, _EXCHANGES[core.name]
    exchanges = [
        exchange(core, vectors.frame_name(number), number % 2, link, frame_of(vectors, number))
        for number in range(vectors.frames)
    ]
    return Workload(core.writes(0, link) + core.writes(1, link), exchanges)


def random_link(rng: np.random.Generator, build: Any) -> Link:
    """Any link that a build takes: mostly short, so that many are tried."""
    while True:
        blocks = int(rng.integers(1, build.max_blocks + 1))
        pilot_symbols = int(2 * (build.max_pilot_symbols / 2 + 0.5) ** rng.random() ** 1.5)
        modulation = str(rng.choice(list(MODULATIONS)))
        coded_bits = int(12 * (build.max_coded_bits / 12) ** rng.random() ** 0.8)
        data_symbols = max(coded_bits // MODULATIONS[modulation].bits_per_symbol, blocks)
        pilot_bits = int(rng.integers(1, 2 * pilot_symbols - 1)) if rng.random() < 0.75 else 0
        adaptive = bool(getattr(build, "adaptive", False) and rng.random() < 0.8)
        refinement: dict[str, Any] = {}
        if getattr(build, "refined", False) and rng.random() < 0.9:
            counts = {"phase_hypotheses": 1 << rng.integers(4), "decision_passes": rng.integers(8)}
            refinement = {"algorithm": "refined"} | {key: int(n) for key, n in counts.items()}
        list_size = getattr(build, "list_size", 1)
        try:
            link = Link(
                modulation=modulation,
                symbols=data_symbols + blocks * pilot_symbols,
                blocks=blocks,
                message_bits=blocks * pilot_bits + int(coded_bits * rng.random()) - 6,
                pilot_symbols=pilot_symbols,
                pilot_bits=pilot_bits,
                crc=str(rng.choice(list(CRCS))),
                receiver=Receiver(list_size=list_size, adaptive=adaptive, **refinement),
                arithmetic=build.arithmetic,
            )
            build.check_link(link)
        except InputError:
            continue
        return link


def link_workload(
    core: Any, rng: np.random.Generator, slot: int, link: Link, packets: int
) -> Workload:
    """Packets through Rayleigh fading, from hopeless to clean, and one directed packet."""

    def gaussian(*shape: int) -> np.ndarray:
        return rng.normal(size=(*shape, 2)) @ np.array([1, 1j]) / np.sqrt(2)

    message = rng.integers(0, 2, (packets, link.message_bits), np.uint8)
    stages = {"message": message, "symbols": fixed.transmit(link, message)}
    if core.name == "receiver":
        sigma = 10 ** (-rng.uniform(0, 45, (packets, 1)) / 20)
        faded = transmit(link, message) * gaussian(packets, link.blocks)[:, link.symbol_blocks]
        samples = fixed.quantise(faded + sigma * gaussian(packets, link.symbols), link.arithmetic)
        corners = list(corner_packets(link, message[-1], gaussian(link.symbols)).values())
        samples[-1] = corners[rng.integers(len(corners))]
        stages |= {"samples": samples} | fixed.receive(link, samples).stages()
    exchanges = [
        _EXCHANGES[core.name](core, f"{i} of {link.summary}", slot, link, frame_of(stages, i))
        for i in range(packets)
    ]
    return Workload(core.writes(slot, link), exchanges)


def workload_of(core: Any, rng: np.random.Generator, links: list[Link], packets: int) -> Workload:
    workloads = [link_workload(core, rng, slot, link, packets) for slot, link in enumerate(links)]
    return shuffle_together(workloads, rng)


def random_workload(core: Any, rng: np.random.Generator) -> Workload:
    """A new link in every slot, and six packets of each."""
    return workload_of(
        core, rng, [random_link(rng, core.build) for _ in range(core.build.links)], 6
    )
