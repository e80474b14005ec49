"""Phases, comparisons and sweeps."""

import statistics
from collections.abc import Callable, Iterator
from dataclasses import replace

from optimizer import words
from optimizer.defaults import GAP
from optimizer.evaluation.findings.notes import demands_on_plans
from optimizer.reports.views.conditions import keeping
from optimizer.reports.views.evaluation import caveats, figures_table, shortfall_name, title
from optimizer.reports.views.layout import Line, Table, View
from optimizer.reports.views.purchases import in_brief, in_full
from optimizer.reports.views.services import users_lines
from optimizer.scenario.loading import Scenario
from optimizer.studies.comparison import Comparison, rank
from optimizer.studies.phases import Phases
from optimizer.studies.sweeps import Case, Sweep
from optimizer.words import outcome, outcome_name


def phases_view(scenario: Scenario, result: Phases, everything: bool) -> View:
    metric, name = scenario.goal.metric, shortfall_name(scenario.goal.metric)
    yield title(scenario)
    if result.total_shortfall is None:
        demands = demands_on_plans(scenario)
        text = f"No schedule was found that keeps to {demands} from the first period on."
        yield Line(text, "strong")
        yield Line("optimize plan, with the first period's budget, says what is in the way.")
        yield from caveats({"The": result.before}, result.notes)
        return
    count = len(result.periods)
    mean = outcome(metric, result.total_shortfall / count)
    span = words.count(count, "period")
    yield Line(f"Over {span}, {outcome_name(metric).lower()} averages {mean}.", "strong")
    for line in users_lines(result.periods[-1].after, result.before):
        yield replace(line, text=f"In period {count}: {line.text}")
    if result.status == "optimal":
        margin = f" (to within {words.share(max(result.gap, GAP))})" if result.gap else ""
        rivals = f"no schedule{keeping(scenario, is_ruled=False)}"
        yield Line(f"Proven optimal: {rivals} has less {name} in total{margin}.", "good")
    elif result.gap is None:
        yield Line("Not proven optimal.", "warning")
    else:
        gap = words.share(result.gap)
        yield Line(f"Not proven optimal, but the least {name} is within {gap}.", "warning")
    if scenario.prices_downtime or scenario.goal.upkeep_weight:
        yield Line(
            "Phases minimise downtime: neither downtime_cost nor minimise plays a part.",
            "warning",
            "For those, give optimize plan the same --budgets.",
        )
    periods = {f"In period {i}, the": period.after for i, period in enumerate(result.periods, 1)}
    yield from caveats(periods, result.notes)
    if result.one_at_a_time and result.one_at_a_time > result.total_shortfall * 1.0001:
        saved = words.share(1 - result.total_shortfall / result.one_at_a_time)
        yield Line(f"That is {saved} less than planning each period alone.")
    elif result.one_at_a_time:
        yield Line("Planning each period alone would do as well.")
    rows = [["now", "", "", "", "", outcome(metric, result.before.shortfall), ""]]
    for i, period in enumerate(result.periods, 1):
        amounts = map(words.money, (period.budget, period.cost, period.carried_over))
        yearly = words.change(period.yearly_cost)
        figure = outcome(metric, period.after.shortfall)
        rows.append([str(i), *amounts, yearly, figure, in_brief(period.purchases) or "nothing"])
    money = [">Budget", ">Spend", ">Carry", ">A year"]
    columns = [">Period", *money, f">{outcome_name(metric)}", "Buy for (--all lists each)"]
    yield Table(columns, rows).without_empty_columns()
    if everything:
        rows = []
        for i, period in enumerate(result.periods, 1):
            for p in period.purchases:
                part, cost = p.part or "connection", words.money(p.cost)
                rows.append([str(i), p.action, str(p.quantity), part, p.element, cost])
        columns = [">Period", "Action", ">Units", "Of", "Where", f">{scenario.currency or 'Cost'}"]
        yield Table(columns, rows)


def comparison_view(scenario: Scenario, result: Comparison) -> View:
    designs, metric = result.designs, scenario.goal.metric
    yield Line(f"{len(designs)} designs, planned to the goal of {designs[0].name}", "title")
    plans = [design.plan for design in designs]
    numbered = {f"{i}. {design.name}": design for i, design in enumerate(designs, 1)}
    sure = all(p.status == "optimal" or (p.obstacle and p.obstacle.proven) for p in plans)
    if result.best is None:
        yield Line(f"None of them {'meets' if sure else 'was found to meet'} the goal.", "strong")
    else:
        best = rank(designs[result.best], scenario.goal)
        tied = [name for name, design in numbered.items() if rank(design, scenario.goal) == best]
        verdict = "serves the goal best" if len(tied) == 1 else "serve the goal equally well"
        yield Line(
            f"{' and '.join(tied)} {verdict}{'' if sure else ', of the plans found'}.", "strong"
        )
    figures = figures_table({name: design.plan.after for name, design in numbered.items()})
    more: dict[str, list[str]] = {
        "Plan": [p.status for p in plans],
        "Cost": ["–" if p.obstacle else words.money(p.cost, scenario.currency) for p in plans],
        "Yearly cost, installed parts too": [
            words.money(d.yearly_cost, scenario.currency) if d.yearly_cost else "–" for d in designs
        ],
        f"{outcome_name(metric)} with no redundancy": [
            outcome(metric, d.bare_shortfall) for d in designs
        ],
        f"Gain in {metric}": ["–" if d.gain is None else f"{d.gain:.5g} ×" for d in designs],
        "Packets waiting": [
            "–" if d.queue_length is None else words.figure(d.queue_length) for d in designs
        ],
    }
    rows = [[name, *cells] for name, cells in more.items() if set(cells) != {"–"}]
    money = 2 + any(d.yearly_cost for d in designs)
    yield Table(figures.columns, [*rows[:money], *figures.rows, *rows[money:]])
    for design in designs:
        if design.plan.obstacle:
            reasons = " ".join(design.plan.obstacle.reasons)
            yield Line(f"{design.name} is shown as it stands. {reasons}", "warning")
        for line in caveats({"The": design.plan.after}, design.plan.notes):
            yield replace(line, text=f"{design.name}: {line.text}")


def sweep_view(scenario: Scenario, result: Sweep) -> View:
    metric, cases = scenario.goal.metric, result.cases
    yield title(scenario)
    yield from _tally(result)
    if cases[0].status == "feasible":
        text = "The plan for the data as given is not proven, and may be far from the best."
        yield Line(text, "warning", "Allow more with --time-limit.")

    def spread(label: str, field: str, say: Callable[[float], str]) -> list[list[str]]:
        values = [value for case in cases if (value := getattr(case, field)) is not None]
        given = getattr(cases[0], field)
        figures = (min(values), statistics.median(values), max(values)) if values else ()
        return [[label, "–" if given is None else say(given), *map(say, figures)]] * bool(values)

    def said(shortfall: float) -> str:
        return outcome(metric, shortfall)

    name = outcome_name(metric)
    rows = spread(f"{name}, if you keep the plan", "shortfall_as_planned", said)
    rows += spread(f"{name}, if you plan again", "shortfall", said)
    rows += spread("Cost, if you plan again", "cost", lambda cost: words.money(round(cost)))
    yield Table(["", ">As given", ">Best", ">Median", ">Worst"], rows)
    label, say = minimised(scenario)

    def end(factor: float, value: float | None) -> str:
        return f"×{factor:g}: {'no plan found' if value is None else say(value)}"

    rows = [[s.variation, end(s.low, s.at_low), end(s.high, s.at_high)] for s in result.tornado]
    yield Table([f"What moves {label.lower()} most", ">Low", ">High"], rows, most=5)
    if result.by_kind:
        parts = words.some(result.by_kind)
        yield Line(
            f"Typical and fitted figures go to the ends of their own ranges instead: {parts}.",
            "quiet",
        )
    always = [p.element for p in result.purchases if p.quantity and p.share == 1]
    if always:
        planned = " that has a plan" * any(case.cost is None for case in cases)
        yield Line(f"Bought in every case{planned}: {words.some(always, 5)}.", "good")
    rows = []
    for p in result.purchases:
        if p.share < 1:
            in_plan = "yes" if p.quantity else "no"
            rows.append([p.element, f"{p.action} {p.part or ''}", in_plan, words.share(p.share)])
    yield Table(["Depends on the data", "Purchase", "In the plan", ">Of cases"], rows, most=6)
    yield from _remarks([cases[0], *(case for case in cases[1:] if case.status == "failed")])


def sites_view(result: Sweep) -> View:
    yield from _tally(result)
    rows = []
    for case in result.cases:
        cost = "–" if case.cost is None else words.money(case.cost)
        value = "–" if case.shortfall is None else words.percent(case.shortfall)
        rows.append([case.name, case.status, cost, value, in_brief(case.purchases)])
    yield Table(["Site", "Plan", ">Cost", ">Value", "Buy for"], rows, most=20)
    yield from _remarks(list(result.cases))
    if result.skipped:
        why = "Workbooks that are no scenario, or have a TOML of the same name, were skipped"
        yield Line(f"{why}: {words.some(result.skipped, 10)}.")


def sweep_rows(result: Sweep) -> list[list[object]]:
    names = [swing.variation for swing in result.tornado]
    figures = ["status", "exact", "cost", "shortfall", "shortfall_as_planned"]
    rows: list[list[object]] = [["case", *names, *figures, "purchases", "remark"]]
    for case in result.cases:
        factors = (case.factors.get(name, 1) for name in names)
        values = (getattr(case, figure) for figure in figures)
        rows.append([case.name, *factors, *values, in_full(case.purchases), case.remark])
    return rows


def minimised(scenario: Scenario) -> tuple[str, Callable[[float], str]]:
    """The name of the quantity that the goal minimises, and how to say it."""
    goal = scenario.goal
    if scenario.aim == "budget":
        return outcome_name(goal.metric), lambda shortfall: outcome(goal.metric, shortfall)
    name = "Cost plus loss" if scenario.aim == "downtime cost" else "Cost"
    return name, lambda amount: words.money(round(amount))


def _tally(result: Sweep) -> Iterator[Line]:
    statuses = [case.status for case in result.cases]
    counts = ", ".join(f"{statuses.count(status):,} {status}" for status in dict.fromkeys(statuses))
    yield Line(f"{words.count(len(statuses), 'case')}: {counts}.", "strong")
    if not result.complete:
        why = next(case.remark for case in result.cases if case.status == "not run")
        yield Line(f"{why or 'Stopped early.'} The same command goes on from here.", "warning")
    if not all(case.exact for case in result.cases):
        yield Line("Not exact: some cases are beyond the exact evaluator.", "warning")


def _remarks(cases: list[Case]) -> Iterator[Line]:
    for case in [c for c in cases if c.remark and c.status != "not run"][:10]:
        yield Line(f"{case.name}: {case.remark.splitlines()[0]}", "warning")
