"""Purchases, and what they cost now and each year, in words and as a table."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from optimizer import words
from optimizer.planning.order_lines import total, yearly_total
from optimizer.planning.results import Plan, Purchase
from optimizer.reports.views.layout import Table
from optimizer.scenario.loading import Scenario
from optimizer.scenario.purchase_kinds import ACTIONS, ActionName

ONE_SCREEN = 8  # lines of purchases or steps


def outlay(cost: float, yearly_cost: float, currency: str) -> str:
    """A cost in words, such as "500 EUR now and 90 a year"."""
    now, yearly = words.money(cost, currency), words.money(abs(yearly_cost))
    if yearly_cost < 0:
        return f"{now} now, saving {yearly} a year"
    return f"{now} now and {yearly} a year" if yearly_cost else now


def spending(scenario: Scenario, lines: Sequence[Purchase]) -> str:
    """`outlay`, or such as "500 EUR over 3 years, and 90 a year once all is bought"."""
    cost, yearly, last = total(lines), yearly_total(lines), max((p.year for p in lines), default=1)
    if last == 1:
        return outlay(cost, yearly, scenario.currency)
    is_at_once = all(p.year == last for p in lines)
    when = f"in year {last}" if is_at_once else f"over {last} years"
    since = "from then on" if is_at_once else "once all is bought"
    upkeep = f", {'and' if yearly > 0 else 'saving'} {words.money(abs(yearly))} a year {since}"
    return f"{words.money(cost, scenario.currency)} {when}{upkeep * bool(yearly)}"


def grouped(scenario: Scenario, plan: Plan, by_part: bool) -> dict[tuple, list[Purchase]]:
    """The lines of each row of the table."""
    ports = {link.name: link.port for link in scenario.links if link.port}
    groups: dict[tuple, list[Purchase]] = {}
    for line in plan.purchases:
        has_ports = line.element in ports and ACTIONS[line.action].buys_units
        what = (line.part or "connection") + (f" + 2 {ports[line.element]}" if has_ports else "")
        where = None if by_part else line.element
        groups.setdefault((line.year, line.action, what, where), []).append(line)
    return groups


def purchases_table(scenario: Scenario, plan: Plan, by_part: bool, hint: str = "") -> Table:
    groups = grouped(scenario, plan, by_part)
    rows = [
        [
            str(year) * bool(scenario.buying_years),
            action,
            f"{sum(line.quantity for line in lines):,}",
            what,
            words.some([line.element for line in lines], 2),
            words.money(sum(line.cost for line in lines)),
            words.change(yearly_total(lines)),
        ]
        for (year, action, what, _), lines in groups.items()
    ]
    where = f"Where{hint}" if any(len(lines) > 3 for lines in groups.values()) else "Where"
    columns = [
        "Year",
        "Action",
        ">Units",
        "Of",
        where,
        f">{scenario.currency or 'Cost'}",
        ">A year",
    ]
    yearly = words.change(yearly_total(plan.purchases))
    footer = ["", "Total", "", "", "", words.money(plan.cost), yearly]
    return Table(columns, rows, ONE_SCREEN, footer).without_empty_columns()


def in_brief(lines: Sequence[Purchase]) -> str:
    def named(line: Purchase) -> str:
        count = f" ×{line.quantity}" * (line.quantity > 1)
        return line.element + (ACTIONS[line.action].mark or count)

    return words.some([named(line) for line in lines], 2)


def what_is_bought(lines: Sequence[Purchase]) -> str:
    counts = Counter[tuple[ActionName, str | None]]()
    for line in lines:
        counts[line.action, line.part] += line.quantity
    kinds = [
        f"{count:,} × {part or 'connection'}{ACTIONS[action].mark}"
        for (action, part), count in counts.items()
    ]
    return words.some(kinds, 6)


def what_and_where(lines: Sequence[Purchase]) -> str:
    alike = defaultdict[tuple, list[Purchase]](list)
    for line in lines:
        alike[line.action, line.part].append(line)
    places = ((like, [*dict.fromkeys(line.element for line in like)]) for like in alike.values())
    return words.some([f"{what_is_bought(like)} ({words.some(at, 2)})" for like, at in places], 5)


def every_purchase(scenario: Scenario, lines: Sequence[Purchase]) -> Table:
    """Like purchases share a row, which names every place."""
    alike = defaultdict[tuple, list[Purchase]](list)
    for line in lines:
        alike[line.year, line.action, line.part].append(line)
    rows = [
        [
            str(year) * bool(scenario.buying_years),
            what_is_bought(like),
            words.money(total(like)),
            words.change(yearly_total(like)),
            ", ".join(p.element + f" ({p.quantity})" * (p.quantity > 1) for p in like),
        ]
        for (year, *_), like in alike.items()
    ]
    columns = ["Year", "What", f">Price {scenario.currency}", ">A year", "Where"]
    return Table(columns, rows).without_empty_columns()


def in_full(lines: Sequence[Purchase]) -> str:
    return "; ".join(
        f"{p.quantity} x {p.part or 'connection'} at {p.element}{ACTIONS[p.action].mark}"
        for p in lines
    )
