# amaranth: UnusedElaboratable=no
"""The plain Verilog bench, and the files of beats that it plays."""

from collections.abc import Iterable, Iterator
from importlib import resources

from codedpilot import InputError

from ..bus.axi import AxiTop
from ..exchange import Exchange, Words, Workload

#: `tdata`, `tuser`, `tkeep` and `tlast`.
Beat = tuple[int, int, int, int]


def bench_files(top: AxiTop, workload: Workload, name: str) -> dict[str, str]:
    widths = {port: member.shape for port, member in top.signature.members.items()}
    sides = {"IN": "s_axis", "OUT": "m_axis"}
    sizes = {
        f"{side}_{part.upper()}_BITS": widths.get(f"{prefix}_t{part}", 0)
        for side, prefix in sides.items()
        for part in ("data", "user", "keep")
    }
    inputs = [beat for one in workload.exchanges for beat in _inputs(one, sizes["IN_KEEP_BITS"])]
    answers = [
        beat
        for one in workload.exchanges
        if one.answered
        for beat in _answers(one, sizes["OUT_DATA_BITS"], sizes["OUT_KEEP_BITS"])
    ]
    sizes |= {"WORD_BITS": max(sizes.values()), "WRITES": len(workload.writes)}
    sizes |= {"IN_BEATS": len(inputs), "OUT_BEATS": len(answers)}
    sizes["ROUNDS"] = 1 if any(one.from_reset for one in workload.exchanges) else 2
    if not answers:
        raise InputError("the core would answer nothing in this stream, so no bench can be made")
    text = (resources.files(__package__) / "bench.v").read_text(encoding="utf-8")
    for mark, part in {
        "@NAME@": name,
        "@SIZES@": "\n".join(f"  localparam {key} = {value};" for key, value in sizes.items()),
        "@PORTS@": ",\n".join(f"    .{port}({port})" for port in widths),
    }.items():
        text = text.replace(mark, part)
    return {
        f"{name}_tb.v": text,
        "tables.hex": "".join(f"{address:08x} {word:08x}\n" for address, word in workload.writes),
        "inputs.hex": _lines(inputs),
        "answers.hex": _lines(answers),
    }


def _inputs(exchange: Exchange, keep_bits: int) -> Iterator[Beat]:
    if not exchange.beats:
        return
    *others, last = exchange.beats
    full = (1 << keep_bits) - 1
    yield from ((beat, exchange.first_user, full, 0) for beat in others)
    yield last, exchange.first_user, exchange.last_keep or full, 1


def _answers(exchange: Exchange, data_bits: int, keep_bits: int) -> Iterator[Beat]:
    (data, bits), full = _packed(exchange.data), (1 << keep_bits) - 1
    *others, last = (data >> low & (1 << data_bits) - 1 for low in range(0, bits or 1, data_bits))
    yield from ((beat, 0, full, 0) for beat in others)
    yield last, _packed(exchange.status)[0], exchange.answer_keep or full, 1


def _packed(parts: Iterable[Words]) -> tuple[int, int]:
    """One number with the first value lowest, and its width."""
    number = width = 0
    for words in parts:
        for value in words.values:
            number, width = number | value % (1 << words.bits) << width, width + words.bits
    return number, width


def _lines(beats: Iterable[Beat]) -> str:
    return "".join(" ".join(f"{word:x}" for word in beat) + "\n" for beat in beats)
