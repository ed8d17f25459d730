"""The vector files of a code, which has no stage but its decoder."""

from ..codes.codec import Codec
from . import formats
from .declaration import Axis, Condition, File, table_file
from .formats import unsigned

_DCI = Condition[Codec]("nr-dci", lambda codec: codec.chain.masked)
_CHECKS = Condition[Codec]("parity checks", lambda codec: bool(codec.chain.checks.any()))

FILES: list[File[Codec]] = [
    table_file("frozen", "1 for each frozen bit of u", "N", words=lambda c: c.chain.code.frozen),
    table_file("checks", "1 for each parity-check bit of u", "N", when=[_CHECKS],
               words=lambda c: c.chain.checks),
    table_file("positions", "the codeword bit that each sent bit of a segment is", "Es",
               unsigned(10), words=lambda c: c.chain.code.positions),
    File("message", "the message sent", "K"),
    File("coded", "its coded bits", "E", compute=lambda c, batch: c.encode(batch["message"])),
    File("llr", "the quantised soft bits", "E", formats.llr),
    File("rnti", "the RNTI that the frame is decoded with", "", unsigned(16), when=[_DCI]),
    File("mother_llr", "the decoder's input", "G × N", formats.llr),
    File("decoded", "the decoder's output: the bits of u that are not frozen", "G × U"),
    File("segment_payload", "each segment's share of the message", "G × A"),
    File("segment_ok", "1 if the segment is good", "G"),
    File("received", "the message received", "K"),
    File("crc_ok", "1 if every segment is good"),
]  # fmt: skip

AXES: dict[str, Axis[Codec]] = {
    "K": Axis("`message_bits`", lambda codec: codec.message_bits),
    "E": Axis("`coded_bits`", lambda codec: codec.coded_bits),
    "G": Axis("segments", lambda codec: codec.segments),
    "A": Axis("a segment's payload bits", lambda codec: codec.chain.payload_bits),
    "Es": Axis("its sent bits", lambda codec: codec.chain.code.coded_bits),
    "N": Axis("its mother length", lambda codec: codec.chain.code.length),
    "U": Axis("its bits that are not frozen", lambda codec: codec.chain.code.information_bits),
}
