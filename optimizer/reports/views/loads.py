"""Each link's load: today, after the worst failure, and as the traffic grows."""

import math
from collections.abc import Iterator, Sequence

from optimizer import words
from optimizer.evaluation.traffic.link_loads import LinkLoad
from optimizer.reports.views.layout import Line, Table, View
from optimizer.scenario.loading import Scenario
from optimizer.studies.dossier import Loads

MOST_ROWS = 200  # in a report


def in_which_year(scenario: Scenario) -> str:
    return f" in year {math.ceil(scenario.goal.years)}" * bool(scenario.traffic.growth)


def highest_loads(scenario: Scenario, loads: Loads) -> tuple[str, str, str]:
    """The name of the figure that the ceiling holds, its value after the plan, and today's."""
    after, today = (
        words.load(max((_held(scenario, link) for link in each), default=0))
        for each in (loads.after, loads.today)
    )
    return f"Highest load{in_which_year(scenario)}", after, today


def loads_lines(scenario: Scenario, loads: Loads | None) -> Iterator[Line]:
    if not (loads and (ceiling := scenario.goal.max_utilisation)):
        return
    if growth := scenario.traffic.growth:
        first = f"year 1 has {1 + growth:.12g} times today's"
        yield Line(f"Traffic grows by {100 * growth:.12g} % a year, so {first}.")
    if now := sum(link.year_over == 0 for link in loads.today) * bool(growth):
        yield Line(
            f"Today, {words.share(ceiling)} is already passed on {words.count(now, 'link')}."
        )
    if over := [link for link in loads.unaided if _held(scenario, link) > ceiling * (1 + 1e-12)]:
        worst = max(over, key=lambda link: _held(scenario, link))
        cause = worst.worst_failure if scenario.goal.after_any_failure else None
        cause = "one of its units" if cause == worst.element else cause
        first_year = min((k.year_over for k in loads.today if k.year_over), default=0)
        since = f", first in year {first_year}" * bool(growth and first_year and not now)
        yield Line(
            f"With nothing bought, {words.share(ceiling)} is passed on "
            f"{words.count(len(over), 'link')}{since}. "
            f"The worst{in_which_year(scenario)} is {worst.element}, at "
            f"{words.load(_held(scenario, worst))}{f' when {cause} fails' * bool(cause)}."
        )


def loads_table(scenario: Scenario, today: Sequence[LinkLoad], most: int) -> Table:
    return Table(_headings(scenario), [_row(link) for link in today], most).without_empty_columns()


def loads_view(scenario: Scenario, loads: Loads | None, has_purchases: bool) -> View:
    """Today's loads, beside those after the plan."""
    if not (loads and (loads.today or loads.after)):
        return
    rows = {link.element: _row(link) for link in loads.today}
    columns = _headings(scenario)
    if has_purchases or scenario.traffic.growth:
        for link in loads.after:
            row = rows.setdefault(link.element, [f"{link.element} (new)", "", "", "", ""])
            row += _row(link)[1:4]
        when = f"{' after the plan' * has_purchases}{in_which_year(scenario)}"
        columns += [f">Load{when}", ">Worst then", "If this fails"]
    yield Line("Loads are in the busier direction. The worst is that after any one failure.")
    whole = [row + [""] * (len(columns) - len(row)) for row in rows.values()]
    yield Table(columns, whole[:MOST_ROWS]).without_empty_columns()
    if rest := whole[MOST_ROWS:]:
        yield Line(f"{len(rest):,} further links are new or less loaded today.", "quiet")


def failure_loads(scenario: Scenario, loads: Sequence[LinkLoad], failed: Sequence[str]) -> View:
    """The loads while something is down, which `loads` give as their worst."""
    rows = [[k.element, words.load(k.load), words.load(k.worst_load)] for k in loads]
    columns = ["Link", f">Load{in_which_year(scenario)}", f">While {words.some(failed)} is down"]
    yield Table(columns, rows, most=15)


def _headings(scenario: Scenario) -> list[str]:
    passes = f"Passes {words.share(scenario.goal.max_utilisation or 1)} with nothing bought"
    return ["Link", ">Load today", ">Worst today", "If this fails", passes]


def _row(link: LinkLoad) -> list[str]:
    year = {None: "", 0: "already"}.get(link.year_over, f"in year {link.year_over}")
    shares = map(words.load, (link.load, link.worst_load))
    return [link.element, *shares, link.worst_failure or "", year]


def _held(scenario: Scenario, link: LinkLoad) -> float:
    return link.worst_load if scenario.goal.after_any_failure else link.load
