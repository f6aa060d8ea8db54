import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client

from core.models.model_file import load_model
from tests.core.live.rig import wait_until
from tests.power import STEP, gusty, write_csv

SITES = ["a.csv", "b.csv", "c.csv"]
JOBS = {
    "backtest": [],
    "train": ["--classes", 3],
    "search": [
        "--classes",
        3,
        "--trials",
        2,
        "--learner",
        "weighted_forest",
        "--protocol",
        "paper",
    ],
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sites")
    for seed, name in enumerate(SITES):
        # Fitting a band is slow, so only the first has the two weeks that it takes.
        write_csv(folder / name, gusty(1300, seed) if seed else gusty(3000, seed, step=4 * STEP))
    (folder / "broken.csv").write_text("")
    (folder / "capacities.toml").write_text('"b.csv" = 90')
    return folder


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    """A real scheduler and two worker processes, on loopback."""
    contact = tmp_path / "scheduler.json"
    shared = ["--host", "127.0.0.1", "--scheduler-file", contact, "--no-dashboard"]
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cluster cache"))

    def start(role, *more):
        dashboard = ["--dashboard-address", "127.0.0.1:0"]
        arguments = [sys.executable, "-m", "dask", role, *shared, *dashboard, *more]
        return subprocess.Popen(arguments, cwd=tmp_path, stderr=subprocess.DEVNULL)

    processes = [start("scheduler", "--port", "0")]
    processes += [start("worker", "--no-nanny", "--nthreads", "1", "--name", name) for name in "12"]
    try:
        with Client(scheduler_file=contact, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def run(command, folder, job, out, *more):
    result = command(
        *("batch", job, folder, "--capacity", 100, "--capacities", folder / "capacities.toml"),
        *("--json", *JOBS[job], *(["--out", out] if job == "train" else []), *more),
    )
    assert result.code == 2
    assert "1 of 4 files failed:\n  broken.csv:" in result.err
    return json.loads(result.out)


def test_a_cluster_gives_the_local_results_even_when_a_worker_is_killed(
    command, folder, cluster, tmp_path, monkeypatch
):
    client, processes = cluster
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "local cache"))
    local = {job: run(command, folder, job, tmp_path / "local") for job in JOBS}
    assert [name for name, site in local["backtest"].items() if "error" not in site] == SITES
    assert load_model(tmp_path / "local" / "b.npz").card.training_data[0].capacity_mw == 90

    def on_cluster(job):
        return run(command, folder, job, tmp_path / "dask", "--scheduler", client.scheduler.address)

    def kill_a_busy_worker():
        workers = client.scheduler_info()["workers"]
        (address,) = (key for key, worker in workers.items() if str(worker["name"]) == "1")
        wait_until(lambda: client.processing()[address], seconds=120)
        processes[1].kill()

    assert on_cluster("backtest") == local["backtest"]
    assert on_cluster("search") == local["search"]
    with ThreadPoolExecutor(1) as pool:
        killed = pool.submit(kill_a_busy_worker)
        assert on_cluster("train") == local["train"]
        killed.result()
    assert len(client.nthreads()) == 1
    for model in (tmp_path / "local").iterdir():
        assert load_model(tmp_path / "dask" / model.name).id == load_model(model).id


def test_a_capacity_for_a_file_that_is_not_there_is_refused(command, folder, tmp_path):
    (tmp_path / "sizes.toml").write_text('"z.csv" = 5')
    result = command("batch", "backtest", folder, "--capacities", tmp_path / "sizes.toml")
    assert result.code == 2
    assert "names 'z.csv', which is not in the folder" in result.err
