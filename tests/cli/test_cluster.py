"""Campaigns that are disturbed, on a real Dask cluster on the loopback interface."""

import json
import logging
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from codedpilot import ToolError
from codedpilot.campaign import Experiment, StopRule, Workers, sweep
from support import COMMAND, EXAMPLE, example

ERRORS, SNRS = 150, [13.5, 14.5]
DASK = [sys.executable, "-m", "dask"]
LOCAL = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


@pytest.fixture(scope="module")
def undisturbed():
    return [point.record() for point in sweep(Experiment(example()), SNRS, StopRule(errors=ERRORS))]


@pytest.fixture
def start(tmp_path):
    with ExitStack() as stack:

        def launch(*command, stderr=subprocess.DEVNULL):
            process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=stderr, cwd=tmp_path)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield launch


@pytest.fixture
def scheduler(start, tmp_path):
    """Its address and its process."""
    file = tmp_path / "scheduler.json"
    process = start(*DASK, "scheduler", *LOCAL, "--port=0", f"--scheduler-file={file}")
    wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    return json.loads(file.read_text())["address"], process


@pytest.fixture
def cluster(start, scheduler):
    """The option that names the scheduler, and its two workers."""
    address = scheduler[0]
    workers = [
        start(*DASK, "worker", address, *LOCAL, "--nthreads=1", "--no-nanny") for _ in range(2)
    ]
    return f"--scheduler={address}", workers


def campaign(start, where, **options):
    snrs = ",".join(map(str, SNRS))
    return start(
        *COMMAND,
        "bler",
        EXAMPLE,
        f"--snr={snrs}",
        f"--errors={ERRORS}",
        "-o",
        "run",
        "--json",
        where,
        **options,
    )


def wait_until_midway(tmp_path, undisturbed):
    def frames():
        file = tmp_path / "run" / "results.json"
        points = json.loads(file.read_text())["points"] if file.exists() else []
        return points[1]["frames"] if len(points) == 2 else 0

    assert wait_for(frames) < undisturbed[1]["frames"]


def points_of(client):
    return json.loads(client.communicate(timeout=300)[0])["points"]


def test_killing_a_worker(start, cluster, tmp_path, undisturbed):
    scheduler, workers = cluster
    client = campaign(start, scheduler)
    wait_until_midway(tmp_path, undisturbed)
    workers[0].kill()
    assert client.poll() is None
    assert points_of(client) == undisturbed


def test_killing_the_scheduler(start, scheduler, cluster, tmp_path, undisturbed):
    client = campaign(start, cluster[0], stderr=subprocess.PIPE)
    wait_until_midway(tmp_path, undisturbed)
    scheduler[1].kill()
    message = client.communicate(timeout=120)[1].decode().strip()
    assert "\n" not in message
    assert client.returncode == 1 and f"lost the Dask scheduler at {scheduler[0]}" in message
    assert points_of(campaign(start, "--workers=1")) == undisturbed


def test_no_part_of_dask_reports_a_loss_itself(scheduler):
    def speaking():
        logs = (logging.getLogger(f"distributed.{part}") for part in ("batched", "client", "core"))
        return [log.isEnabledFor(logging.ERROR) for log in logs]

    with Workers(scheduler=scheduler[0]):
        assert not any(speaking())
    assert all(speaking())


def test_a_cluster_without_workers(scheduler, monkeypatch):
    monkeypatch.setattr("codedpilot.campaign.cluster.PATIENCE_S", 0.5)
    with Workers(scheduler=scheduler[0]) as workers, pytest.raises(ToolError, match="no workers"):
        list(workers.map(abs, [(1,)]))


def test_losing_every_worker(scheduler, cluster, monkeypatch):
    with Workers(scheduler=scheduler[0]) as workers:
        results = workers.map(time.sleep, [(0,), (60,)])
        next(results)
        monkeypatch.setattr("codedpilot.campaign.cluster.PATIENCE_S", 0.5)
        for worker in cluster[1]:
            worker.kill()
        with pytest.raises(ToolError, match=f"no workers.*dask worker {scheduler[0]}"):
            next(results)


@pytest.mark.parametrize("on_cluster", [True, False])
def test_killing_and_resuming_the_client(request, start, tmp_path, undisturbed, on_cluster):
    where = request.getfixturevalue("cluster")[0] if on_cluster else "--workers=2"
    client = campaign(start, where)
    wait_until_midway(tmp_path, undisturbed)
    client.kill()
    assert client.wait() < 0
    assert points_of(campaign(start, where)) == undisturbed
