"""Curves that are cut short, watched, or shared among processes; and rulings."""

import pytest
from pytest import approx

from optimizer import InputError, curve, load, plan
from optimizer.planning.curves import processes
from tests.networks import EXAMPLES


def best_within(result, cost):
    return min(point.shortfall for point in result.points if point.cost <= cost + 1e-6)


@pytest.mark.parametrize("gap", [1e-4, 0.3])
def test_no_sketch_and_no_curve_cut_short_is_worse_than_a_plan_known_before(monkeypatch, gap):
    monkeypatch.setattr("optimizer.planning.curves.curve.FIRST_SKETCH", 0)
    seen, searches = [], []
    result = curve(
        load(EXAMPLES / "backbone.toml"),
        gap=gap,
        workers=1,
        sketch=seen.append,
        progress=searches.append,
        stop=lambda: len(searches) > 3 and gap < 0.1,
    )
    assert (result.complete, bool(seen), bool(result.greedy)) == (gap > 0.1, True, True)
    earlier = [point for sketch in seen for point in sketch.points if gap < 0.1]
    for known in (*result.greedy, *earlier):
        assert best_within(result, known.cost) <= known.shortfall * (1 + 1e-9)


@pytest.mark.parametrize("crashes", [False, True])
def test_helpers_give_the_same_curve_even_if_they_die(monkeypatch, crashes):
    network, heard = load(EXAMPLES / "hospital.toml"), []
    alone, listen = curve(network, workers=1), processes.Processes._listen

    def patiently(crew, helper, is_done):
        """However slowly a helper starts, it gets to search."""
        if helper.lent and not (helper.has_started or is_done):
            while helper.news.empty() and helper.thread.is_alive():
                helper.thread.join(0.01)
            heard.append(helper.news.qsize())
            if crashes:
                helper.worker.kill()
        listen(crew, helper, is_done)

    monkeypatch.setattr(processes, "WAIT", 0)
    monkeypatch.setattr(processes.Processes, "_listen", patiently)
    shared = curve(network, workers=2)
    assert any(heard)
    assert shared.complete
    for one, other in ((alone, shared), (shared, alone)):
        assert all(best_within(one, p.cost) == approx(p.shortfall, rel=2e-4) for p in other.points)


def test_a_ruling_says_what_it_costs(optimize):
    run = optimize(EXAMPLES / "stores.toml", "--rule-out", "flagship--*=mobile-line", "--json")
    free = plan(load(EXAMPLES / "stores.toml"))
    assert run.json["rulings"]["minimised"] == approx(free.minimised)
    extra = round(run.json["minimised"] - free.minimised)
    shown = optimize(EXAMPLES / "stores.toml", "--rule-out", "flagship--*=mobile-line").text
    assert f"costs {extra:,} EUR, losses included" in shown


def test_a_curve_keeps_to_rulings():
    result = curve(load(EXAMPLES / "stores.toml"), rule_in=["dc-north"], rule_out=["kiosk*"])
    bought = [{line.element for line in point.purchases} for point in result.points]
    assert all("dc-north" in names for names in bought)
    assert not any(name.startswith("kiosk") for names in bought for name in names)


@pytest.mark.parametrize(
    ("rulings", "message"),
    [
        ({"rule_in": ["flagshp"]}, 'Did you mean "flagship"'),
        ({"rule_out": ["flagship=fibre"]}, "Name one of: store-router"),
        ({"rule_out": ["flagship--dc-north"]}, "nothing is on offer"),
        ({"rule_in": ["dc-north"], "rule_out": ["dc-*"]}, "ruled out as well"),
    ],
)
def test_rulings_that_make_no_sense_are_refused(rulings, message):
    with pytest.raises(InputError, match=message):
        plan(load(EXAMPLES / "stores.toml"), **rulings)
