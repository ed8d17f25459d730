"""Soft bits of real 5G signals through `decode`, `vectors --from` and the nr-decoder core.

They are in the reference data, in the folder that CODEDPILOT_REFERENCE names. The files made of
them are left in build/captured.
"""

import json
import os
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from codedpilot import nr
from codedpilot.files import write_atomically
from codedpilot.markdown import markdown_table
from codedpilot.recordings import format_messages
from codedpilot.vectors import load_vectors

_BESIDE = Path(__file__).parents[2] / "shared" / "reference"
REFERENCE = Path(os.environ.get("CODEDPILOT_REFERENCE", _BESIDE))

Case = dict[str, Any]


def by_code(reference: Path) -> Iterator[tuple[str, str, list[Case]]]:
    """A name, the text of a code file, and its frames."""
    groups = defaultdict(list)
    for name in ("nr_pbch_captured", "nr_pdcch_captured"):
        record = json.loads((reference / f"{name}.json").read_text())
        for case in record["cases"] + record["derived_cases"]:
            groups[case.get("A"), case.get("E"), case.get("rnti")].append(case)
    for (bits, coded_bits, rnti), cases in groups.items():
        if rnti is None:
            yield "bch", '[code]\nkind = "nr-bch"\n', cases
        else:
            sizes = f"message_bits = {bits}\ncoded_bits = {coded_bits}\nrnti = {rnti}\n"
            yield f"dci-{rnti:04x}", f'[code]\nkind = "nr-dci"\n{sizes}', cases


def command(*arguments: object) -> Any:
    line = [sys.executable, "-m", "codedpilot_cli", *map(str, arguments), "--json"]
    return json.loads(subprocess.run(line, stdout=subprocess.PIPE, check=True).stdout)


def follow(name: str, text: str, cases: list[Case], work: Path) -> dict[str, int]:
    """How many frames give their payload at each step."""
    code, llr, folder = (work / f"{name}{suffix}" for suffix in (".toml", ".npy", ""))
    write_atomically(code, text)
    np.save(llr, [case["llr"] for case in cases])
    payloads = np.array([[*map(int, case["payload"])] for case in cases], np.uint8)

    printed = [
        (frame["message"], frame["crc_ok"]) for frame in command("decode", code, llr)["frames"]
    ]
    decoded = sum(
        found == (wanted, True)
        for found, wanted in zip(printed, format_messages(payloads), strict=True)
    )
    command("vectors", code, "--from", llr, "-o", folder)
    vectors = load_vectors(folder)
    received, crc_ok = (vectors[file][: len(cases)] for file in ("received", "crc_ok"))
    golden = int(((received == payloads).all(axis=1) & (crc_ok == 1)).sum())
    matched = command("cosim", folder, "--core", "nr-decoder")["passed"]
    mibs = sum(_has_its_mib(case, bits) for case, bits in zip(cases, received, strict=True))
    return {"Frames": len(cases), "decode": decoded, "Core": golden * matched, "MIBs": mibs}


def _has_its_mib(case: Case, payload: np.ndarray) -> bool:
    if "mib_fields" not in case:
        return False
    mib = nr.Mib.unpack(nr.descramble_bch(payload, case["cell_id"], case["Lmax"]), case["Lmax"])
    wanted = case["mib_fields"] | {"frame_number": case["sfn"], "half_frame": case["half_frame"]}
    return all(getattr(mib, field) == value for field, value in wanted.items())


def main() -> None:
    if not REFERENCE.is_dir():
        sys.exit("no reference data: set CODEDPILOT_REFERENCE to their folder")
    work = Path("build/captured")
    rows = {name: follow(name, text, cases, work) for name, text, cases in by_code(REFERENCE)}
    table = [[name, *map(str, counts.values())] for name, counts in rows.items()]
    print(markdown_table([["Code", *rows["bch"]], *table]))
    whole = all(row["Frames"] == row["decode"] == row["Core"] for row in rows.values())
    sys.exit(not whole or rows["bch"]["MIBs"] != rows["bch"]["Frames"])


if __name__ == "__main__":
    main()
