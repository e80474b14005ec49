from pathlib import Path

from pytest import approx

from optimizer import evaluate, load
from tests.released.interface import interface

HERE = Path(__file__).parent


def words_by_name(lines):
    return {line.partition(":")[0]: set(line.partition(":")[2].split()) for line in lines}


def test_every_released_name_is_still_there():
    released = words_by_name((HERE / "interface.txt").read_text().splitlines())
    now = words_by_name(interface())
    assert [name for name, words in released.items() if name not in now or words - now[name]] == []


def test_a_format_1_scenario_opens_whole():
    """The figures are the first release's own: they guard against a change of meaning."""
    scenario = load(HERE / "format-1.toml")
    result = evaluate(scenario)
    assert len(scenario.elements) == 24
    assert result.shortfall == approx(0.002405723651, rel=1e-9)
    assert result.traffic.mean_delay_seconds == approx(2.917973841e-05, rel=1e-9)
