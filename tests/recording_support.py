"""Ten packets of a small link, and what `receive` makes of a recording."""

import json
from types import SimpleNamespace

import numpy as np

from codedpilot import Link, transmit
from codedpilot.recordings import open_capture, receive_capture

LINK = Link(modulation="16qam", symbols=60, message_bits=120, pilot_symbols=8, pilot_bits=6)
MESSAGES = np.random.default_rng(0).integers(0, 2, (10, 120), np.uint8)
PACKETS = transmit(LINK, MESSAGES).astype(np.complex64)


def receive(path, link=LINK, **options):
    with open_capture(path, link.symbols, **options) as capture:
        batches = list(receive_capture(link, capture))
    passed = np.concatenate([batch.crc_ok for batch in batches])
    return SimpleNamespace(
        capture=capture,
        batches=batches,
        passed=passed,
        messages=np.concatenate([batch.messages for batch in batches])[passed].tolist(),
        warnings="\n".join(capture.warnings),
    )


def metadata(captures=(), annotations=(), **about):
    """SigMF text. Keys are given without their `core:`."""

    def core(entry):
        return {f"core:{key}": value for key, value in entry.items()}

    record = {"global": core({"datatype": "cf32_le", "version": "1.2.0"} | about)}
    record |= {"captures": [*map(core, captures)], "annotations": [*map(core, annotations)]}
    return json.dumps(record, indent=1)


def write_sigmf(folder, data=PACKETS, **entries):
    (folder / "a.sigmf-data").write_bytes(bytes(data))
    (folder / "a.sigmf-meta").write_text(metadata(**entries))
    return folder / "a.sigmf-meta"
