"""Batches on local cores and on a real Dask cluster, with processes killed in the middle."""

import json
import subprocess
import sys
import time
import tomllib

import pandas as pd
import psutil
import pytest

import stockfit
from stockfit.fitting.sampling.parallel import run_jobs
from stockfit.store.folder import safe_name

NAMES = ["cod", "Cod", "../=hake", "sole", "ling", "tusk"]
LOOPBACK = "--host", "127.0.0.1", "--no-dashboard"


@pytest.fixture(scope="module")
def table(simulated, tmp_path_factory):
    stocks = [simulated(12, seed).assign(stock=name) for seed, name in enumerate(NAMES)]
    gappy = simulated(12).drop(5).assign(stock="gappy")
    path = tmp_path_factory.mktemp("batch") / "table.csv"
    pd.concat([gappy, *stocks]).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def local(table):
    return stockfit.batch(table, out=table.parent / "local", workers=2)


@pytest.fixture
def start():
    started = []

    def launch(*arguments):
        started.append(
            subprocess.Popen([sys.executable, "-m", *map(str, arguments)], stderr=subprocess.DEVNULL)
        )
        return started[-1]

    yield launch
    for process in started:
        process.kill()
        process.wait()


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def saved(folder):
    return {path.parent.name: path.stat().st_mtime_ns for path in folder.glob("stocks/*/summary.json")}


def assert_same_numbers(folder, local):
    found = pd.read_csv(folder / "stocks.csv")
    assert found["status"].tolist() == local["status"].tolist()
    pd.testing.assert_frame_equal(found.filter(like="_median"), local.filter(like="_median"), rtol=1e-13)


def test_one_bad_stock_stops_no_other(local, table):
    assert local["status"].tolist() == ["failed"] + ["ok"] * 6
    assert "2005" in local["message"][0]
    alone = stockfit.fit(table, settings={"data.stock": "sole"})
    assert local.set_index("stock").loc["sole", "MSY_median"] == alone.quantities.loc["MSY", "median"]
    assert "'../=hake" not in (table.parent / "local" / "stocks.csv").read_text()
    folders = [table.parent / "local" / each for each in local["folder"][1:]]
    assert [stockfit.load(folder).summary["name"] for folder in folders] == NAMES


def test_folder_names_are_distinct_and_stay_inside():
    names = [safe_name(text) for text in ("a", "A", "a/", "../a", "..", "", "con", "é" * 300, "é" * 301)]
    assert len({name.lower() for name in names}) == len(names)
    assert all(
        0 < len(name.encode()) < 80 and not set(name) & set("./\\") and name != "con" for name in names
    )


@pytest.mark.slow
def test_a_killed_batch_resumes_and_redoes_only_what_changed(local, table, tmp_path, start):
    process = start("stockfit", "batch", table, "--out", tmp_path, "--workers", 2)
    wait_for(lambda: saved(tmp_path))
    workers = psutil.Process(process.pid).children()
    process.kill()
    process.wait()
    assert len(workers) >= 2
    wait_for(lambda: not any(map(is_alive, workers)))
    before = saved(tmp_path)
    assert len(before) < len(NAMES)
    stockfit.batch(table, out=tmp_path, workers=1)
    assert before.items() <= saved(tmp_path).items()
    assert_same_numbers(tmp_path, local)

    before, edited = saved(tmp_path), pd.read_csv(table)
    edited.loc[edited["stock"] == "ling", "catch"] *= 2
    settings = pd.DataFrame(
        {"Stock": ["tusk"], "Resilience": ["Low"], "StartYear": [2000], "EndYear": [2011]}
    )
    edited.to_csv(tmp_path / "edited.csv", index=False)
    stockfit.batch(tmp_path / "edited.csv", stocks=settings, out=tmp_path, workers=1)
    assert {name for name, when in saved(tmp_path).items() if when != before[name]} == {"ling", "tusk"}


@pytest.fixture
def scheduler(start, tmp_path):
    """Its process, and its address."""
    contact, ports = tmp_path / "scheduler.json", ("--port", 0, "--dashboard-address", "127.0.0.1:0")
    process = start("dask", "scheduler", *LOOPBACK, *ports, "--scheduler-file", contact)
    wait_for(lambda: contact.exists() and contact.read_text().strip().endswith("}"))
    return process, json.loads(contact.read_text())["address"]


def test_a_cluster_that_cannot_work_says_why(scheduler, start, command, table, tmp_path, monkeypatch):
    address = scheduler[1]

    def refusal():
        status, _, errors = command("batch", table, "--out", tmp_path / "out", "--scheduler", address)
        assert (status, errors.count("Error: ")) == (2, 1) and "Traceback" not in errors
        return errors

    with monkeypatch.context() as patch:
        patch.setattr("stockfit.fitting.sampling.cluster._WORKER_SECONDS", 0.5)
        assert "has had no workers" in refusal()
    (tmp_path / "stockfit.py").write_text("raise ModuleNotFoundError('stockfit')")
    with monkeypatch.context() as patch:
        patch.setenv("PYTHONPATH", str(tmp_path))
        start("dask", "worker", address, *LOOPBACK, "--no-nanny", "--nthreads", 1)
    assert "has no stockfit" in refusal()


@pytest.mark.parametrize("victim", ["scheduler", "worker"])
def test_a_cluster_that_dies_says_so(scheduler, start, victim, monkeypatch):
    process, address = scheduler
    worker = start("dask", "worker", address, *LOOPBACK, "--no-nanny", "--nthreads", 1)
    results = run_jobs(lambda job, _: time.sleep(job), {"a": 0.5, "b": 0.5, "c": 0.5}, scheduler=address)
    assert next(results)[1] is None
    monkeypatch.setattr("stockfit.fitting.sampling.cluster._WORKER_SECONDS", 0.5)
    (process if victim == "scheduler" else worker).kill()
    with pytest.raises(
        stockfit.InputError, match="stopped answering" if victim == "scheduler" else "no workers"
    ):
        list(results)


@pytest.mark.slow
def test_a_cluster_gives_the_local_numbers_though_a_worker_is_killed(
    local, table, tmp_path, start, scheduler
):
    from distributed import Client

    address = scheduler[1]
    workers = [
        start("dask", "worker", address, *LOOPBACK, "--no-nanny", "--nthreads", 1, "--name", i)
        for i in range(2)
    ]
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        batch = start("stockfit", "batch", table, "--out", tmp_path / "out", "--scheduler", address)
        wait_for(
            lambda: (
                batch.poll() is not None or (saved(tmp_path / "out") and all(client.processing().values()))
            )
        )
        workers[0].kill()
        assert batch.wait(300) == 0
    assert_same_numbers(tmp_path / "out", local)


def test_a_job_that_kills_its_process_fails_alone():
    def work(job, _):
        import os

        return os._exit(1) if job == 2 else 1 / job

    results = dict(run_jobs(work, {job: job for job in range(6)}, workers=2))
    assert "ZeroDivisionError" in str(results.pop(0))
    assert "died" in str(results.pop(2))
    assert results == {1: 1, 3: 1 / 3, 4: 1 / 4, 5: 1 / 5}


def test_a_stocks_settings_win_over_the_shared_study_and_lose_to_set(simulated, tmp_path):
    (tmp_path / "shared.toml").write_text("[model]\nresilience = 'high'\n[priors]\nr = 0.9\nprocess_sd = 0.1")
    own = pd.DataFrame({"Stock": ["a"], "Resilience": ["Low"], "r.low": [0.1], "r.hi": [0.5]})
    keys = {"model.resilience": "medium"}
    stockfit.batch(
        simulated(12).assign(stock="a"),
        stocks=own,
        study=tmp_path / "shared.toml",
        settings=keys,
        out=tmp_path,
    )
    used = tomllib.loads((tmp_path / "stocks" / "a" / "study.toml").read_text())
    assert used["model"]["resilience"] == "medium"
    assert (used["priors"]["r"], used["priors"]["process_sd"]) == ({"range": [0.1, 0.5]}, 0.1)


def test_a_mistake_in_the_shared_study_is_said_once(command, table, tmp_path):
    status, _, errors = command("batch", table, "--out", tmp_path / "out", "--set", "priors.r=-1")
    assert (status, errors.count("priors.r")) == (2, 1)
    assert not (tmp_path / "out").exists()
