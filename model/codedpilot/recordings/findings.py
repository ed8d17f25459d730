"""What a search found, as SigMF annotations and as a picture."""

import json
from collections.abc import Iterable, Sequence
from io import BufferedReader
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from ..errors import InputError
from ..files import read_text, write_atomically
from ..link.file import link_to_tables
from ..radio.bursts import Bursts
from .datatypes import sigmf_name
from .messages import format_messages
from .search import Search
from .sigmf_archives import ARCHIVES
from .sigmf_files import DATA, EXTENSION, MAX_META_BYTES, META, SEAL, pair_of
from .survey import as_signal

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Finding(TypedDict):
    """A burst as `receive` reports it. Seconds and hertz are None where no rate is known."""

    start: int
    message: str
    crc_ok: bool
    snr_db: float
    time_s: float | None
    #: From the tuning offset, as a share of the symbol rate.
    frequency_offset: float
    frequency_offset_hz: float | None
    tries: int


def list_findings(search: Search, bursts: Bursts) -> list[Finding]:
    starts, tuning = np.rint(bursts.start).clip(0).astype(np.int64), search.tuning
    seconds = hertz = np.full(len(bursts), None)
    if tuning.sample_rate and tuning.symbol_rate:
        seconds = (starts / tuning.sample_rate).round(9)
        hertz = (bursts.frequency_offset * tuning.symbol_rate).round(2)
    columns = (
        bursts.passed,
        bursts.snr_db.round(1),
        seconds,
        bursts.frequency_offset.round(6),
        hertz,
        bursts.tries,
    )
    texts = format_messages(bursts.messages)
    return [
        Finding(
            start=start, message=text, crc_ok=ok, snr_db=snr_db, time_s=time_s,
            frequency_offset=share, frequency_offset_hz=offset, tries=tries,
        )
        for start, text, ok, snr_db, time_s, share, offset, tries in zip(
            starts.tolist(), texts, *(column.tolist() for column in columns), strict=True
        )
    ]  # fmt: skip


def check_annotations_new(path: Path) -> None:
    if path.suffix.lower() != META:
        raise InputError(f"{path}: the name of an annotation file must end in {META}")
    for file in pair_of(path):
        if file.exists():
            raise InputError(f"{file} exists, and annotations go into a new file: name another")


def write_annotations(search: Search, findings: Iterable[Finding], path: Path) -> None:
    """New SigMF metadata for the same samples, with all that the recording's own say.

    They name the file of samples if it lies beside them, as SigMF asks.
    """
    check_annotations_new(path)
    record, dataset = _own_metadata(search)
    about, tuning = record["global"], search.tuning
    about.pop(SEAL, None)
    about.pop("core:dataset", None)
    if dataset and dataset.resolve().parent == path.resolve().parent:
        about["core:dataset"] = dataset.name
    else:
        about["core:metadata_only"] = True
    about |= {"core:sample_rate": tuning.sample_rate} if tuning.sample_rate else {}
    extensions = about.get("core:extensions")
    others = (
        [x for x in extensions if x.get("name") != EXTENSION]
        if isinstance(extensions, list)
        else []
    )
    about["core:extensions"] = [*others, {"name": EXTENSION, "version": "1.0.0", "optional": True}]
    about[f"{EXTENSION}:settings"] = link_to_tables(search.link)

    marks = _as_list(record.get("annotations"))
    for finding in findings:
        first = int(about.get("core:offset") or 0) + finding["start"]
        mark = {"core:sample_start": first, "core:sample_count": search.burst_samples}
        label = {"core:label": "packet" if finding["crc_ok"] else "failed burst"}
        details = {
            f"{EXTENSION}:{key}": x
            for key, x in finding.items()
            if key != "start" and x is not None
        }
        marks.append(mark | label | details)
    record["annotations"] = sorted(marks, key=lambda mark: mark.get("core:sample_start") or 0)
    write_atomically(path, json.dumps(record, indent=1) + "\n")


def _as_list(entries: object) -> list:
    return entries if isinstance(entries, list) else [entries] if entries else []


def _own_metadata(search: Search) -> tuple[dict, Path | None]:
    """The recording's metadata, or what they would be, and the plain file that has its samples."""
    about = {"core:datatype": sigmf_name(search.part), "core:version": "1.2.0"}
    record: dict = {"global": about, "captures": [{"core:sample_start": 0}]}
    samples = search.samples
    if (
        samples is None
        or samples.three_bytes
        or not isinstance(samples.file, BufferedReader)
        or search.name.lower().endswith(ARCHIVES)
    ):
        return record, None
    dataset, meta = Path(samples.file.name), pair_of(Path(search.name))[0]
    if meta.exists() and (dataset != Path(search.name) or dataset.suffix.lower() == DATA):
        return json.loads(read_text(meta, MAX_META_BYTES)), dataset
    header = samples.segments[0].byte
    trailer = dataset.stat().st_size - header - samples.count * 2 * search.part.itemsize
    record["captures"][0] |= {"core:header_bytes": header} if header else {}
    record["global"] |= {"core:trailing_bytes": trailer} if trailer else {}
    return record, dataset


def draw_findings(search: Search, findings: Sequence[Finding], first: Sequence[Bursts]) -> "Figure":
    """The spectrogram about the loudest moment with its bursts, and the `first` bursts' symbols."""
    from matplotlib.patches import Rectangle

    from ..plotting import COLOURS, new_figure
    from .receiver import draw_symbols

    figure, (panel, *others) = new_figure(3)
    tuning, (origin, stored) = search.tuning, search.excerpt.loudest()
    signal, span = as_signal(stored, tuning.swap_iq), 24 * search.burst_samples
    skipped = (
        max(min(int(np.abs(signal).argmax()) - span // 2, len(signal) - span), 0)
        if len(signal)
        else 0
    )
    size = round(16 * tuning.samples_per_symbol)
    signal, origin = signal[skipped:][:span], origin + skipped
    frames = np.pad(signal, (0, size - len(signal) % size)).reshape(-1, size) * np.hanning(size)
    power = np.fft.fftshift(np.abs(np.fft.fft(frames)) ** 2, axes=1).T
    level_db = 10 * np.log10(power / power.max(initial=1e-30) + 1e-5)
    half = tuning.samples_per_symbol / 2
    extent = (origin, origin + frames.size, -half, half)
    panel.imshow(level_db, origin="lower", aspect="auto", extent=extent, cmap="Greys")
    band, centre = 1 + tuning.radio.rolloff, tuning.offset / (tuning.symbol_rate or 1)
    for finding in findings:
        if extent[0] - search.burst_samples < finding["start"] < extent[1]:
            corner = (finding["start"], centre + finding["frequency_offset"] - band / 2)
            colour = COLOURS[not finding["crc_ok"]]
            panel.add_patch(Rectangle(corner, search.burst_samples, band, fill=False, color=colour))
    panel.grid(False, which="both")
    panel.locator_params(axis="x", nbins=4)
    panel.set(title="Bursts", xlabel="Sample", ylabel="Frequency (symbol rates)", xlim=extent[:2])

    bursts = Bursts.join([Bursts.none(search.link), *first])
    draw_symbols(search.link, others, bursts.equalised, bursts.passed)
    figure.suptitle(
        f"{search.link.summary}: the first {len(bursts)} bursts, equalised", fontsize=10
    )
    return figure
