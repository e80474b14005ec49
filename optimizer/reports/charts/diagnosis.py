"""A chart for each of `explain`'s results."""

from collections.abc import Callable
from itertools import groupby, islice
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from optimizer.evaluation.diagnosis.explanation import Explanation
from optimizer.evaluation.diagnosis.failure_spectrum import Spectrum
from optimizer.evaluation.diagnosis.parametric import ParametricFailures
from optimizer.evaluation.diagnosis.spare_gains import GroupStates, SpareGains
from optimizer.evaluation.diagnosis.timeline import Timeline
from optimizer.reports.charts import style
from optimizer.results import Result

MOST_GROUPS = 8


def diagnosis_chart(title: str, result: Result, kind: str) -> bytes:
    with style.canvas() as figure:
        _DRAW[type(result)](figure, result)
        figure.axes[0].set_title(title + ("" if getattr(result, "exact", True) else " (not exact)"))
        return style.picture(figure, kind)


def _importances(figure: Figure, result: Explanation) -> None:
    axes, top = figure.subplots(), result.importances[:15][::-1]
    axes.barh([entry.element for entry in top], [entry.share for entry in top], color=style.BLUE)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set_xlabel("Share of the shortfall saved if the element were perfect")


def _spectrum(figure: Figure, result: Spectrum) -> None:
    axes = figure.subplots()
    rows = [r for r in result.rows if r.fatal_share < 1]
    rows += [r for r in result.rows if r.fatal_share == 1][:1]
    failures = [row.failures for row in rows]
    axes.plot(failures, [row.fatal_share for row in rows], ".-", color=style.BLUE)
    axes.fill_between(
        failures, [r.low for r in rows], [r.high for r in rows], color=style.BLUE, alpha=0.2
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Failures", ylabel="Share of failure sets that are fatal (Z)")


def _timeline(figure: Figure, result: Timeline) -> None:
    up, survives, density = figure.subplots(1, 3, sharex=True)
    rows = [row for row in result.rows if row.hours]
    hours = [row.hours for row in rows]
    up.plot(hours, [row.availability for row in rows], color=style.BLUE)
    up.ticklabel_format(axis="y", useOffset=False)
    survives.plot(hours, [row.reliability for row in rows], color=style.BLUE, label="P(t)")
    survives.plot(
        hours, [row.readiness for row in rows], "--", color=style.ORANGE, label="Readiness"
    )
    style.legend_below(figure, 4)
    density.plot(hours, [row.failure_density for row in rows], color=style.BLUE)
    for axes, label in zip(
        (up, survives, density),
        ("Availability A(t)", "Reliability", "Failure density, an hour"),
        strict=True,
    ):
        axes.set(xscale="log", xlabel="Hours", ylabel=label)


def _by_group(figure: Figure, rows: tuple, x: str, panels: dict[str, str], x_label: str) -> None:
    for axes, (y, label) in zip(
        figure.subplots(1, len(panels), squeeze=False)[0], panels.items(), strict=True
    ):
        for name, group in islice(groupby(rows, lambda row: row.element), MOST_GROUPS):
            xs, ys = zip(*((getattr(r, x), getattr(r, y)) for r in group), strict=True)
            axes.plot(xs, ys, ".-", label=f" {name}")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set(xlabel=x_label, ylabel=label)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)


def _states(figure: Figure, result: GroupStates) -> None:
    _by_group(
        figure, result.rows, "units_down", {"probability": "Chance (log scale)"}, "Units down"
    )
    figure.axes[0].set_yscale("log", nonpositive="mask")


def _spares(figure: Figure, result: SpareGains) -> None:
    panels = {"reliability_gain": "Gain in reliability, G_p", "lifetime_gain": "Gain in life, G_t"}
    _by_group(figure, result.rows, "spares", panels, "Spare units")


def _parametric(figure: Figure, result: ParametricFailures) -> None:
    axes = figure.subplots()
    rows = [
        (row.drop, up.value, up.low, up.high) for row in result.rows if (up := row.mean_up_hours)
    ]
    drops, values, lows, highs = zip(*rows, strict=True) if rows else ((), (), (), ())
    axes.plot(drops, values, ".-", color=style.BLUE)
    axes.fill_between(drops, lows, highs, color=style.BLUE, alpha=0.2)
    axes.set(xlabel="Allowed drop in throughput", ylabel="Mean up time (hours)")
    if rows and max(values) > 20 * min(values):
        axes.set_yscale("log")
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))


_DRAW: dict[type, Callable[[Figure, Any], None]] = {
    Explanation: _importances,
    Spectrum: _spectrum,
    Timeline: _timeline,
    GroupStates: _states,
    SpareGains: _spares,
    ParametricFailures: _parametric,
}
