"""Campaigns that are disturbed, on a real Dask cluster on the loopback interface."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from codedpilot.campaign import Experiment, StopRule, sweep
from support import COMMAND, EXAMPLE, example

ERRORS, SNRS = 150, [13.5, 14.5]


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

        def launch(*command):
            process = subprocess.Popen(
                command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, cwd=tmp_path
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield launch


@pytest.fixture
def cluster(start, tmp_path):
    """The option that names the scheduler, and its two workers."""
    dask, file = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json"
    local = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    start(*dask, "scheduler", *local, "--port=0", f"--scheduler-file={file}")
    wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    address = json.loads(file.read_text())["address"]
    workers = [
        start(*dask, "worker", address, *local, "--nthreads=1", "--no-nanny") for _ in range(2)
    ]
    return f"--scheduler={address}", workers


def campaign(start, where):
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


@pytest.mark.parametrize("on_cluster", [True, False])
def test_killing_and_resuming_the_client(request, start, tmp_path, undisturbed, on_cluster):
    where = request.getfixturevalue("cluster")[0] if on_cluster else "--workers=2"
    client = campaign(start, where)
    wait_until_midway(tmp_path, undisturbed)
    client.kill()
    assert client.wait() < 0
    assert points_of(campaign(start, where)) == undisturbed
