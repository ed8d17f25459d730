"""Each of our parsers, with valid files to start from. `fuzz.py` and the tests damage them.

A parser may read a file or raise `InputError`. Anything else is a finding.
"""

import gzip
import hashlib
import io
import json
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from random import Random

import numpy as np

from codedpilot import InputError, load_code, load_link, load_settings, settings_to_tables
from codedpilot.recordings import load_messages, open_capture, write_recording
from codedpilot.softbits import open_soft_bits
from codedpilot.vectors import VectorSet, generate_vectors, load_vectors
from codedpilot.vectors.manifest import NAME as MANIFEST
from codedpilot.vectors.manifest import checksum

ROOT = Path(__file__).parents[1]
_TOKEN = re.compile(rb'"[^"\n]*"|[-+]?\w[\w.]*|\[[^\[\]]*\]|\{[^{}]*\}')
#: What a value may become: another type, an edge of a range, or too much.
_VALUES = [
    *b"0 1 -1 2 3 255 1024 65536 4294967296 0.5 -0.0 1e308 1e999 nan NaN inf true null".split(),
    *rb'[] {} [[1]] [0,"a"] [{}] "" "a" "." "/" "\u0000" "\ud800" 1979-05-27 # , ; ...'.split(),
    *(b"9" * 19, b"9" * 400, b"9" * 5000, b"0x" + b"f" * 5000, b"[" * 3000, b""),
]


@dataclass(frozen=True)
class Sample:
    """A valid file, among any others that go with it, and what reads it."""

    path: Path
    content: bytes
    read: Callable[[Path], object]

    def attempt(self, content: bytes) -> None:
        """Read other bytes in its place."""
        self._write(content)
        try:
            with suppress(InputError):
                self.read(self.path)
        finally:
            self._write(self.content)

    def _write(self, content: bytes) -> None:
        self.path.unlink()  # writing over a file makes some file systems wait for the disk
        self.path.write_bytes(content)


def change_a_value(content: bytes, random: Random) -> bytes:
    """Changes to single bytes seldom leave the syntax whole, and so seldom reach the checks."""
    tokens = list(_TOKEN.finditer(content, random.randrange(len(content) // 2 + 1)))
    if not tokens:
        return content
    token = random.choice(tokens)
    value = random.choice(_VALUES) if random.random() < 0.7 else random.choice(tokens)[0]
    return content[: token.start()] + value + content[token.end() :]


def _sample(path: Path, read: Callable[[Path], object], content: str | bytes = b"") -> Sample:
    if content:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return Sample(path, path.read_bytes(), read)


def _toml(tables: dict) -> str:
    parts = {name: table for name, table in tables.items() if isinstance(table, dict)}
    return "version = 1\n" + "".join(
        f"[{name}]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items())
        for name, table in parts.items()
    )


def _read_settings(path: Path) -> None:
    settings = load_settings(path)
    json.dumps([settings.summary, settings_to_tables(settings)])


def link_files(folder: Path) -> Iterator[Sample]:
    for path in sorted([*ROOT.glob("examples/**/*.toml"), *ROOT.glob("vectors/*.toml")]):
        if "[link]" in (text := path.read_text()):
            name = f"{path.parent.name}-{path.name}"
            yield _sample(folder / name, _read_settings, text)
            full = _toml(settings_to_tables(load_link(path)))
            yield _sample(folder / f"full-{name}", _read_settings, full)


_CODES = [
    'kind = "nr-dci"\nmessage_bits = 39\ncoded_bits = 432\nrnti = 0xFFFF\n[decoder]\nlist_size = 8',
    'kind = "nr-uplink"\nmessage_bits = 16\ncoded_bits = 100\n[arithmetic]\nllr_bits = 5',
    'kind = "nr-bch"\n[decoder]\nadaptive = true',
    'kind = "polar"\nlength = 64\nmessage_bits = 20\ncrc = "crc11"',
    'kind = "polar"\nlength = 8\ninformation = [3, 5, 6, 7]',
    'kind = "polar"\nlength = 8\nfrozen = [1, 1, 1, 0, 1, 0, 0, 0]',
]


def code_files(folder: Path) -> Iterator[Sample]:
    for number, code in enumerate(_CODES):
        yield _sample(folder / f"{number}.toml", _read_settings, f"[code]\n{code}\n")
    (folder / "frozen.txt").write_text("0 1 2 4")
    named = '[code]\nkind = "polar"\nlength = 8\nfrozen = "frozen.txt"\n'
    yield _sample(folder / "named.toml", _read_settings, named)


def frozen_sets(folder: Path) -> Iterator[Sample]:
    files = [
        ("frozen", "# frozen\n[0, 1, 2, 4]\n"),
        ("frozen", "11101000\n"),
        ("information", "3.0e+00\n5.0e+00\n6.0e+00\n7.0e+00\n"),
        ("reliability", "8\nawgn\n0.5\n7 6 5 3 4 2 1 0\n"),
        ("reliability", "0,1,2,4,8,3,5,9,6,10,12,7,11,13,14,15\n"),
    ]
    for number, (key, text) in enumerate(files):
        code = f'[code]\nkind = "polar"\nlength = 8\nmessage_bits = 4\n{key} = "{number}.txt"\n'
        (folder / f"{number}.toml").write_text(code)
        yield _sample(folder / f"{number}.txt", lambda p: load_code(p.with_suffix(".toml")), text)


def _vector_sets(folder: Path) -> Iterator[Path]:
    for manifest in sorted(ROOT.glob(f"vectors/*/{MANIFEST}")):
        (copy := folder / manifest.parent.name).mkdir()
        for path in manifest.parent.iterdir():
            (copy / path.name).write_bytes(path.read_bytes())
        yield copy
    code = load_code(ROOT / "examples" / "dci.toml")
    yield generate_vectors(code, folder / "dci", snr_db=0, frames=2, corners=False).directory


def _write_sealed(path: Path, manifest: dict) -> None:
    path.write_text(json.dumps(manifest | {"sha256": checksum(manifest)}))


def _read_manifest(path: Path) -> None:
    with suppress(ValueError, TypeError, AttributeError, RecursionError):
        _write_sealed(path, json.loads(path.read_bytes()))
    vectors = load_vectors(path.parent)
    for frame in (0, vectors.frames - 1, *vectors.corners.values()):
        vectors.frame_name(frame)
        vectors["received"][frame]


def manifests(folder: Path) -> Iterator[Sample]:
    for directory in _vector_sets(folder):
        yield _sample(directory / MANIFEST, _read_manifest)


def _read_hex_file(manifest: str, path: Path) -> None:
    content = json.loads(manifest)
    content["files"][path.stem]["sha256"] = hashlib.sha256(path.read_bytes()).hexdigest()
    _write_sealed(path.with_name(MANIFEST), content)
    try:
        VectorSet(path.parent)[path.stem]
    finally:
        path.with_name(MANIFEST).write_text(manifest)


def hex_files(folder: Path) -> Iterator[Sample]:
    directory = next(_vector_sets(folder))
    read = partial(_read_hex_file, (directory / MANIFEST).read_text())
    for path in sorted(directory.glob("*.hex")):
        if path.stat().st_size < 1500:
            yield _sample(path, read)


def message_lists(folder: Path) -> Iterator[Sample]:
    text = "# three messages\n0x1f_00 a5\n\n3ABCDE  # CRC ok\n0b" + "10" * 11
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-32"):
        read = partial(load_messages, message_bits=22)
        yield _sample(folder / f"{encoding}.txt", read, text.encode(encoding))


def _read_recording(symbols: int, path: Path) -> None:
    with open_capture(path, symbols) as capture:
        for batch in capture.batches():
            assert np.isfinite(batch).all()


def sigmf(folder: Path) -> Iterator[Sample]:
    link = load_link(ROOT / "examples" / "link.toml")
    read, messages = partial(_read_recording, link.symbols), np.eye(2, link.message_bits)
    for name in ("ours.sigmf-meta", "archive.sigmf"):
        write_recording(link, messages, folder / name, sample_format="ci8", gap=3)
        yield _sample(folder / name, read)
    tar = (folder / "archive.sigmf").read_bytes()
    yield _sample(folder / "archive.sigmf.gz", read, gzip.compress(tar, mtime=0))
    with zipfile.ZipFile(folder / "archive.sigmf.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("ours.sigmf-meta", "ours.sigmf-data"):
            archive.writestr(zipfile.ZipInfo(name), (folder / name).read_bytes(), 8)
    yield _sample(folder / "archive.sigmf.zip", read)
    (folder / "samples.bin").write_bytes(bytes(range(256)) * 4)
    theirs = {
        "global": {
            "core:datatype": "cu8",
            "core:dataset": "samples.bin",
            "core:offset": 100,
            "core:trailing_bytes": 2,
            "core:num_channels": 1,
            "core:sample_rate": 1e6,
            "core:extensions": [{"name": "other", "version": "1.0.0", "optional": True}],
        },
        "captures": [{"core:sample_start": 100, "core:header_bytes": 4, "core:global_index": 7}],
        "annotations": [
            {"core:sample_start": 110, "core:sample_count": link.symbols, "core:label": "packet"},
            {"core:sample_start": 300},
        ],
    }
    yield _sample(folder / "theirs.sigmf-meta", read, json.dumps(theirs))


def wav_and_npy(folder: Path) -> Iterator[Sample]:
    import soundfile

    read, parts = partial(_read_recording, 8), np.sin(np.arange(32.0)).reshape(-1, 2)
    for kind, subtype in ("WAV", "PCM_U8"), ("WAV", "FLOAT"), ("WAVEX", "PCM_24"), ("RF64", None):
        soundfile.write(path := folder / f"{subtype}.wav", parts, 48_000, subtype, format=kind)
        yield _sample(path, read)
    np.save(folder / "samples.npy", parts @ np.array([1, 1j]))
    yield _sample(folder / "samples.npy", read)


_LLR = np.sin(np.arange(1, 37)).round(2).reshape(3, 12)


def _read_soft_bits(path: Path) -> None:
    layout = "run" if path.stem == "wrapped" else None
    with open_soft_bits(path, _LLR.shape[1], layout=layout) as soft_bits:
        batches = np.concatenate(list(soft_bits.batches()))
        assert batches.shape == (soft_bits.frames, _LLR.shape[1]) and not np.isnan(batches).any()
        json.dumps(soft_bits.record)


def soft_bits_as_text(folder: Path) -> Iterator[Sample]:
    def table(rows: list, separator: str) -> str:
        return "".join(separator.join(map(str, row)) + "\n" for row in rows)

    rows = _LLR.tolist()
    indexed = [["", *range(12)], *([index, *row] for index, row in enumerate(rows))]
    octave = "# name: llr\n# type: matrix\n"
    texts = {
        "plain": "# soft bits\n" + table(rows, " "),
        "pandas": table(indexed, ","),
        "labels": table([['"a, b"', *row, "good"] for row in _LLR.T], ";").replace(".", ","),
        "wrapped": table(np.array_split(_LLR.ravel(), 5), "\t"),
        "numpy": repr(_LLR.astype(np.float32)),
        "matlab": f"llr = [ ...\n{table(rows, ' ')}];\n",
        "octave": f"{octave}# rows: 3\n# columns: 12\n{table(rows, ' ')}",
        "axes": f"{octave}# ndims: 3\n 12 1 3\n{table(_LLR.reshape(-1, 1).tolist(), '')}",
    }
    for name, text in texts.items():
        yield _sample(folder / f"{name}.txt", _read_soft_bits, text)


def soft_bits_as_arrays(folder: Path) -> Iterator[Sample]:
    import h5py
    from scipy.io import savemat

    np.save(folder / "rows.npy", _LLR.astype(np.float32))
    np.save(folder / "columns.npy", (100 * _LLR.T).astype(np.int8))
    np.savez_compressed(folder / "arrays.npz", llr=_LLR, snr=3)
    _LLR.astype("<f4").tofile(folder / "raw.f32")
    for name, version, packed in ("4", "4", False), ("6", "5", False), ("7", "5", True):
        variables, file = {"snr": 3, "llr": _LLR}, io.BytesIO()
        savemat(file, variables, format=version, do_compression=packed)
        # Its header would hold the time.
        (folder / f"{name}.mat").write_bytes(re.sub(rb"on: .{24}", b" " * 28, file.getvalue()))
    for name, storage in {"plain": {}, "packed": {"compression": "gzip"}}.items():
        with h5py.File(folder / f"{name}.mat", "w", userblock_size=512) as root:
            dataset = root.create_dataset("llr", data=_LLR, **storage)
            dataset.attrs["MATLAB_class"] = np.bytes_("double")
    for path in sorted(folder.iterdir()):
        yield _sample(path, _read_soft_bits)


TARGETS = {
    target.__name__: target
    for target in (
        *(link_files, code_files, frozen_sets, manifests, hex_files, message_lists),
        *(sigmf, wav_and_npy, soft_bits_as_text, soft_bits_as_arrays),
    )
}
