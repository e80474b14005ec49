import csv
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

from tests.networks import EXAMPLES, ROOT

CAMPUS, BACKBONE, CLASSROOMS = (
    EXAMPLES / f"{n}.toml" for n in ("campus", "backbone", "classrooms")
)


def test_the_starter_plans_as_it_stands_and_is_never_overwritten(optimize):
    assert optimize("init").status == 0
    assert "Proven optimal" in optimize("scenario.toml").out
    assert optimize("init").status == 2


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_every_example_is_proven_on_one_screen(optimize, example):
    run = optimize(example)
    assert "Proven optimal" in run.out
    assert len(run.out.splitlines()) <= 36


def test_the_json_of_a_plan(optimize):
    plan = optimize(CAMPUS, "--budget", "5000", "--json").json
    assert (plan["status"], plan["method"]) == ("optimal", "ilp")
    assert plan["cost"] == approx(sum(line["cost"] for line in plan["purchases"]))
    assert plan["purchases"][0].keys() == {
        "element",
        "part",
        "quantity",
        "cost",
        "action",
        "yearly_cost",
        "year",
    }
    assert plan["before"] == optimize("evaluate", CAMPUS, "--json").json


def test_flags_override_the_goal(optimize):
    plan = optimize(CLASSROOMS, "--target", "99%", "--limit", "rack_units=0", "--json").json
    assert plan["after"]["value"] >= 0.99
    assert {line["element"] for line in plan["purchases"]} == {"workstations", "patch leads"}


def test_a_goal_out_of_reach_exits_with_3(optimize):
    run = optimize(BACKBONE, "--budget", "1000")
    assert run.status == 3
    assert "The target takes 97,400 EUR" in run.text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.toml"], "missing.toml: cannot be read"),
        (["evalute", CAMPUS], 'Did you mean "evaluate"?'),
        ([CAMPUS, "--budget", "-5"], '--budget: "-5" is negative'),
        ([CAMPUS, "--budget", "20.000"], "could mean 20000"),
        ([CAMPUS, "--target", "99.9"], '--target: "99.9" is more than 1'),
        ([CLASSROOMS, "--limit", "rack_unit=2"], 'Did you mean "rack_units"?'),
        ([CAMPUS, "--time-limit", "nan"], "not possible"),
        (["curve", CAMPUS, "--csv", CAMPUS], "is an input"),
        (["curve", CAMPUS, "--plot", "curve.gif"], ".png or .svg"),
    ],
)
def test_bad_input_exits_with_2(optimize, arguments, message):
    run = optimize(*arguments, "--json")
    assert run.status == 2
    assert message in run.err
    assert run.json["errors"]


def test_with_no_aim_the_curve_is_shown_and_names_stay_text(optimize):
    Path("s.toml").write_text(
        'name = "[red]$x^$\\u001b[2J"\npools = [{ name = "=1+1", part = "@p", max = 4 }]\n'
        '[parts."@p"]\navailability = 0.9\nprice = 2\n'
    )
    assert "[red]$x^$\\x1b[2J" in optimize("s.toml").out
    run = optimize("curve", "s.toml", "--csv", "c.csv", "--plot", "c.svg", "--json")
    rows = list(csv.DictReader(Path("c.csv").read_text().splitlines()))
    assert [float(row["shortfall"]) for row in rows] == approx([0.1, 0.01, 0.001, 0.0001])
    assert [point["cost"] for point in run.json["points"]] == [0, 2, 4, 6]
    assert "best bargain first" in Path("c.svg").read_text()


def test_ctrl_c_gives_the_best_so_far(optimize, monkeypatch):
    from optimizer.cli.output import Watch

    monkeypatch.setattr(
        Watch, "progress", lambda watch, _: watch.stopped() or signal.raise_signal(signal.SIGINT)
    )
    run = optimize(BACKBONE)
    assert run.status == 130
    assert "Interrupted. Not proven" in run.text


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "optimizer", *map(str, arguments)]
    log = subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT).stderr
    return {line.split("|")[-1].strip() for line in log.splitlines()}


def test_heavy_libraries_load_only_when_they_are_needed():
    assert imported_by("--help").isdisjoint({"numpy", "pydantic", "networkx"})
    assert imported_by(CLASSROOMS).isdisjoint({"numba", "pandas", "matplotlib"})


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["evaluate", "--fail", "datacentre--hospital", "town-hall--*"], "the network is down"),
        (["traffic"], "150 % on town-hall--datacentre, when datacentre--hospital fails"),
        (["simulate", "--packets", "5000", "--hurst", "0.75"], "H = 0.75"),
        (["explain", "--plot", "p.svg"], "no single point of failure"),
        (["explain", "--plot", "p.svg", "--show", "spectrum"], "Sets that work"),
        (["explain", "--plot", "p.svg", "--show", "time"], "mean time to failure is 4.93 years"),
        (["explain", "--plot", "p.svg", "--show", "states", "--of", "*--hospital"], "steady state"),
        (["explain", "--plot", "p.svg", "--show", "spares", "--of", "*--hospital"], "0 of 1"),
        (["explain", "--plot", "p.svg", "--show", "parametric", "--states", "5000"], "Not exact"),
    ],
)
def test_each_view_fits_one_screen_and_has_strict_json(optimize, arguments, expected):
    arguments = [arguments[0], EXAMPLES / "metro-delay.toml", *arguments[1:]]
    run = optimize(*arguments)
    assert expected in run.text
    assert len(run.out.splitlines()) <= 36
    assert optimize(*arguments, "--json").json
    assert Path("p.svg").exists() == ("--plot" in arguments)


def test_phases_compare_and_sweep(optimize, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    assert "Proven optimal" in optimize("phases", BACKBONE, "--budgets", "20000,15000", "--all").out
    assert optimize("phases", BACKBONE, "--budgets", "20,000,15,000").status == 2
    assert (
        "Mixed serves the goal best" in optimize("compare", *sorted(EXAMPLES.glob("school/*"))).out
    )
    run = optimize(
        "sweep",
        CLASSROOMS,
        "--vary",
        "mtbf=0.5..2",
        "--samples",
        3,
        "--csv",
        "c.csv",
        "--plot",
        "t.svg",
    )
    assert "6 cases" in run.out
    assert len(Path("c.csv").read_text(encoding="utf-8-sig").splitlines()) == 7
    assert not list(tmp_path.glob("cache/*/*"))
    assert "3 optimal" in optimize("sweep", EXAMPLES / "school").out


def test_an_edited_scenario_survives_another_import(optimize):
    Path("town.toml").write_text("# hours of work")
    optimize("import", EXAMPLES / "tutorial" / "links.csv", "-o", "town.toml")
    assert Path("town.toml.bak").read_text() == "# hours of work"
    assert optimize("check", "town.toml").status == 0


@pytest.mark.parametrize(
    "typed",
    [
        ["plan", "--budget", "20.000"],
        ["phases", "--budgets", "20,000"],
        ["phases", "--budgets", "5,20.000"],
    ],
)
def test_a_thousands_mark_in_an_option_is_refused(optimize, typed):
    run = optimize(*typed, EXAMPLES / "campus.toml")
    assert (run.status, typed[1] in run.err) == (2, True)


def test_the_report_is_written_though_nobody_reads_the_output(tmp_path):
    report = tmp_path / "r.html"
    command = [sys.executable, "-m", "optimizer", EXAMPLES / "classrooms.toml", "--report", report]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert (process.returncode, report.exists()) == (0, True)
