"""What a plan assumes and where it came from, for whoever must check it."""

import hashlib
from collections import defaultdict

import optimizer
from optimizer import words
from optimizer.planning.results import Plan
from optimizer.reports.views.layout import Line, Table, View
from optimizer.scenario.checks import parts_of
from optimizer.scenario.elements import Part, Product, Risk
from optimizer.scenario.loading import Scenario
from optimizer.scenario.model import HOURS_A_WEEK, source_of
from optimizer.scenario.shorthands.power import shared_risks
from optimizer.scenario.writing import dumps, toml_pair


def record_view(scenario: Scenario, plan: Plan) -> View:
    yield Line(
        "Parts fail at constant rates and are repaired independently, apart from the shared risks "
        "and common causes that the scenario names. Maintenance, mistakes and software faults "
        "count only as far as the rates below include them. All figures are long-run averages, "
        "not promises for one year. Each hour down costs the same, and what is bought lasts for "
        "all the years that are counted."
    )
    used = {name for element in scenario.elements for _, name in parts_of(element)}
    rows = [
        [
            name
            + " (placeholder)" * p.placeholder
            + f" (typical {p.kind})" * bool(p.typical)
            + " (from the log)" * bool(p.logged_failures),
            _failures(p),
            words.duration(p.mttr) if p.mttr else "",
            _abilities(p),
            _price(p),
        ]
        for name, p in scenario.parts.items()
        if name in used
    ]
    rows += [
        [f"{name} (contract)", "", words.duration(contract.mttr or 0), "", _price(contract)]
        for name, contract in scenario.contracts.items()
    ]
    headings = ["Part", "Fails", ">Repair", "Also", f">Price {scenario.currency}"]
    yield Table(headings, rows, most=30).without_empty_columns()
    yield _fates(scenario)
    yield _members_of_risks(scenario)
    yield _demands_of_sites(scenario)
    gap = "no bound" if plan.gap is None else f"gap {words.share(plan.gap)}, by {plan.bound_by}"
    status = plan.status + f", found by {plan.found_by}" * bool(plan.found_by)
    facts = [
        ["Goal", _goal(scenario)],
        ["Proof", f"{status}; {gap}; {'exact' if plan.exact else 'not exact'} evaluation"],
        *_rulings(plan),
        ["Made with", f"redundancy-optimizer {optimizer.__version__}"],
        *_digests(scenario),
    ]
    yield Table(["For the record", ""], facts)


def _demands_of_sites(scenario: Scenario) -> Table:
    alike = defaultdict[tuple, list[str]](list)
    for service in scenario.services:
        asked = service.needs, service.rate, service.downtime_cost, service.open_hours
        alike[asked] += service.sites
    rows = [
        [
            words.some(sites),
            "; ".join(("any of " * (len(need) > 1)) + words.some(need) for need in needs),
            words.bit_rate(rate) if rate else "",
            words.money(loss, scenario.currency) if loss else "",
            f"{hours:g}" * (hours < HOURS_A_WEEK),
        ]
        for (needs, rate, loss, hours), sites in alike.items()
    ]
    headings = ["Sites", "Need", ">At", ">Each loses an hour", ">Open hours a week"]
    return Table(headings, rows, 30).without_empty_columns()


def _fates(scenario: Scenario) -> Table:
    """What the scenario says of how elements fail together."""
    groups: dict[str, list[str]] = defaultdict(list)
    for element in scenario.elements:
        share = element.common_cause or getattr(element, "share", 0)
        said = {
            f"{100 * share:g} % of failures take like units together": share,
            f"taking over takes {words.duration(element.failover / 3600)}": element.failover
            and not element.standby,
            "one cut takes all of its cables": getattr(element, "same_route", False),
            f"fails {element.stress:g} times as often": element.stress != 1,
        }
        for text in (text for text, applies in said.items() if applies):
            groups[text] += (
                element.members if isinstance(element, Risk) and element.share else [element.name]
            )
    for depot in scenario.depots:
        groups[f"a spare is fitted in {words.duration(depot.swap)}"].append(depot.name)
    rows = [[text, words.some(names, 3)] for text, names in groups.items()]
    return Table(["Also assumed", "Of"], rows, most=20)


def _members_of_risks(scenario: Scenario) -> Table:
    rows = [[risk.name, words.some(risk.members, 30)] for risk in shared_risks(scenario)]
    return Table(["Shared risk", "Takes down, if installed or bought"], rows, most=20)


def _goal(scenario: Scenario) -> str:
    goal = scenario.goal.model_dump(exclude_defaults=True, exclude={"connect"})
    return "; ".join(toml_pair(key, value) for key, value in goal.items())


def _rulings(plan: Plan) -> list[list[str]]:
    if not plan.rulings:
        return []
    given = {"Ruled in": plan.rulings.rule_in, "Ruled out": plan.rulings.rule_out}
    return [[what, ", ".join(names)] for what, names in given.items() if names]


def _digests(scenario: Scenario) -> list[list[str]]:
    source = source_of(scenario)
    named = [(path.name, digest) for path, digest in zip(source.paths, source.digests, strict=True)]
    named = named or [
        ("the scenario", hashlib.sha256((source.text or dumps(scenario)).encode()).hexdigest())
    ]
    named += [(name, hashlib.sha256(data).hexdigest()) for name, data in source.attached.items()]
    return [[f"SHA-256 of {name}", digest] for name, digest in named]


def _failures(part: Part) -> str:
    cuts = part.yearly_cuts_per_1000_km
    ways = {
        f"every {words.duration(part.mtbf or 0)}": part.mtbf,
        f"{part.failure_rate} times an hour": part.failure_rate,
        f"{cuts or 0:g} cuts a year per 1000 km": cuts,
        f"availability {part.availability}": part.availability,
        f"unavailability {part.unavailability}": part.unavailability,
        f"reliability {part.reliability}": part.reliability,
    }
    return ", ".join(text for text, value in ways.items() if value is not None) or "never"


def _abilities(part: Part) -> str:
    said = {
        f"carries {words.bit_rate(part.capacity or 0)}": part.capacity,
        f"runs for {words.duration(part.runtime or 0)}": part.runtime,
        f"{words.duration(part.planned_downtime)} of planned work a year": part.planned_downtime,
    }
    return ", ".join(text for text, applies in said.items() if applies)


def _price(part: Product) -> str:
    extras = {
        "a km": getattr(part, "price_per_km", 0),
        "a year": part.yearly_cost,
        "a month": part.monthly_cost,
        "a km and year": getattr(part, "yearly_cost_per_km", 0),
    }
    further = (f"{words.money(amount)} {per}" for per, amount in extras.items() if amount)
    return " + ".join([words.money(part.price), *further])
