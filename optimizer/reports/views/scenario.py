"""What a scenario holds."""

from itertools import groupby

from optimizer import words
from optimizer.evaluation.findings.assumptions import assumptions_in
from optimizer.evaluation.findings.notes import idle_offers, notes_on, why_down
from optimizer.evaluation.topology.cut_off import cut_off, dark_sites
from optimizer.evaluation.topology.system import System
from optimizer.reports.views.evaluation import title
from optimizer.reports.views.layout import Line, Table, View
from optimizer.reports.views.purchases import outlay
from optimizer.scenario.loading import Scenario
from optimizer.scenario.model import source_of
from optimizer.scenario.purchase_kinds import ACTIONS


def scenario_view(scenario: Scenario) -> View:
    yield title(scenario)
    yield Line("The scenario is valid.", "good")
    rows = []
    for kind, group in groupby(scenario.elements, lambda element: element.kind):
        elements = list(group)
        installed = sum(element.units > 0 for element in elements)
        counts = installed, len(elements) - installed, sum(e.most - e.units for e in elements)
        others = [sum(bool(a.offers(scenario, e)) for e in elements) for a in ACTIONS.values()]
        cells = [f"{count:,}" for count in counts] + [f"{n:,}" * bool(n) for n in others]
        rows.append([f"{kind.capitalize()}s".replace("ys", "ies"), *cells])
    columns = ["", ">Installed", ">Candidates", ">Units on offer"]
    columns += (f">{action.heading}" for action in ACTIONS.values())
    yield Table(columns, rows).without_empty_columns()
    for name, contract in scenario.contracts.items():
        costs = outlay(contract.price, float(contract.upkeep), scenario.currency)
        yield Line(f"{name} repairs in {words.duration(contract.mttr or 0)}, for {costs} a unit.")
    system = System(scenario)
    if system.services:
        users = sum(service.users for service in system.services)
        services = words.count(len(system.services), "service")
        yield Line(f"{services}, with {users:,.12g} users in all.")
    never_works = not system.services and not system.can_work(system.installed)
    dark = cut_off(system, system.installed) if never_works else dark_sites(system)
    reasons = why_down(system, system.installed, dark, never_works)
    notes = [*source_of(scenario).notes, *reasons, *notes_on(system)]
    notes += (f"{found.sentence} {found.fix}" for found in assumptions_in(system))
    for note in (*notes, *idle_offers(system)):
        yield Line(note, "warning")
