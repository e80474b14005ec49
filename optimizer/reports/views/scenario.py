"""What a scenario holds."""

from itertools import groupby

from optimizer.evaluation.assumptions import assumptions_in
from optimizer.evaluation.notes import idle_offers, notes_on
from optimizer.evaluation.system import System
from optimizer.reports.views.evaluation import title
from optimizer.reports.views.layout import Line, Table, View
from optimizer.scenario.model import Scenario, source_of


def scenario_view(scenario: Scenario) -> View:
    yield title(scenario)
    yield Line("The scenario is valid.", "good")
    rows = []
    for kind, group in groupby(scenario.elements, lambda element: element.kind):
        elements = list(group)
        installed = sum(element.units > 0 for element in elements)
        counts = installed, len(elements) - installed, sum(e.most - e.units for e in elements)
        rows.append([f"{kind.capitalize()}s", *(f"{count:,}" for count in counts)])
    yield Table(["", ">Installed", ">Candidates", ">Units on offer"], rows)
    system = System(scenario)
    never_works = not system.can_work(system.installed)
    notes = [*source_of(scenario).notes, *notes_on(system, system.installed, never_works)]
    notes += (f"{found.sentence} {found.fix}" for found in assumptions_in(system))
    for note in (*notes, *idle_offers(system)):
        yield Line(note, "warning")
