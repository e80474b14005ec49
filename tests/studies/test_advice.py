"""The cheaper plan, each purchase's worth, the offers passed over, and disasters."""

import re

from pytest import approx

from optimizer import plan, with_goal
from optimizer.clock import Clock
from optimizer.reports.charts.scene import Scene
from optimizer.reports.documents.report import report_html
from optimizer.studies.dossier import advice_on, dossier
from tests.networks import scenario


def depot(**goal):
    """A sorter with one user and a dear hour needs a standby server, and the line to it."""
    return scenario(
        nodes=[
            {"name": "server-a", "part": "server"},
            {"name": "server-b", "part": "server", "count": 0},
            {"name": "sorter", "users": 1},
            {"name": "office", "users": 999, "part": "desk", "max": 2},
        ],
        links=[
            {"between": ["sorter", "server-a"]},
            {"between": ["sorter", "server-b"], "part": "line", "count": 0, "name": "coupling"},
        ],
        risks=[{"name": "room A", "members": ["server-a"]}],
        parts={
            "server": {"unavailability": 0.001, "price": 3000},
            "line": {"unavailability": 0, "price": 1000},
            "desk": {"unavailability": 1e-9, "price": 60000},
        },
        services=[{"from": "sorter", "to": "server-*"}, {"from": "office", "to": "office"}],
        goal=goal,
    )


def advised(network, **options):
    return advice_on(network, plan(network, **options), Clock.lasting(30), 100)


def test_what_works_only_together_is_worth_something_together():
    network = depot(years=5)
    first, *others = network.services
    network = network.model_copy(
        update={"services": (first.model_copy(update={"downtime_cost": 1000}), *others)}
    )
    advice = advised(network)
    (worth,) = advice.worths
    assert {line.element for line in worth.purchases} == {"server-b", "coupling"}
    assert worth.gain.money == approx(1000 * 8760 * (0.001 - 0.001**2))
    assert (worth.gain.site, worth.gain.at_site) == ("sorter", approx(0.001 - 0.001**2))
    assert worth.payback_years == approx(4000 / worth.gain.money)
    ((risk, today, after),) = ((each.risk, each.today, each.after) for each in advice.disasters)
    assert (risk, today.names, today.users, after.names) == ("room A", ("sorter",), 1, ())


def test_each_offer_that_is_passed_over_has_its_reason():
    def reasons(network, **options):
        offers = advised(network, **options).passed_over
        return {offer.purchases[0].element: (offer.reason, offer.short_by) for offer in offers}

    assert reasons(depot(budget=5000)) == {"office": ("budget", 59000)}
    assert reasons(depot(budget=3999))["server-b"] == ("budget", 1)
    assert reasons(depot(budget=5000), rule_out=["coupling"])["server-b"] == ("ruled out", 0)
    assert reasons(depot(downtime_cost=1))["server-b"] == ("does not pay", 0)
    assert reasons(depot(target=0.9))["office"] == ("not needed", 0)


def test_a_plan_that_gains_nearly_as_much_for_less_is_named():
    result = plan(depot(budget=70000))
    cheaper = result.nearly_as_good
    assert (result.cost, cheaper.cost) == (64000, 4000)
    assert cheaper.shortfall == approx((0.001**2 + 999e-9) / 1000)
    assert plan(depot(budget=5000)).nearly_as_good is None
    assert plan(depot(budget=70000), advise=False).nearly_as_good is None
    assert plan(depot(budgets=[4000, 66000])).nearly_as_good.cost == 4000


def test_the_report_says_it_under_the_headline():
    network = depot(budget=70000)
    page = report_html(dossier(network, plan(network), 2))
    assert re.search(r"</h1>\s*<p class=.advice.>.*You need not spend it all: 4,000", page)
    assert "leave out 1 × desk (office)" in page
    assert "--budget" not in page


def ring(sites, spurs):
    names = [f"ring-{i}" for i in range(sites)]
    links = [
        {"between": [a, b], "part": "line"}
        for a, b in zip(names, [*names[1:], names[0]], strict=True)
    ]
    links += [{"between": [f"spur-{i}", "ring-0"], "part": "line", "max": 2} for i in range(spurs)]
    return scenario(
        nodes=[{"name": n} for n in names]
        + [{"name": f"spur-{i}", "transit": False} for i in range(spurs)],
        links=[link | {"length": 10} for link in links],
        parts={"line": {"yearly_cuts_per_1000_km": 100, "mttr": 1, "price": 1}},
        services=[{"from": ["ring-*", "spur-*"], "to": "ring-0"}],
    )


def test_a_ring_is_not_folded_but_what_hangs_in_one_place_is():
    spots = Scene(ring(10, 15)).spots
    assert sorted(map(len, spots.values())) == [1] * 10 + [15]


def test_what_is_signed_names_every_site_and_purchase_and_gives_no_instructions():
    network = with_goal(ring(6, 20), budget=20)
    result = plan(network)
    page = report_html(dossier(network, result, 1))
    assert all(line.element in page for line in result.purchases)
    assert all(re.search(rf"{node.name}[,<]", page) for node in network.nodes)
    (note,) = result.after.notes
    assert "same_route" in note
    assert note.fact in page
    assert note.removeprefix(note.fact).strip()[:20] not in page


def test_purchases_that_share_one_saving_pay_back_together():
    """A second server and its switch are of no use apart. The other switch's spare stands alone."""
    network = scenario(
        nodes=[{"name": "site", "part": "box", "max": 2}, {"name": "main", "part": "box"}]
        + [{"name": name, "part": "box", "count": 0} for name in ("switch", "spare")],
        links=[
            {"between": pair}
            for pair in (("site", "main"), ("site", "switch"), ("switch", "spare"))
        ],
        services=[{"from": "site", "to": ["main", "spare"], "downtime_cost": 1000}],
        parts={"box": {"mtbf": 8760, "mttr": 10, "price": 500}},
    )
    worths = advised(network).worths
    assert sorted(sorted(line.element for line in worth.purchases) for worth in worths) == [
        ["site"],
        ["spare", "switch"],
    ]
