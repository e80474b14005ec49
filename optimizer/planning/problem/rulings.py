"""Purchases that the user rules in or out.

A ruling is an element's name or a pattern, as in `ward-*`, and may go on to name an action, a part
or contract, or both, as in `core=replace new-router`. What is ruled out is taken off the offers.
Of what is ruled in, a plan must buy at least one thing for each element.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from optimizer.errors import InputError, Problem, quoted
from optimizer.scenario.checks import unmatched
from optimizer.scenario.elements import Element
from optimizer.scenario.loading import Scenario
from optimizer.scenario.model import ELEMENT_TABLES
from optimizer.scenario.names import Index, matching
from optimizer.scenario.purchase_kinds import ACTIONS, Item, on_offer

Musts = dict[str, list[set[Item]]]  # by element: a plan buys an item of each set


def ruled(
    scenario: Scenario, rule_in: Sequence[str], rule_out: Sequence[str]
) -> tuple[Scenario, Musts]:
    if not (rule_in or rule_out):
        return scenario, {}
    barred, musts = barred_by(scenario, rule_out), defaultdict[str, list[set[Item]]](list)
    for name, items in _named(scenario, rule_in, "rule in"):
        if items <= barred.get(name, set()):
            message = f"that purchase for {quoted(name)} is ruled out as well. Keep one ruling."
            raise InputError(Problem(message, place="rule in"))
        musts[name].append(items)
    tables = {
        table: tuple(
            _without(scenario, e, barred[e.name]) if e.name in barred else e
            for e in getattr(scenario, table)
        )
        for table in ELEMENT_TABLES
    }
    return scenario.model_copy(update=tables), dict(musts)


def barred_by(scenario: Scenario, rule_out: Sequence[str]) -> dict[str, set[Item]]:
    barred = defaultdict[str, set[Item]](set)
    for name, items in _named(scenario, rule_out, "rule out"):
        barred[name] |= items
    return dict(barred)


def _named(scenario: Scenario, texts: Sequence[str], place: str) -> Iterator[tuple[str, set[Item]]]:
    elements = scenario.elements
    names = Index(element.name for element in elements)
    for text in [texts] if isinstance(texts, str) else texts:
        cuts = [(text[:i], text[i + 1 :]) for i, sign in enumerate(text[:1000]) if sign == "="]
        readings = [(text, ""), *cuts]  # a name may itself hold that sign
        pattern, what = next((r for r in readings if matching(r[:1], names)), readings[-1])
        for _, message in unmatched((), "element", (pattern,), names):
            raise InputError(Problem(message, place=place))
        offers = {n: on_offer(scenario, elements[names[n]]) for n in matching([pattern], names)}
        found = {
            n: {i for i in items if what in ("", *i, f"{i.action} {i.name}")}
            for n, items in offers.items()
        }
        if not any(found.values()):
            known = {item.name or item.action: None for items in offers.values() for item in items}
            fix = f"Name one of: {', '.join([*known][:10])}." if known else "Name another element."
            lacking = f"{quoted(what)} is not" if known else "nothing is"
            message = f"{lacking} on offer for {quoted(pattern)}. {fix}"
            raise InputError(Problem(message, place=place))
        yield from ((name, items) for name, items in found.items() if items)


def _without(scenario: Scenario, element: Element, barred: set[Item]) -> Element:
    left = [item for item in on_offer(scenario, element) if item not in barred]
    for action in reversed(ACTIONS.values()):  # what may be added depends on the replacements
        element = action.limited(element, tuple(i.name for i in left if i.action == action.name))
    return element
