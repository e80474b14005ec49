from pathlib import Path

import pytest
from pytest import approx

from optimizer import evaluate, load, plan
from tests.released.interface import interface

HERE = Path(__file__).parent


def words_by_name(lines):
    return {line.partition(":")[0]: set(line.partition(":")[2].split()) for line in lines}


@pytest.mark.parametrize("release", ["first-release", "second-release", "third-release"])
def test_every_released_name_is_still_there(release):
    released = words_by_name((HERE / f"{release}.txt").read_text().splitlines())
    now = words_by_name(interface())
    assert [name for name, words in released.items() if name not in now or words - now[name]] == []


def test_a_format_1_scenario_opens_whole():
    """The figures are the first release's own: they guard against a change of meaning."""
    scenario = load(HERE / "format-1.toml")
    result = evaluate(scenario)
    assert len(scenario.elements) == 24
    assert result.shortfall == approx(0.002405723651, rel=1e-9)
    assert result.traffic.mean_delay_seconds == approx(2.917973841e-05, rel=1e-9)


def test_a_scenario_of_the_second_release_opens_whole():
    """Likewise, the figures are that release's own."""
    scenario = load(HERE / "second-release.toml")
    result = plan(scenario)
    assert len(scenario.elements) == 24
    assert result.before.shortfall == approx(0.00022201660975, rel=1e-9)
    assert result.after.shortfall == approx(8.5095965323e-05, rel=1e-9)
    assert [(p.element, p.part, p.yearly_cost) for p in result.purchases] == [
        ("edge", "four-hour", 380)
    ]


@pytest.mark.parametrize("kind", ["toml", "xlsx"])
def test_a_scenario_of_the_third_release_opens_whole(kind):
    scenario = load(HERE / f"third-release.{kind}")
    result = plan(scenario, advise=False)
    assert (len(scenario.elements), scenario.parts["router"].mtbf_spread) == (12, (0.6, 1.7))
    assert result.before.shortfall == approx(0.008128675584, rel=1e-9)
    assert result.after.shortfall == approx(0.005064808313, rel=1e-9)
    assert [(p.element, p.year) for p in result.purchases] == [("shelf", 1), ("shop--server", 2)]
