"""A campaign's directory: its counts as JSON and CSV, and their plot."""

import csv
import dataclasses
import io
import json
import time
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis import predict
from ..channel import Channel
from ..errors import InputError, check_integer, check_number
from ..files import read_text, write_atomically
from ..link.settings import Link
from ..radio import Impairments
from ..settings import list_size, settings_from_tables
from .sweep import Point
from .trial import MAX_FRAMES, Counts, Experiment

FORMAT = "codedpilot-campaign"
VERSION = 1
_JSON, _CSV, _PLOT = "results.json", "results.csv", "bler.png"
_SAVE_EVERY_S = 1.0


def campaign_record(experiment: Experiment, points: list[Point]) -> dict[str, Any]:
    head = {"format": FORMAT, "version": VERSION, **experiment.settings()}
    return head | {"points": [point.record() for point in points]}


def load_campaign(directory: str | PathLike[str]) -> tuple[Experiment, list[Point]]:
    """The experiment of a campaign directory, and its counts so far."""
    path = Path(directory) / _JSON
    text = read_text(path, max_bytes=1 << 24)
    try:
        record = json.loads(text)
        if (record["format"], record["version"]) != (FORMAT, VERSION):
            raise InputError(f"it is {record['format']} version {record['version']}")
        link, channel = settings_from_tables(record["settings"]), Channel(**record["channel"])
        impairments = Impairments(**record["impairments"]) if "impairments" in record else None
        experiment = Experiment(link, channel, record["arithmetic"], record["seed"], impairments)
        return experiment, [_read_point(row) for row in record["points"]]
    except (KeyError, TypeError, ValueError, AttributeError, RecursionError) as error:
        problem = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"{path} cannot be read as a campaign of version {VERSION}: {problem}"
        ) from None


def _read_point(row: dict[str, Any]) -> Point:
    check_number("snr_db", row["snr_db"], -100, 200)
    counts = {field.name: row[field.name] for field in dataclasses.fields(Counts)}
    for name, count in counts.items():
        check_integer(name, count, 0, MAX_FRAMES if name == "frames" else row["frames"])
    point = Point(float(row["snr_db"]), Counts(**counts))
    if not row["errors"] == point.counts.errors <= point.counts.frames:
        raise InputError(f"the counts at {point.snr_db:g} dB do not add up")
    return point


class CampaignFiles:
    """Keeps a directory up to date with a run, and holds what an earlier run left there."""

    def __init__(self, directory: Path, experiment: Experiment) -> None:
        self._directory, self._experiment = directory, experiment
        self._points: dict[float, Point] = {}
        if (directory / _JSON).exists():
            earlier, points = load_campaign(directory)
            if type(earlier.link) is not type(experiment.link):
                raise InputError(
                    f"{directory} holds a campaign of {earlier.link.summary}: name another"
                )
            for difference in _differences(earlier.settings(), experiment.settings()):
                raise InputError(f"{directory} holds a campaign with {difference}: name another")
            self._points = {point.snr_db: point for point in points}
        else:
            for name in (_CSV, _PLOT):
                if (directory / name).exists():
                    raise InputError(f"{directory / name} is no campaign's: name another directory")
        self.save()

    @property
    def points(self) -> list[Point]:
        return [self._points[snr_db] for snr_db in sorted(self._points)]

    def update(self, point: Point) -> None:
        self._points[point.snr_db] = point
        if time.monotonic() - self._saved_at > _SAVE_EVERY_S:
            self.save()

    def save(self) -> None:
        record = campaign_record(self._experiment, self.points)
        write_atomically(self._directory / _JSON, json.dumps(record, indent=1) + "\n")
        self._saved_at = time.monotonic()

    def finish(self) -> None:
        """Write the table and the plot."""
        rows = [point.record() for point in self.points]
        table = io.StringIO()
        writer = csv.DictWriter(table, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
        write_atomically(self._directory / _CSV, table.getvalue())
        write_atomically(self._directory / _PLOT, _plot(self._experiment, rows))


def _differences(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    for key in old | new:
        if isinstance(old.get(key), dict) and key in new:
            yield from _differences(old[key], new[key])
        elif isinstance(old.get(key), list) and old[key] != new.get(key):
            yield f"other indices in {key}"
        elif old.get(key) != new.get(key):
            yield f"{key} = {old.get(key)}, not {new.get(key)}"


def _plot(experiment: Experiment, rows: list[dict[str, Any]]) -> bytes:
    from ..plotting import COLOURS, add_legend, draw_points, new_figure, render_png

    link, channel = experiment.link, experiment.channel
    figure, (panel,) = new_figure()
    label = f"{experiment.arithmetic} point, list size {list_size(link)}"
    draw_points(panel, rows, color=COLOURS[0], label=label.replace("float", "floating"))
    panel.set_ylim(min(row["bler_low"] or row["bler_high"] for row in rows) / 3, 1.2)
    if isinstance(link, Link) and not channel.scattered_power:  # the theory is for |h| = 1
        snrs_db = np.linspace(rows[0]["snr_db"] - 0.25, min(rows[-1]["snr_db"] + 0.25, 200), 40)
        theory = [predict(link, max(snr_db, -100)).bler for snr_db in snrs_db]
        panel.plot(snrs_db, theory, "--", color=COLOURS[1], label="DEGA, list size 1")
    panel.set_title(f"{link.summary}\n{channel.kind} channel", fontsize=10)
    add_legend(panel)
    return render_png(figure)
