"""What each purchase is worth, why other offers were passed over, and what a disaster would do."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from optimizer import words
from optimizer.planning.order_lines import total, yearly_total
from optimizer.planning.results import Plan, Purchase
from optimizer.reports.views.layout import Line, Table, View
from optimizer.reports.views.loads import loads_view
from optimizer.reports.views.purchases import what_and_where
from optimizer.reports.views.worth import paying_back
from optimizer.scenario.loading import Scenario
from optimizer.studies.disasters import Disaster, Victims
from optimizer.studies.dossier import Advice
from optimizer.studies.worth import Gain, PassedOver, Reason, Worth

MOST_OFFERS = 12
_REASONS: dict[Reason, str] = {
    "ruled out": "It was ruled out.",
    "ports": "There is no free port for it.",
    "breaks the goal": "It would break a ceiling or a rule.",
    "gains nothing": "It gains nothing beside what is bought.",
    "does not pay": "It would not pay for itself in {years}.",
    "not needed": "The goal is met without it.",
    "budget": "It would go {amount} over the budget.",
    "yearly budget": "It would go {amount} over the yearly budget.",
    "total budget": "It would go {amount} over the total budget.",
    "limits": "It would go over a limit.",
    "too late": "By the time that there is money for it, it would no longer pay.",
    "not tried": "Its gain lies within the proof's margin, or the search did not reach it.",
}


def advice_sections(scenario: Scenario, plan: Plan, advice: Advice) -> dict[str, View]:
    return {
        "Loads": loads_view(scenario, advice.loads, bool(plan.purchases)),
        "What each purchase is worth": _worths(scenario, plan, advice.worths),
        "Offers that were not taken": _passed_over(scenario, advice.passed_over),
        "If disaster strikes": _disasters(plan, advice.disasters),
    }


def advice_view(scenario: Scenario, plan: Plan, advice: Advice) -> View:
    for heading, view in advice_sections(scenario, plan, advice).items():
        if pieces := list(view):
            yield from (Line(heading, "title"), *pieces)


def disaster_lines(found: Sequence[Disaster], has_purchases: bool) -> Iterator[Line]:
    """The worst few, in words."""
    for each in _worst_first(found)[:2]:
        flat = " for longer than its batteries last" * each.has_batteries
        today, after = _hit(each.today, "cuts off "), _hit(each.after, "cuts off ")
        change = (
            "with or without the plan" if today == after else f"today. After the plan, it {after}"
        )
        yield Line(f"Losing {each.risk}{flat} {today}{f' {change}' * has_purchases}.")


def _worths(scenario: Scenario, plan: Plan, worths: Sequence[Worth]) -> View:
    def row(worth: Worth) -> list[str]:
        pays = "" if worth.gain.money is None else paying_back(worth.payback_years)
        alone = _saved(scenario, worth.alone.shortfall) * (len(worths) > 1)
        gain = _gain(scenario, worth.gain)
        return [*_offer(worth.purchases), *gain, pays, alone, words.listed(worth.needed_for)]

    if worths:
        yield Line(
            "Each row says what would be lost if it were struck out and the rest bought. Purchases "
            "that work only together share a row. Where one builds on another, both "
            "count the same saving, so rows do not add up."
        )
    pays_back = ">Pays back" + ", once bought" * bool(scenario.buying_years)
    columns = [*_headings(scenario), pays_back, ">If bought alone", "Needed for"]
    by_gain = sorted(worths, key=lambda worth: -worth.gain.harm)
    yield from [Table(columns, [*map(row, by_gain)]).without_empty_columns()] * bool(worths)
    if sum(len(worth.purchases) for worth in worths) < len(plan.purchases):
        yield Line("Time allowed only the dearest purchases to be worked out.", "quiet")


def _passed_over(scenario: Scenario, offers: Sequence[PassedOver]) -> View:
    def row(offer: PassedOver) -> list[str]:
        what, *costs = _offer(offer.purchases)
        like = f", one of {offer.alike:,} like offers" * (offer.alike > 1)
        amount = words.money(round(offer.short_by, 2), scenario.currency)
        why = _REASONS[offer.reason].format(
            amount=amount, years=words.count(scenario.goal.years, "year")
        )
        return [what + like, *costs, *_gain(scenario, offer.gain), why]

    if offers:
        yield Line("The chief ones, each as if it were added to the plan.")
        rows = [*map(row, offers[:MOST_OFFERS])]
        yield Table([*_headings(scenario), "Why not"], rows).without_empty_columns()


def _disasters(plan: Plan, found: Sequence[Disaster]) -> View:
    alike = defaultdict[tuple[str, str], list[str]](list)
    for each in _worst_first(found):
        alike[_who(plan, each.today), _who(plan, each.after)].append(each.risk)
    rows = [
        [", ".join(risks), old, new * bool(plan.purchases)] for (old, new), risks in alike.items()
    ]
    if rows:
        flat = " Batteries and generators are taken to have run out." * bool(plan.after.batteries)
        yield Line(f"Who is cut off while one shared risk is down, and all else works.{flat}")
        yield Table(["Loss of", "Today", "After the plan"], rows).without_empty_columns()


def _worst_first(found: Sequence[Disaster]) -> list[Disaster]:
    def size(victims: Victims) -> tuple[float, int]:
        return (0, 0) if victims.has_spare else (victims.users or 0, len(victims.names))

    return sorted(found, key=lambda each: (size(each.today), size(each.after)), reverse=True)


def _hit(victims: Victims, verb: str = "") -> str:
    more = f" beside the {victims.never_work:,} with no service anyway" * bool(victims.never_work)
    if victims.has_spare or not victims.names:
        return f"{verb}nobody{more}{', as it has a spare' * victims.has_spare}"
    users = "" if victims.users is None else f" ({words.count(victims.users, 'user')})"
    many = words.count(len(victims.names), "service" if victims.shares_sites else "site")
    return f"{verb}{many if victims.names[2:] else words.listed(victims.names)}{users}{more}"


def _who(plan: Plan, victims: Victims) -> str:
    """Of most sites, it is shorter to name the others."""
    if victims.has_spare and victims.names:
        return f"{_hit(victims)}. If that fails too: {_hit(victims._replace(has_spare=False))}"
    if not victims.names[2:]:
        return _hit(victims)
    stopped = set(victims.names)
    titles = (words.titled(service.node, service.name) for service in plan.after.services)
    others = [title for title in titles if title not in stopped]
    if plan.after.services and len(others) < len(stopped):
        return f"{_hit(victims)}: all{f' but {words.some(others, 30)}' * bool(others)}"
    return f"{_hit(victims)}: {words.some(victims.names, 30)}"


def _headings(scenario: Scenario) -> list[str]:
    is_time = scenario.prices_downtime or scenario.goal.metric == "availability"
    saved = "Downtime saved a year" if is_time else "Risk of failure saved"
    whose = ", average user" * bool(scenario.services)
    price = f">Price {scenario.currency}"
    return [
        "What and where",
        price,
        ">A year",
        f">{saved}{whose}",
        "Site that gains most",
        ">Loss avoided a year",
    ]


def _offer(lines: Sequence[Purchase]) -> list[str]:
    return [what_and_where(lines), words.money(total(lines)), words.change(yearly_total(lines))]


def _gain(scenario: Scenario, gain: Gain) -> list[str]:
    site = f"{gain.site}: {_saved(scenario, gain.at_site)}" if gain.site else ""
    money = "" if gain.money is None else words.money(round(float(f"{gain.money:.2g}")))
    return [_saved(scenario, gain.shortfall), site, money]


def _saved(scenario: Scenario, shortfall: float) -> str:
    if scenario.prices_downtime or scenario.goal.metric == "availability":
        return words.time_saved(shortfall * 8760)
    return words.share(shortfall)
