"""Print the MIB and the frame number that PBCH soft bits carry.

    python mib.py pbch.mat --cell-id 1 --max-ssbs 8

The file has 864 descrambled LLRs for each frame, in any format that `codedpilot decode` reads.
Without one, this sends a MIB of its own through simulated noise.
"""

import argparse
import dataclasses
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import codedpilot as cp
from codedpilot import softbits
from codedpilot.softbits import open_soft_bits

parser = argparse.ArgumentParser(description="Print the MIBs in a file of PBCH soft bits.")
parser.add_argument("file", nargs="?", type=Path)
parser.add_argument("--cell-id", type=int, help="the physical cell ID, from PSS and SSS")
parser.add_argument("--max-ssbs", type=int, default=8, choices=(4, 8, 64), help="the band's L_max")
options = parser.parse_args()
if options.file and options.cell_id is None:
    parser.error("give --cell-id: the payload is scrambled with it")
codec, cell_id = cp.Codec(kind="nr-bch"), options.cell_id or 0


def batches() -> Iterator[np.ndarray]:
    if options.file:
        with open_soft_bits(options.file, codec.coded_bits) as soft:
            yield from soft.batches()
        return
    spacing_khz = 120 if options.max_ssbs == 64 else 30
    mib = cp.nr.Mib(frame_number=713, scs_common_khz=spacing_khz, k_ssb=6, coreset0=10)
    coded = codec.encode(cp.nr.scramble_bch([mib.pack()], cell_id, options.max_ssbs))
    yield np.random.default_rng(0).normal(1.0 - 2 * coded, 1.5)


try:
    for llr in batches():
        found = softbits.decode_soft_bits(codec, llr)
        payloads = cp.nr.descramble_bch(found.received, cell_id, options.max_ssbs)
        for plain, crc_ok in zip(payloads, found.crc_ok, strict=True):
            if crc_ok:
                fields = dataclasses.asdict(cp.nr.Mib.unpack(plain, options.max_ssbs))
                print(" ".join(f"{name}={value}" for name, value in fields.items()))
            else:
                print("CRC failed")
except cp.InputError as error:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(2)
