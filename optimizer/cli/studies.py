"""Commands that make many plans."""

import hashlib
import os
from pathlib import Path
from typing import Annotated, Any

import typer

import optimizer
from optimizer import files
from optimizer.cli import options, output
from optimizer.defaults import GAP, MEMORY_MB, TIME_LIMIT
from optimizer.errors import InputError, Problem


def phases(
    file: options.ScenarioFile,
    budgets: Annotated[str, typer.Option(metavar="A,B,...", help="The money for each period.")],
    yearly_budget: options.YearlyBudget = None,
    limits: options.Limits = None,
    time_limit: options.TimeLimit = TIME_LIMIT,
    gap: options.Gap = GAP,
    memory: options.Memory = MEMORY_MB,
    encoding: options.Encoding = None,
    everything: options.All = False,
    as_json: options.Json = False,
) -> None:
    """Say what to buy in each period. Downtime over all of them is least."""
    from optimizer.reports.views.studies import phases_view
    from optimizer.scenario.units import check_typed_money

    amounts: Any = budgets.split(",")
    try:
        for amount in amounts:
            check_typed_money(amount)
    except ValueError as error:
        raise InputError(Problem(str(error), place="--budgets")) from None
    scenario = options.load(file, encoding, limits=limits, yearly_budget=yearly_budget)
    with output.Watch().running() as watch:
        result = optimizer.phases(
            scenario, amounts, time_limit=time_limit, gap=gap, memory_mb=memory, stop=watch.stopped
        )
    output.emit(result, phases_view(scenario, result, everything), as_json, everything)
    watch.leave(0 if result.periods else options.GOAL_NOT_MET)


def compare(
    paths: Annotated[
        list[Path], typer.Argument(metavar="SCENARIO...", help="The first one's goal is used.")
    ],
    budget: options.Budget = None,
    target: options.Target = None,
    yearly_budget: options.YearlyBudget = None,
    limits: options.Limits = None,
    time_limit: options.TimeLimit = TIME_LIMIT,
    gap: options.Gap = GAP,
    encoding: options.Encoding = None,
    as_json: options.Json = False,
) -> None:
    """Plan several designs to one goal, and set them side by side."""
    from optimizer.reports.views.studies import comparison_view

    first = options.load(paths[0], encoding, budget, target, limits, yearly_budget)
    scenarios = [first, *(options.load(path, encoding) for path in paths[1:])]
    with output.Watch().running() as watch:
        result = optimizer.compare(scenarios, time_limit=time_limit, gap=gap, stop=watch.stopped)
    output.emit(result, comparison_view(first, result), as_json)
    watch.leave(options.GOAL_NOT_MET if result.best is None else 0)


def sweep(
    path: Annotated[
        Path,
        typer.Argument(metavar="SCENARIO_OR_FOLDER", help="A scenario to vary, or sites to plan."),
    ],
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="WHAT=LOW..HIGH",
            help="Factors on mtbf, mttr, price or demand, as in mtbf=0.5..2 or core.price=1..1.3.",
        ),
    ] = None,
    steps: Annotated[int, typer.Option(help="Values of each factor on the grid.")] = 3,
    samples: Annotated[int, typer.Option(help="Draw this many cases in place of a grid.")] = 0,
    seed: options.Seed = 0,
    budget: options.Budget = None,
    yearly_budget: options.YearlyBudget = None,
    target: options.Target = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write every case as CSV.")
    ] = None,
    plot: options.Plot = None,
    workers: Annotated[
        int | None, typer.Option(help="Local processes; default: one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Of a Dask cluster to use.")
    ] = None,
    journal: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where finished cases are kept.")
    ] = None,
    time_limit: options.TimeLimit = TIME_LIMIT,
    gap: options.Gap = GAP,
    encoding: options.Encoding = None,
    everything: options.All = False,
    as_json: options.Json = False,
) -> None:
    """Ask what if the datasheets are wrong, or plan many sites."""
    from optimizer.reports.documents.spreadsheets import csv_bytes
    from optimizer.reports.views import studies as views

    given = {"budget": budget, "target": target, "yearly_budget": yearly_budget}
    scenario = None if path.is_dir() else options.load(path, encoding, limits=None, **given)
    if scenario:
        output.check_outputs(scenario, (csv, ()), (plot, output.PICTURES), (journal, ()))
    elif vary or samples or plot:
        raise InputError(
            "--vary, --samples and --plot are for one scenario. Leave them out for a folder."
        )
    elif csv:
        _check_folder_output(path, csv)
    kept = journal or _own_journal(path)
    with output.Watch().running() as watch:

        def progress(done: int, total: int) -> None:
            watch.news = f"{done:,} of {total:,} cases"

        settings: dict[str, Any] = {
            "time_limit": time_limit,
            "gap": gap,
            "workers": workers,
            "scheduler": scheduler,
        }
        settings |= {"journal": kept, "progress": progress, "stop": watch.stopped}
        if scenario:
            result = optimizer.sweep(
                scenario, vary or (), steps=steps, samples=samples, seed=seed, **settings
            )
        else:
            goal = {key: value for key, value in given.items() if value}
            result = optimizer.plan_sites(path, goal=goal, encoding=encoding, **settings)
    if csv:
        output.write(csv, csv_bytes(views.sweep_rows(result)))
    if plot and scenario:
        from optimizer.reports.charts.tornado import tornado_chart

        output.write(plot, tornado_chart(scenario, result, output.kind_of(plot)))
    output.emit(
        result,
        views.sweep_view(scenario, result) if scenario else views.sites_view(result),
        as_json,
        everything,
    )
    if not result.complete:
        raise typer.Exit(options.INTERRUPTED)
    if not journal:
        kept.unlink(missing_ok=True)
    if not scenario and (statuses := {case.status for case in result.cases}) & {
        "failed",
        "infeasible",
    }:
        raise typer.Exit(options.BAD_INPUT if "failed" in statuses else options.GOAL_NOT_MET)


def _check_folder_output(folder: Path, file: Path) -> None:
    """A file that a site names may be its price list, even if that site does not load."""
    from optimizer.studies.sweeps import sites_in

    sites = sites_in(folder)
    files.check_output(file, sites)
    # Without its zero bytes, UTF-16 shows a Latin name as UTF-8 does.
    texts = (files.read_bytes(site).replace(b"\0", b"") for site in sites)
    if file.exists() and any(os.fsencode(file.name) in text for text in texts):
        files.check_output(file, [file])


def _own_journal(path: Path) -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    name = hashlib.sha256(os.fsencode(path.resolve())).hexdigest()[:16]
    return cache / "redundancy-optimizer" / f"sweep-{name}.jsonl"
