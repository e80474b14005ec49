"""Why it is down, and the studies that `explain --show` offers."""

from optimizer import words
from optimizer.evaluation.diagnosis.explanation import Explanation
from optimizer.evaluation.diagnosis.failure_spectrum import Spectrum
from optimizer.evaluation.diagnosis.parametric import ParametricFailures
from optimizer.evaluation.diagnosis.spare_gains import GroupStates, SpareGains
from optimizer.evaluation.diagnosis.timeline import Timeline
from optimizer.reports.views.evaluation import caveats, title
from optimizer.reports.views.layout import Line, Table, View
from optimizer.reports.views.operations import sources_lines, work_table
from optimizer.reports.views.services import users_lines
from optimizer.reports.views.single_points import single_points_table
from optimizer.scenario.loading import Scenario
from optimizer.words import outcome, outcome_name

ONE_SCREEN = 24


def explanation_view(scenario: Scenario, why: Explanation) -> View:
    evaluation = why.evaluation
    metric = "reliability" if evaluation.metric == "reliability" else "availability"
    unavailability = evaluation.unavailability or 0.0
    shortfall = evaluation.shortfall if metric == "reliability" else unavailability
    yield title(scenario)
    whose = " for the average user" * bool(evaluation.services)
    figure = "≈ " * (not evaluation.exact) + outcome(metric, shortfall)
    yield Line(f"{outcome_name(metric)}{whose}: {figure}.", "strong")
    yield from users_lines(evaluation)
    yield from sources_lines(why)
    yield from caveats({"The": evaluation})
    if why.single_points:
        count = words.count(len(why.single_points), "single point")
        yield Line(f"{count} of failure: {words.some(why.single_points, 6)}.")
        if evaluation.services:
            yield single_points_table(scenario, why, most=4)
    elif shortfall < 1:
        yield Line("There is no single point of failure.", "good")
    rows = [
        [i.element, f"{i.probability_down:.2e}", words.figure(i.birnbaum), words.share(i.share)]
        + ([] if i.downtime_saved_hours is None else [words.duration(i.downtime_saved_hours)])
        for i in why.importances
    ]
    columns = ["Element", ">Chance down", ">Importance", ">Saved if perfect", ">A year"]
    yield Table(columns[: 4 + (metric == "availability")], rows, most=5)
    yield from work_table(why, most=4)
    spared = {element.name for element in scenario.elements if element.units > 1}
    rows = []
    for cut in why.cuts:
        spares = " and its spares" * (len(cut.elements) == 1 and cut.elements[0] in spared)
        users = [] if cut.users is None else [f"{cut.users:,.12g}"]
        rows.append([" + ".join(cut.elements) + spares, f"{cut.probability:.2e}", *users])
    columns = ["Likeliest fatal combinations", ">Chance", ">Users out"]
    yield Table(columns[: 2 + bool(evaluation.services)], rows, most=3)
    rows = [
        [r.node, "≥ " * (not r.exact) + words.percent(r.shortfall), outcome(metric, r.shortfall)]
        for r in why.reach
    ]
    served = f"Worst served from {why.origin}" if why.origin else "Worst served"
    columns = [served, f">{metric.capitalize()}", f">{outcome_name(metric)}"]
    width = 2 + (metric == "availability")
    yield Table(columns[:width], [row[:width] for row in rows], most=4)


def spectrum_view(scenario: Scenario, result: Spectrum) -> View:
    yield title(scenario)
    count = words.count(len(result.elements), "element")
    yield Line(f"Failures among {count} ({words.some(result.elements)}), while all others work.")
    rows = []
    for r in result.rows:
        sets = f"{r.low:.3g} to {r.high:.3g}" if r.working_sets is None else f"{r.working_sets:,}"
        rows.append([str(r.failures), f"{r.fatal_share:.6g}", sets])
    last = ">Sets that work (ψ)" if result.exact else ">99 % confidence"
    yield Table([">Failures", ">Fatal share (Z)", last], rows, ONE_SCREEN)
    if not result.exact:
        yield Line(
            "Not exact: the network is too large to count, so the shares are sampled.", "warning"
        )


def timeline_view(scenario: Scenario, result: Timeline) -> View:
    yield title(scenario)
    life = result.mean_time_to_failure_hours
    said = "it may never fail"
    if life is not None:
        said = f"the mean time to failure is {words.duration(life)}"
    yield Line(f"With no repairs, {said}.", "strong")
    rows = []
    for r in result.rows:
        chances = map(_chance, (r.availability, r.reliability, r.readiness))
        rows.append([words.duration(r.hours), *chances, f"{r.failure_density:.3g}"])
    over_time = [">Availability A(t)", ">Reliability P(t)", ">Readiness R(t)"]
    columns = [">Time", *over_time, ">Failures an hour"]
    yield Table(columns, rows, ONE_SCREEN)
    if not result.exact:
        yield Line(
            "Not exact, for want of memory or time. `optimize evaluate` gives bounds.", "warning"
        )


def states_view(scenario: Scenario, result: GroupStates) -> View:
    yield title(scenario)
    when = "In the steady state" if result.repairs else "After the mission"
    if result.hours is not None:
        when = f"After {words.duration(result.hours)}"
    yield Line(f"{when}, {'with' if result.repairs else 'without'} repairs, and no planned work.")
    rows = [
        [r.element, str(r.units_down), f"{r.probability:.6g}", "up" if r.works else "down"]
        for r in result.rows
    ]
    yield Table(["Group", ">Units down", ">Chance", "The group is"], rows, ONE_SCREEN)


def spares_view(scenario: Scenario, result: SpareGains) -> View:
    yield title(scenario)
    yield Line(
        "If some of each group's units were spare. G_p is the gain in mission reliability, and G_t "
        "in mean time to failure."
        + " Set mission_time in [goal] for the rest."
        * all(r.reliability is None for r in result.rows)
    )
    rows = [
        [
            r.element,
            f"{r.spares} of {r.units}",
            words.figure(r.redundancy_ratio),
            _chance(r.reliability),
            _chance(r.readiness),
            "–" if r.reliability_gain is None else f"{r.reliability_gain:.5g}",
            f"{r.lifetime_gain:.4g}",
        ]
        for r in result.rows
    ]
    columns = ["Group", ">Spare", ">Ratio", ">Reliability", ">Readiness", ">G_p", ">G_t"]
    yield Table(columns, rows, ONE_SCREEN)


def parametric_view(scenario: Scenario, result: ParametricFailures) -> View:
    yield title(scenario)
    bound = f"{result.intact_scale_bound:.4g} × the demands"
    yield Line(f"Down once the throughput bound, now {bound}, drops too far.")
    rows = []
    for r in result.rows:
        mean, span = "–", "too few outages seen"
        if up := r.mean_up_hours:
            mean = words.duration(up.value)
            span = f"{words.duration(up.low)} to {words.duration(up.high)}"
        downtime = outcome("availability", r.unavailability.value)
        rows.append([f"{100 * r.drop:g} %", downtime, mean, span])
    yield Table([">Allowed drop", ">Downtime a year", ">Mean up time", ">95 % confidence"], rows)
    yield Line(f"Not exact: estimated from {result.states:,} sampled states.", "warning")


def _chance(value: float | None) -> str:
    return "–" if value is None else words.percent(1 - value)
