"""The single points of failure that a plan leaves, with like ones together."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from optimizer import words
from optimizer.evaluation.diagnosis.explanation import Explanation
from optimizer.reports.views.layout import Line, Table
from optimizer.scenario.elements import Element, Risk
from optimizer.scenario.loading import Scenario

FEWEST_AS_A_RANGE = 4  # fewer share a row only if they take out as many users


class _Alike(NamedTuple):
    what: str  # their part, or their kind
    names: list[str]
    users: str  # that each takes out; blank without services
    is_own: bool  # whether each is a site's own node, and takes out only that


def single_points_lines(scenario: Scenario, why: Explanation) -> Iterator[Line]:
    groups = _groups(scenario, why)
    if shared := [group for group in groups if not group.is_own]:
        count = sum(len(group.names) for group in shared)
        said = [_in_brief(group) for group in shared]
        rest = sum(len(group.names) for group in shared[3:])
        listed = "; ".join(said[:3]) + f"; and {rest:,} more" * (len(said) > 3)
        yield Line(f"{count:,} {'remain' if count > 1 else 'remains'}: {listed}.", "warning")
    if own := sum(len(group.names) for group in groups if group.is_own):
        sites = f"{words.count(own, 'site')} {'have' if own > 1 else 'has'} just one device of"
        yield Line(
            f"{'None is shared. ' * (not shared)}{sites} {'their' if own > 1 else 'its'} own.",
            "plain" if shared else "warning",
        )
    if not groups and why.evaluation.value:
        yield Line("None. No single failure brings the service down.", "good")


def single_points_table(scenario: Scenario, why: Explanation, most: int) -> Table:
    rows = []
    for group in _groups(scenario, why):
        what = group.what + ", the site's own" * group.is_own
        rows.append([words.some(group.names, 1), what, f"{len(group.names):,}", group.users])
    columns = ["One failure of", "Which is", ">How many", ">Takes out users"]
    return Table(columns, rows, most).without_empty_columns()


def _in_brief(group: _Alike) -> str:
    several = len(group.names) > 2
    names = f"{len(group.names):,} like {group.names[0]}" if several else ", ".join(group.names)
    users = f"{group.users} user{'s' * (group.users != '1')}{' each' * (len(group.names) > 1)}"
    return names + f" ({users})" * bool(group.users)


def _what(element: Element | None) -> str:
    """A dip, the loss of some of an element's capacity, is not in the scenario."""
    if element is None:
        return "a loss of capacity"
    if isinstance(element, Risk) and element.share:
        return "a common cause"
    return " + ".join(filter(None, element.stock)) or element.kind


def _groups(scenario: Scenario, why: Explanation) -> list[_Alike]:
    """The worst first."""
    users = {entry.element: entry.users or 0 for entry in why.importances}
    own = defaultdict[str, float](float)
    for service in why.evaluation.services:
        own[service.node] += service.users
    everyone = sum(own.values())
    elements, alike = {e.name: e for e in scenario.elements}, defaultdict[tuple, list[str]](list)
    for name in why.single_points:
        what = _what(elements.get(name))
        is_own = name in own and users.get(name, 0) <= own[name] * (1 + 1e-9)
        hits_most = 2 * users.get(name, 0) > everyone
        alike[what, is_own, hits_most].append(name)
    for key in [key for key, names in alike.items() if len(names) < FEWEST_AS_A_RANGE]:
        for name in alike.pop(key):
            alike[*key, users.get(name, 0)].append(name)
    groups, places = [], {name: i for i, name in enumerate(why.single_points)}
    for (what, is_own, *_), names in alike.items():
        counts = [users.get(name, 0) for name in names]
        span = " to ".join(dict.fromkeys(f"{end(counts):,.12g}" for end in (min, max)))
        groups.append(_Alike(what, names, span * bool(own), is_own))
    return sorted(groups, key=lambda group: (group.is_own, places[group.names[0]]))
