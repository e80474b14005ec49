import json
import tomllib
from pathlib import Path

import jsonschema
import openpyxl
import pytest
from hypothesis import given
from pytest import approx

from optimizer import InputError, evaluate, load, loads, plan
from optimizer.scenario.json_schema import json_schema
from optimizer.scenario.model import source_of
from optimizer.scenario.writing import dumps
from tests.evaluation.test_papers import printed
from tests.networks import EXAMPLES, random_scenario, scenario, seeds

PART = {"mtbf": 1000, "mttr": 10, "price": 1}
Q = 10 / 1010


@pytest.mark.parametrize(
    ("tiers", "switches", "expected"),
    [(2, 1, "0.996585"), (2, 2, "0.999308"), (3, 1, "0.99454"), (3, 2, "0.999306")],
)
def test_the_campus_shorthand_gives_the_printed_values(tiers, switches, expected):
    campus = {
        "core": {"part": "core", "switches": switches},
        "access": {"part": "access"},
        "blocks": [{"name": "b", "access": 2, "repeat": 3}],
    }
    if tiers == 3:
        campus["distribution"] = {"part": "dist", "switches": switches}
    parts = {n: {"mtbf": 8760, "mttr": h} for n, h in (("core", 24), ("dist", 6), ("access", 1))}
    network = scenario(campus=campus, parts=parts)
    assert evaluate(network).value == printed(expected)
    assert [node.name for node in network.nodes if not node.transit][-1] == "access-b3-2"


def test_a_fault_in_the_campus_is_placed_there():
    text = (EXAMPLES / "university.toml").read_text().replace('part = "access"', 'part = "acess"')
    with pytest.raises(InputError, match=r'^scenario:17: campus.access.part: .*"access"\?$'):
        loads(text)


def test_a_campus_past_the_limit_is_refused_before_it_is_made():
    blocks = [{"name": "b", "access": 100_000, "repeat": 100_000}]
    with pytest.raises(InputError, match="over the limit"):
        scenario(campus={"core": {}, "access": {}, "blocks": blocks})


def test_offers_by_rule():
    network = scenario(
        nodes=[
            {"name": n, "part": "p", "latitude": 0, "longitude": x}
            for n, x in zip("abcd", (0, 1, 3, 7), strict=True)
        ],
        links=[{"between": pair, "part": "p"} for pair in (["a", "b"], ["b", "c"], ["c", "d"])],
        offers=[
            {"parallel": "a--*", "more": 2},
            {"twins": "b"},
            {"spares": "d"},
            {"routes": "[acd]", "nearest": 1, "choices": "p", "detour": 1},
        ],
        parts={"p": PART},
        goal={"connect": ["a", "d"]},
    )
    offered = {e.name: e.most - e.units for e in network.elements if e.most > e.units}
    assert offered == {
        "a--b": 2,
        "b-twin": 1,
        "a--b-twin": 3,
        "b-twin--c": 1,
        "d": 1,
        "a--c": 1,
        "d--a": 1,
    }
    assert next(k.length for k in network.links if k.name == "a--c") == approx(
        3 * 111.195, abs=0.01
    )


@pytest.mark.parametrize("method", ["ilp", "greedy", "weakest"])
def test_a_full_switch_gets_a_line_card(method):
    network = scenario(
        nodes=[{"name": "a", "part": "switch"}, {"name": "b"}],
        links=[{"between": ["a", "b"], "part": "p", "max": 2}],
        offers=[{"modules": "a", "choices": "card", "more": 2}],
        parts={
            "p": PART,
            "switch": {"ports": 1},
            "card": {"ports": 4, "price": 5, "unavailability": 1e-5},
        },
        goal={"budget": 20},
    )
    result = plan(network, method=method)
    assert [(line.element, line.quantity) for line in result.purchases] == [
        ("a--b", 1),
        ("a-modules", 1),
    ]
    assert result.after.value == approx((1 - Q**2) * (1 - 1e-5), rel=1e-12)


def test_twins_share_a_common_cause():
    network = scenario(
        nodes=[
            {"name": "a"},
            {"name": "b"},
            {"name": "core", "part": "p", "twin": True, "common_cause": 0.1},
        ],
        links=[{"between": ["a", "core"]}, {"between": ["core", "b"]}],
        parts={"p": PART},
        goal={"connect": ["a", "b"], "budget": 1},
    )
    shared, own = 1 - (1 - Q) ** 0.1, 1 - (1 - Q) ** 0.9  # as for two units in a group
    assert plan(network).after.shortfall == approx(shared + (1 - shared) * own**2)


@given(seeds)
def test_a_written_scenario_reads_back_whole(seed):
    network = random_scenario(seed, offers=True)
    assert loads(dumps(network)).model_dump() == network.model_dump()


@pytest.mark.parametrize("example", sorted(EXAMPLES.rglob("*.toml")), ids=lambda path: path.stem)
def test_examples_fit_the_schema_as_written_and_as_expanded(example):
    expanded = dumps(load(example))
    assert evaluate(loads(expanded)) == evaluate(load(example))
    for text in (example.read_text(), expanded):
        jsonschema.validate(tomllib.loads(text), json.loads(json.dumps(json_schema())))


SCENARIO = 'price_list = "{}"\npools = [{{ name = "a", part = "Коммутатор" }}, {{ name = "b", part = "SFP-1" }}]\n'
CLEAN = "part,price,mtbf,mttr\nКоммутатор,1234.5,200000,4\nSFP-1,19,1000000,0.5\n"


def priced(tmp_path, content, name="p.csv", more=""):
    if content is not None:
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    (tmp_path / "s.toml").write_text(SCENARIO.format(name) + more, encoding="utf-8")
    return {
        name: (part.price, part.mtbf, part.mttr)
        for name, part in load(tmp_path / "s.toml").parts.items()
    }


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-8-sig").replace(b"\n", b"\r\n"),
        "Prices 2026;;;\n\nMTTR (min);Price;PART;Mtbf\n240;1\u00a0234,50 €;коммутатор;200 000\n;;;\n30;19,- €;SFP-1;1 000 000\n",
        'Item,Unit price,MTBF,MTTR,Notes\nКоммутатор,"$1,234.50","200,000",4 h,x\nSFP-1,$19,"1,000,000",30 min,\nOther,ask,,,\n',
        "sep=;\nSKU;Цена, руб.;MTBF;MTTR\nКоммутатор;1.234,5;200.000;4\nSFP-1;19;1.000.000;0,5\n",
        CLEAN.replace(",", "\t"),
    ],
)
def test_a_price_list_reads_alike_however_it_is_saved(tmp_path, content):
    assert priced(tmp_path, content) == {"Коммутатор": (1234.5, 2e5, 4), "SFP-1": (19, 1e6, 0.5)}


def test_a_workbook_as_a_price_list(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Prices"],
        [],
        ["Part", "Price", "MTBF (years)", "MTTR"],
        ["Коммутатор", 1.234, 20, 4],
        ["SFP-1", "19,50 €", 100, "30 min"],
    ):
        book.active.append(row)
    book.save(tmp_path / "p.xlsx")
    assert priced(tmp_path, None, "p.xlsx") == {
        "Коммутатор": (1.234, 175_200, 4),
        "SFP-1": (19.5, 876_000, 0.5),
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.encode("cp1251"), "Коммутат.*cp1251"),
        (
            CLEAN.replace("1234.5", '"1,234"').replace("0.5", "1"),
            'p.csv:2: column "price": "1,234" could mean',
        ),
        (CLEAN.replace("1234.5", "1234,5"), "p.csv:2: has more cells than the header"),
        (CLEAN.replace("1234.5", ""), "has no price"),
        (CLEAN.replace("1234.5", "12k"), "is not an amount"),
        (CLEAN.replace("1234.5", "-5"), "negative"),
        (CLEAN.replace("1234.5", "$5").replace("19", "19 €"), "mixes the currencies"),
        (CLEAN + "SFP-1,20,1000000,0.5\n", "also on line 3"),
        (CLEAN.replace("SFP-1", "SFP1"), 'Did you mean "SFP1"'),
        (CLEAN.replace("price", "unit price,cost"), "could be the price"),
    ],
)
def test_a_price_list_is_never_misread(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        priced(tmp_path, content)


def test_a_price_list_may_not_contradict_the_scenario_but_replaces_placeholders(tmp_path):
    with pytest.raises(InputError, match="in the scenario"):
        priced(tmp_path, CLEAN, more="[parts]\nSFP-1 = { price = 5 }")
    priced(tmp_path, CLEAN, more="[parts]\nSFP-1 = { price = 5, placeholder = true }")
    assert not evaluate(load(tmp_path / "s.toml")).notes


def test_text_that_is_no_file_cannot_name_one(tmp_path):
    priced(tmp_path, CLEAN)
    with pytest.raises(InputError, match="not a file"):
        loads(SCENARIO.format(Path(tmp_path, "p.csv").as_posix()))


def test_a_quote_says_which_price_was_taken(tmp_path):
    quote = (
        "Quote 17\n\nModel;List price;Net price;Qty;Total;MTBF (hours);MTTR\n"
        "Коммутатор;2.000,00 €;1.234,50 €;2;2.469,00 €;200.000;4:00\nSFP-1;30;19;1;19;1.000.000;0:30\n"
    )
    assert list(priced(tmp_path, quote).values()) == [(1234.5, 2e5, 4), (19, 1e6, 0.5)]
    scenario = load(tmp_path / "s.toml")
    assert 'taken from "Net price", not "List price"' in source_of(scenario).doubts[0]


def test_line_totals_a_row_of_units_and_stock_are_not_misread(tmp_path):
    quote = (
        "Model,Qty,Unit Price,Net Price,MTBF,MTTR,Availability\n,,,,(years),(h),\n"
        "Коммутатор,4,4500,18000,10,4,In stock\nSFP-1,2,30,19,100,1,25\n"
    )
    assert list(priced(tmp_path, quote).values()) == [(4500, 87600, 4), (19, 876000, 1)]
