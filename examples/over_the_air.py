"""Three messages through a channel and a SigMF recording, and back.

Run it in a scratch directory: it leaves air.sigmf-data and air.sigmf-meta there.
"""

from pathlib import Path

import numpy as np
from sigmf import SigMFFile

import codedpilot as cp
from codedpilot.recordings import format_messages, load_messages, open_capture, receive_capture

here, rng = Path(__file__).parent, np.random.default_rng(0)
link = cp.load_link(here / "refined.toml")
messages = load_messages(here / "messages.txt", link.message_bits)

# Each block gets a phase of its own, then noise at 15 dB, and all of it is 30 dB down.
phases = np.exp(2j * np.pi * rng.random((len(messages), link.blocks)))
packets = cp.transmit(link, messages) * phases[:, link.symbol_blocks]
noise = rng.normal(size=(*packets.shape, 2)) @ [1, 1j] * np.sqrt(10 ** (-15 / 10) / 2)
air = (packets + noise) * 10 ** (-30 / 20)

with Path("air.sigmf-data").open("xb") as file:
    air.astype("<c8").tofile(file)
recording = SigMFFile(data_file="air.sigmf-data", global_info={"core:datatype": "cf32_le"})
recording.add_capture(0)
for number in range(len(messages)):
    recording.add_annotation(number * link.symbols, link.symbols)
recording.tofile("air.sigmf-meta")

with open_capture("air.sigmf-meta", link.symbols) as capture:
    (batch,) = receive_capture(link, capture)
assert batch.crc_ok.all() and (batch.messages == messages).all()
for text in format_messages(batch.messages):
    print(bytes.fromhex(text[1:]).decode().strip())
