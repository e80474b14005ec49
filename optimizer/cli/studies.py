"""Commands that make many plans."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

import optimizer
from optimizer import files
from optimizer.cli import options, output
from optimizer.cli.options import option
from optimizer.defaults import MEMORY_MB
from optimizer.errors import InputError, Problem


def phases(
    source: options.Input,
    *,
    budgets: Annotated[str, option("A,B,...", "The money for each period.")],
    caps: options.Caps,
    effort: options.Effort,
    memory: options.Memory = MEMORY_MB,
    shown: options.Output,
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
    scenario = source.load(caps)
    with output.Watch().running() as watch:
        result = optimizer.phases(scenario, amounts, memory_mb=memory, **vars(effort))
    output.emit(result, phases_view(scenario, result, shown.everything), shown)
    watch.leave(0 if result.periods else options.GOAL_NOT_MET)


def compare(
    paths: Annotated[
        list[Path], typer.Argument(metavar="SCENARIO...", help="The first one's goal is used.")
    ],
    *,
    goal: options.Goal,
    effort: options.Effort,
    encoding: options.Encoding = None,
    shown: options.Output,
) -> None:
    """Plan several designs to one goal, and set them side by side."""
    from optimizer.reports.views.studies import comparison_view

    first = options.Input(paths[0], encoding).load(goal)
    scenarios = [first, *(options.Input(path, encoding).load() for path in paths[1:])]
    with output.Watch().running() as watch:
        result = optimizer.compare(scenarios, **vars(effort))
    output.emit(result, comparison_view(first, result), shown)
    watch.leave(options.GOAL_NOT_MET if result.best is None else 0)


def sweep(
    path: Annotated[
        Path,
        typer.Argument(metavar="SCENARIO_OR_FOLDER", help="A scenario to vary, or sites to plan."),
    ],
    *,
    vary: Annotated[
        list[str] | None,
        option(
            "WHAT=LOW..HIGH",
            "Factors on mtbf, mttr, price or demand, as in mtbf=0.5..2 or core.price=1..1.3.",
        ),
    ] = None,
    steps: Annotated[int, typer.Option(help="Values of each factor on the grid.")] = 3,
    samples: Annotated[int, typer.Option(help="Draw this many cases in place of a grid.")] = 0,
    seed: options.Seed = 0,
    goal: options.Goal,
    csv: Annotated[Path | None, option("FILE", "Write every case as CSV.")] = None,
    plot: options.Plot = None,
    workers: Annotated[
        int | None, typer.Option(help="Local processes; default: one a core.")
    ] = None,
    scheduler: Annotated[str | None, option("ADDRESS", "Of a Dask cluster to use.")] = None,
    journal: Annotated[Path | None, option("FILE", "Where finished cases are kept.")] = None,
    effort: options.Effort,
    encoding: options.Encoding = None,
    shown: options.Output,
) -> None:
    """Ask what if the datasheets are wrong, or plan many sites."""
    from optimizer.reports.documents.spreadsheets import csv_bytes
    from optimizer.reports.views import studies as views

    scenario = None if path.is_dir() else options.Input(path, encoding).load(goal)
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

        settings: dict[str, Any] = {**vars(effort), "workers": workers, "scheduler": scheduler}
        settings |= {"journal": kept, "progress": progress, "stop": watch.stopped}
        if scenario:
            result = optimizer.sweep(
                scenario, vary or (), steps=steps, samples=samples, seed=seed, **settings
            )
        else:
            result = optimizer.plan_sites(path, goal=goal.given, encoding=encoding, **settings)
    if csv:
        output.write(csv, csv_bytes(views.sweep_rows(result)))
    if plot and scenario:
        from optimizer.reports.charts.tornado import tornado_chart

        output.write(plot, tornado_chart(scenario, result, output.kind_of(plot)))
    output.emit(
        result,
        views.sweep_view(scenario, result) if scenario else views.sites_view(result),
        shown,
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

    sites, skipped = sites_in(folder)
    files.check_output(file, sites + skipped)
    texts = (_searchable(site) for site in sites)
    if file.exists() and any(os.fsencode(file.name) in text for text in texts):
        files.check_output(file, [file])


def _own_journal(path: Path) -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    name = hashlib.sha256(os.fsencode(path.resolve())).hexdigest()[:16]
    return cache / "redundancy-optimizer" / f"sweep-{name}.jsonl"


def _searchable(site: Path) -> bytes:
    """A scenario's values; or else its bytes but for zeros, so that UTF-16 reads as UTF-8."""
    from optimizer.scenario.loading import read_file

    with suppress(InputError):
        return repr(read_file(site)[0]).encode()
    return files.read_bytes(site).replace(b"\0", b"")
