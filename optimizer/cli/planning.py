"""`optimize plan` and `optimize curve`."""

import sys
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

import optimizer
from optimizer.cli import options, output
from optimizer.cli.options import option
from optimizer.clock import Clock, OutOfTimeError
from optimizer.defaults import MEMORY_MB, REPORT_SECONDS
from optimizer.errors import InputError

if TYPE_CHECKING:
    from optimizer import Curve, Plan, Scenario
    from optimizer.reports.views.layout import View

Method = Annotated[
    Literal["ilp", "greedy", "weakest"],
    typer.Option(
        help="ilp proves its plan; greedy and weakest go step by step.", case_sensitive=False
    ),
]


def plan(
    source: options.Input,
    *,
    goal: options.Goal,
    rulings: options.Rulings,
    method: Method = "ilp",
    report: Annotated[Path | None, option("FILE", "Write a report, as .html.")] = None,
    bom: Annotated[Path | None, option("FILE", "Write the bill, as .csv or .xlsx.")] = None,
    save: Annotated[
        Path | None,
        option("FILE", "Write the scenario with the plan installed."),
    ] = None,
    year: Annotated[int | None, option("N", "Save only what is bought up to this year.")] = None,
    plot: Annotated[Path | None, option("FILE", "Draw the topology, as .png or .svg.")] = None,
    effort: options.Effort,
    memory: options.Memory = MEMORY_MB,
    shown: options.Output,
) -> None:
    """Say what to buy. With no budget, target or downtime cost, show the curve."""
    from optimizer.reports.views.plan import plan_view

    scenario = source.load(goal)
    output.check_outputs(
        scenario,
        (report, (".html", ".htm")),
        (bom, (".csv", ".xlsx")),
        (save, ()),
        (plot, output.PICTURES),
    )
    if year is not None and not (save and year > 0):
        raise InputError("--year says where --save stops. Give a year from 1 on, and --save FILE.")
    search: dict[str, Any] = {"gap": effort.gap, "memory_mb": memory, **rulings.given}
    time_limit = effort.time_limit
    if not scenario.aim and not (report or bom or save or plot):
        with output.Watch().running() as watch:
            points = optimizer.curve(
                scenario, time_limit=time_limit, progress=watch.progress, **search
            )
        _show_curve(scenario, points, watch, shown)
        return
    for_report = min(time_limit / 3, REPORT_SECONDS) if report else 0.0
    with output.Watch().running() as watch:
        clock = Clock.lasting(time_limit)
        result = optimizer.plan(
            scenario,
            method=method,
            time_limit=time_limit - for_report,
            progress=watch.progress,
            stop=watch.stopped,
            **search,
        )
        if not result.obstacle:
            _write_orders(scenario, result, bom, plot)
            if save:
                installed = optimizer.install(scenario, result.purchases, year=year)
                output.write_scenario(save, optimizer.dumps(installed))
        elif skipped := [str(path) for path in (bom, save, plot) if path]:
            print(
                f"There is no plan, so these were not written: {', '.join(skipped)}",
                file=sys.stderr,
            )
    view = plan_view(scenario, result, shown.everything)
    output.emit(
        result, chain(view, _advice(scenario, result, memory) if shown.everything else ()), shown
    )
    if report:
        watch.news = "working out the report"
        with watch.running(), clock.running():
            seconds = min(max(for_report, time_limit - result.seconds), REPORT_SECONDS)
            _write_report(report, scenario, result, seconds, memory)
    watch.leave(options.GOAL_NOT_MET if result.obstacle else 0)


def curve(
    source: options.Input,
    *,
    budget: Annotated[str | None, option("MONEY", "Where the curve ends.")] = None,
    caps: options.Caps,
    rulings: options.Rulings,
    against: Annotated[
        Literal["purchase", "ownership"],
        typer.Option(
            help="ownership adds the yearly costs over the goal's years.", case_sensitive=False
        ),
    ] = "purchase",
    csv: Annotated[Path | None, option("FILE", "Write every point as CSV.")] = None,
    plot: options.Plot = None,
    workers: Annotated[
        int | None, option("N", "Processes. Default: one a core, up to four.")
    ] = None,
    effort: options.Effort,
    memory: options.Memory = MEMORY_MB,
    shown: options.Output,
) -> None:
    """Show the best plan at every budget, and where money stops going far."""
    from optimizer.reports.documents.spreadsheets import csv_bytes
    from optimizer.reports.views.curve import curve_rows

    scenario = source.load(options.Goal(**caps.given, budget=budget))
    output.check_outputs(scenario, (csv, ()), (plot, output.PICTURES))
    up_to = scenario.goal.budget if budget else None
    with output.Watch().running() as watch:
        result = optimizer.curve(
            scenario,
            up_to=up_to,
            against=against,
            memory_mb=memory,
            workers=workers,
            progress=watch.progress,
            **vars(effort),
            **rulings.given,
        )
    if csv:
        output.write(csv, csv_bytes(curve_rows(result)))
    if plot:
        from optimizer.reports.charts.curve import curve_chart

        output.write(plot, curve_chart(scenario, result, output.kind_of(plot)))
    _show_curve(scenario, result, watch, shown)


def _write_orders(
    scenario: "Scenario", result: "Plan", bom: Path | None, plot: Path | None
) -> None:
    from optimizer.reports.documents.spreadsheets import bill_bytes

    if bom:
        output.write(bom, bill_bytes(result.bill, output.kind_of(bom)))
    if plot:
        from optimizer.reports.charts.fonts import fonts_for
        from optimizer.reports.charts.scene import Scene
        from optimizer.reports.charts.topology import MOST_DRAWN, topology_chart
        from optimizer.studies.dossier import loads_after

        loads = loads_after(scenario, result.purchases)
        scene = Scene(scenario, result.purchases, result.before, result.after, loads=loads)
        if picture := topology_chart(scene, output.kind_of(plot)):
            output.write(plot, picture.content)
            if output.kind_of(plot) == "png" and (lacking := fonts_for("".join(scene.spots))[1]):
                output.tell(
                    f"No installed font has {lacking[:10]}. Write .svg, or install one that does."
                )
        else:
            why = f"it takes at least one link, and at most {MOST_DRAWN:,} unlike nodes and links"
            print(f"There is no picture: {why}.", file=sys.stderr)


def _advice(scenario: "Scenario", result: "Plan", memory: float) -> "View":
    from optimizer.reports.views.advice import advice_view
    from optimizer.studies.dossier import advice_on

    advice = advice_on(scenario, result, Clock.lasting(REPORT_SECONDS / 4), memory)
    yield from advice_view(scenario, result, advice)


def _write_report(
    path: Path, scenario: "Scenario", result: "Plan", seconds: float, memory: float
) -> None:
    """The plan has been shown, and stands even if there is no time left for this."""
    from optimizer.reports.documents.report import report_html
    from optimizer.studies.dossier import dossier

    try:
        output.write(path, report_html(dossier(scenario, result, seconds, memory)))
    except OutOfTimeError as error:
        output.tell(f"{path} was not written. {error}")


def _show_curve(
    scenario: "Scenario", result: "Curve", watch: output.Watch, shown: options.Output
) -> None:
    from optimizer.reports.views.curve import curve_view

    output.emit(result, curve_view(scenario, result, shown.everything), shown)
    watch.leave(0 if result.points else options.GOAL_NOT_MET)
