import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from pytest import approx

from optimizer import (
    InputError,
    compare,
    evaluate,
    install,
    load,
    plan,
    plan_sites,
    sweep,
    with_goal,
)
from optimizer.studies import running
from optimizer.studies.variations import variations_of, varied
from tests.networks import EXAMPLES, scenario

NETWORK = scenario(
    pools=[{"name": name, "part": name, "max": 3} for name in ("a", "b")],
    parts={
        "a": {"mtbf": 1000, "mttr": 10, "price": 4},
        "b": {"mtbf": 1500, "mttr": 10, "price": 5},
    },
    goal={"budget": 9},
)
VARY = ["b.mtbf=0.5..2", "price=1..1.5"]


@pytest.fixture(scope="module")
def local():
    return sweep(NETWORK, VARY)


def test_a_grid_gives_the_range_the_tornado_and_the_steady_purchases(local):
    assert len(local.cases) == 9
    assert local.cases[0].purchases == plan(NETWORK).purchases
    halved = next(case for case in local.cases if case.factors == {"b.mtbf": 0.5})
    assert halved.shortfall_as_planned == approx(1 - (1 - 101**-2) * (1 - 76**-2))
    assert [swing.variation for swing in local.tornado] == ["price", "b.mtbf"]
    assert {p.element: p.share for p in local.purchases} == approx({"a": 7 / 9, "b": 5 / 9})


def test_an_interrupted_sweep_goes_on_where_it_stopped(local, tmp_path):
    done, journal = [], tmp_path / "journal"
    partial = sweep(
        NETWORK,
        VARY,
        journal=journal,
        workers=1,
        progress=lambda n, _: done.append(n),
        stop=lambda: len(done) > 2,
    )
    assert not partial.complete
    journal.write_text(journal.read_text() + '\n{"cut sho')
    before, done = len(done), []
    assert sweep(NETWORK, VARY, journal=journal, progress=lambda n, _: done.append(n)) == local
    assert len(done) == 8 - before


def test_another_file_is_not_taken_for_a_journal(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(InputError, match="would be lost"):
        sweep(NETWORK, VARY, journal=tmp_path / "notes")


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_result(local):
    from distributed import Client, LocalCluster

    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(**settings) as cluster, Client(cluster, set_as_default=False) as client:
        victims = list(client.run(os.getpid).values())[:1]

        def kill_one(*_):
            while victims:
                os.kill(victims.pop(), signal.SIGKILL)

        assert sweep(NETWORK, VARY, scheduler=cluster.scheduler_address, progress=kill_one) == local
    assert not victims


def test_losing_the_dask_scheduler_keeps_what_is_finished(local, tmp_path):
    command = [sys.executable, "-m", "distributed.cli.dask_scheduler", "--host", "127.0.0.1"]
    command += ["--port", "0", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    card = tmp_path / "scheduler.json"
    scheduler = subprocess.Popen([*command, "--scheduler-file", card])
    command = [sys.executable, "-m", "distributed.cli.dask_worker", "--host", "127.0.0.1"]
    command += ["--nthreads", "1", "--no-nanny", "--no-dashboard"]
    command += ["--dashboard-address", "127.0.0.1:0"]
    worker = subprocess.Popen([*command, "--scheduler-file", card])
    try:
        for _ in range(600):
            if card.exists() and card.read_text().endswith("}"):
                break
            time.sleep(0.1)
        result = sweep(
            NETWORK,
            VARY,
            scheduler=json.loads(card.read_text())["address"],
            journal=tmp_path / "journal",
            progress=lambda *_: scheduler.kill(),
        )
    finally:
        for process in (scheduler, worker):
            process.kill()
            process.wait()
    finished = [case for case in result.cases if case.status != "not run"]
    assert not result.complete
    assert len(finished) >= 2
    assert all(case in local.cases for case in finished)
    assert any("stopped answering" in case.remark for case in result.cases)
    assert sweep(NETWORK, VARY, journal=tmp_path / "journal") == local


def crash_on_b(channel, job):
    return os._exit(1) if job.name == "b.toml" else RUN_JOB(channel, job)


RUN_JOB = running.run_job


def test_a_bad_or_crashing_site_loses_no_other(tmp_path, monkeypatch):
    text = (EXAMPLES / "classrooms.toml").read_text()
    for name, content in (("a", "nodes = 5"), ("b", text), ("c", text)):
        Path(tmp_path, f"{name}.toml").write_text(content)
    monkeypatch.setattr(running, "run_job", crash_on_b)
    assert [case.status for case in plan_sites(tmp_path, workers=1).cases] == [
        "failed",
        "failed",
        "optimal",
    ]


def test_designs_are_compared_on_the_first_ones_goal():
    tree, star = (load(EXAMPLES / "school" / f"{name}.toml") for name in ("tree", "star"))
    result = compare([tree, with_goal(star, target=0.5)])
    assert result.designs[1].plan.purchases == plan(star).purchases
    assert result.best == 1
    bare = evaluate(install(star, plan(with_goal(star, target=0)).purchases))
    assert result.designs[1].gain == approx(result.designs[1].plan.after.value / bare.value)


def test_a_folder_refuses_an_ambiguous_budget_as_one_scenario_does(optimize, tmp_path):
    Path(tmp_path, "a.toml").write_text((EXAMPLES / "classrooms.toml").read_text())
    run = optimize("sweep", str(tmp_path), "--budget", "20.000", "--json")
    assert run.status == 2
    assert "could mean 20000" in run.json["cases"][0]["remark"]


@pytest.mark.parametrize("name", ["a.TOML", "prices.csv", "../prices.csv"])
def test_a_folder_sweep_writes_over_no_input(optimize, tmp_path, name):
    sites = tmp_path / "sites"
    sites.mkdir()
    for path in (sites / "prices.csv", tmp_path / "prices.csv"):
        path.write_text("part,price\nswitch,5\n")
    (sites / "a.TOML").write_text('price_list = "prices.csv"')
    (sites / "b.toml").write_text('price_list = "../prices.csv"' if "/" in name else "")
    before = (sites / name).read_text()
    assert "is an input" in optimize("sweep", str(sites), "--csv", str(sites / name)).err
    assert (sites / name).read_text() == before


def test_a_dask_scheduler_with_no_workers_is_named_and_not_waited_for_forever(monkeypatch, caplog):
    from distributed import LocalCluster

    monkeypatch.setattr("optimizer.studies.running.LEAST_PATIENCE", 0.0)
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        result = sweep(NETWORK, VARY, scheduler=cluster.scheduler_address, time_limit=0.1)
    assert "has no workers" in caplog.text
    assert (result.complete, result.cases[0].remark[-15:]) == (False, "has no workers.")


def test_downtime_costs_can_be_varied():
    network = load(EXAMPLES / "stores.toml")
    halved = varied(
        network, {"downtime_cost": 0.5}, variations_of(network, ["downtime_cost=0.5..2"])
    )
    assert [service.downtime_cost for service in halved.services] == [1250, 200, 7.5]
