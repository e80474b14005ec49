"""Commands that look at a network as it stands."""

from typing import Annotated, Any, Literal

import typer

import optimizer
from optimizer.cli import options, output
from optimizer.cli.options import option
from optimizer.clock import Clock
from optimizer.defaults import MEMORY_MB, TIME_LIMIT
from optimizer.errors import InputError, Problem

Topic = Literal["causes", "spectrum", "time", "states", "spares", "parametric"]


def evaluate(
    source: options.Input,
    *,
    more: Annotated[list[str] | None, typer.Argument(hidden=True, metavar="")] = None,
    fail: Annotated[
        list[str] | None, option("NAME...", "What if these elements were down?")
    ] = None,
    time_limit: options.TimeLimit = TIME_LIMIT,
    memory: options.Memory = MEMORY_MB,
    seed: options.Seed = 0,
    shown: options.Output,
) -> None:
    """Give the figures of the network as it stands."""
    from optimizer.reports.views.evaluation import evaluation_view

    if more and not fail:
        raise InputError(f"{more[0]} is one argument too many. Give one scenario.")
    scenario, failed = source.load(), [*(fail or ()), *(more or ())]
    with output.Watch().running() as watch:
        result = optimizer.evaluate(
            scenario, fail=failed, memory_mb=memory, seed=seed, time_limit=time_limit
        )
    output.emit(result, evaluation_view(scenario, result, failed, shown.everything), shown)
    watch.leave()


def explain(
    source: options.Input,
    *,
    show: Annotated[
        Topic, typer.Option(help="What to look into.", case_sensitive=False)
    ] = "causes",
    origin: Annotated[
        str | None,
        typer.Option("--from", metavar="NODE", help="Where each node's own figure is to."),
    ] = None,
    of: Annotated[
        list[str] | None,
        option("NAME", "Elements, for spectrum, states and spares."),
    ] = None,
    at: Annotated[list[str] | None, option("TIME", "For time and states.")] = None,
    states: Annotated[int, typer.Option(help="How many to sample, for parametric.")] = 1_000_000,
    plot: options.Plot = None,
    time_limit: options.TimeLimit = 20.0,
    memory: options.Memory = MEMORY_MB,
    seed: options.Seed = 0,
    shown: options.Output,
) -> None:
    """Say why the network is down, and where."""
    from optimizer.reports.views import diagnosis as views

    scenario, names, hours = source.load(), of or (), tuple(map(_hours, at or ()))
    output.check_outputs(scenario, (plot, output.PICTURES))
    topics: dict[str, tuple[Any, dict[str, Any], Any]] = {
        "causes": (
            optimizer.explain,
            {"origin": origin, "time_limit": time_limit, "memory_mb": memory},
            views.explanation_view,
        ),
        "spectrum": (optimizer.spectrum, {"of": names, "seed": seed}, views.spectrum_view),
        "time": (optimizer.timeline, {"hours": hours, "memory_mb": memory}, views.timeline_view),
        "states": (
            optimizer.group_states,
            {"of": names, "hours": hours[-1] if hours else None},
            views.states_view,
        ),
        "spares": (optimizer.spare_gains, {"of": names}, views.spares_view),
        "parametric": (
            optimizer.parametric_failures,
            {"states": states, "seed": seed},
            views.parametric_view,
        ),
    }
    study, settings, view = topics[show]
    for flag, value, key in (
        ("--from", origin, "origin"),
        ("--of", of, "of"),
        ("--at", at, "hours"),
    ):
        if value and key not in settings:
            raise InputError(
                Problem(f"has no meaning with --show {show}. Leave it out.", place=flag)
            )
    with output.Watch().running() as watch, Clock.lasting(time_limit).with_grace().running():
        result = study(scenario, **settings)
    if plot:
        from optimizer.reports.charts.diagnosis import diagnosis_chart

        output.write(plot, diagnosis_chart(scenario.name, result, output.kind_of(plot)))
    output.emit(result, view(scenario, result), shown)
    watch.leave()


def traffic(
    source: options.Input,
    *,
    time_limit: options.TimeLimit = 20.0,
    shown: options.Output,
) -> None:
    """Show queues, delays and throughput. Also the worst after any single failure."""
    from optimizer.reports.views.traffic import traffic_view

    scenario = source.load()
    with output.Watch().ticking():
        result = optimizer.analyse_traffic(scenario, time_limit=time_limit)
    output.emit(result, traffic_view(scenario, result), shown)


def simulate(
    source: options.Input,
    *,
    arrivals: Annotated[
        Literal["poisson", "pareto"],
        typer.Option(help="Pareto gaps make traffic bursty.", case_sensitive=False),
    ] = "poisson",
    shape: Annotated[float, typer.Option(help="Of Pareto gaps: 1.2 for Ethernet.")] = 1.2,
    hurst: Annotated[
        float | None, typer.Option(help="For the buffers; default: as the arrivals imply.")
    ] = None,
    packets: Annotated[int, typer.Option(help="How many to send.")] = 2_000_000,
    seed: options.Seed = 0,
    shown: options.Output,
) -> None:
    """Run packets through the network, beside the formulas."""
    from optimizer.reports.views.traffic import simulation_view

    scenario = source.load()
    with output.Watch().ticking():
        result = optimizer.simulate(
            scenario, arrivals=arrivals, shape=shape, hurst=hurst, packets=packets, seed=seed
        )
    output.emit(result, simulation_view(scenario, result), shown)


def _hours(text: str) -> float:
    from optimizer.scenario.units import HOURS

    try:
        return HOURS.parse(text)
    except ValueError as error:
        raise InputError(Problem(str(error), place="--at")) from None
