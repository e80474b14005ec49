"""A workbook means the same as its TOML."""

import io
import json
import random
import re
import tomllib

import openpyxl
import pytest
from hypothesis import given, settings

from optimizer import InputError, dumps, load
from optimizer.scenario.conversion import content_for
from optimizer.scenario.loading import as_written, from_data, read_file
from optimizer.scenario.model import Draft
from optimizer.scenario.places import Source
from tests import mixed
from tests.networks import EXAMPLES, seeds

ODD_NAMES = [
    "007",
    "1-2",
    "=x",
    "a;b",
    "a|b",
    "c\\;",
    "-",
    "n/a",
    "(none)",
    "a  b",
    "#N/A",
    "a = 1",
]


def there_and_back(data):
    back, _ = as_written(content_for("x.xlsx", data), Source("x.xlsx"), None)
    return tomllib.loads(content_for("x.toml", back).decode())


def book(tmp_path, **sheets):
    made = openpyxl.Workbook()
    made.remove(made.active)
    for name, rows in sheets.items():
        sheet = made.create_sheet(name)
        for row in rows:
            sheet.append(row)
    made.save(path := tmp_path / "net.xlsx")
    return path


@settings(max_examples=15)
@given(seeds)
def test_a_round_trip_loses_nothing(seed):
    rng = random.Random(seed)
    text = json.dumps(mixed._data(rng, services=seed % 2))
    plain = ["n0", "n1", "n2", "n3", "k0", "k1", "a", "b", "c", "gold"]
    names = dict(zip(plain, rng.sample(ODD_NAMES, len(plain)), strict=True))
    data = json.loads(re.sub(r'"(\w+)"', lambda m: json.dumps(names.get(m[1], m[1])), text))
    assert Draft.model_validate(there_and_back(data)) == Draft.model_validate(data)


@pytest.mark.parametrize("path", sorted(EXAMPLES.rglob("*.toml")), ids=lambda path: path.stem)
def test_every_example_keeps_its_shorthands(path):
    data, _ = read_file(path)
    assert Draft.model_validate(there_and_back(data)) == Draft.model_validate(data)


def test_empty_values_inner_tables_and_very_long_lists_have_a_place():
    tier = {"part": "p", "power": {"part": "p", "count": 3}}
    data = {
        "risks": [{"name": "r", "members": [f"node-{i}" for i in range(9000)], "contracts": []}],
        "fabric": {"spines": 2, "racks": 2, "spine": tier, "leaf": {}, "peer_link": {}},
        "nodes": [{"name": "a", "power": {}}, {"name": "b", "power": "p"}],
        "traffic": {"routing": {"a": {"b": 0.125, "a;": 1.125 / 9}}},
        "price_list": {"file": "prices.xlsx", "sheet": "2"},
        "parts": {"p": {"mtbf": "1.200 h", "price": "1.125"}, "bare": {}},
    }
    assert Draft.model_validate(there_and_back(data)) == Draft.model_validate(data)


def test_a_workbook_as_people_write_it(tmp_path):
    path = book(
        tmp_path,
        _mine=[["anything"]],
        Nodes=[["Our sites"], [], ["NAME", "Transit", "Note"], ["hq"], [7, "no", "a shop"]],
        LINKS=[["From", "To", "Part", "Length (m)"], ["hq", 7, "line", 250]],
        parts=[
            ["name", "MTBF (years)", "mttr", "Price (EUR)"],
            ["line", 2, "240 MIN", "€ 1 200,50"],
        ],
        services=[["from", "to each"], [7, "hq | 7 ; hq"]],
        Goal=[["What we want"], ["Yearly budget", 50], ["target (%)", 99.999]],
    )
    data = {
        "nodes": [{"name": "hq"}, {"name": "7", "transit": False}],
        "links": [{"between": ["hq", "7"], "part": "line", "length": 0.25}],
        "parts": {"line": {"mtbf": "2 y", "mttr": 4, "price": 1200.5}},
        "services": [{"from": "7", "to_each": [["hq", "7"], "hq"]}],
        "goal": {"yearly_budget": 50, "target": 0.99999},
    }
    assert dumps(load(path)) == dumps(from_data(data, Source()))


@pytest.mark.parametrize(
    ("sheets", "said"),
    [
        (
            {"nodes": [["name", "part"], [], ["a", "q"]]},
            r"\[nodes\]: cell B3 \(part\): there is no",
        ),
        ({"nodes": [["name", "prat"], ["a", "p"]]}, r'cell B1: unknown key "prat". Did you mean'),
        ({"nodes": [["name"], ["a", "stray"]]}, "cell B2: is under no heading"),
        ({"parts": [["name", "price"], ["p", "1.200"]]}, r"\[parts\]: cell B2: .* could mean"),
        ({"parts": [["name", "price"], ["p", "1 USD"], ["q", "€1"]]}, "cell B3: is in €"),
        ({"parts": [["name"], ["p"], ["p"]]}, "cell A3: the name"),
        ({"goal": [["years", 2], ["budget", -1]]}, r"\[goal\]: cell B2 \(budget\)"),
        ({"goal": [["budgte", 1]]}, "cell A1: unknown key"),
        ({"goal": [["Budget: 5000"]]}, "cell A1: is neither a key nor its value"),
        ({"nodes": [["name", "count"], ["a", "TBD"]]}, "cell B2"),
        ({"parts": [["name", "price (thousands)"], ["p", "€5"]]}, "cell B2"),
        ({"parts": [["name", "price"], ["p", "5 MIO"]]}, "cell B2"),
        ({"nodes": [["name", "users"], ["a"], ["name", "users", "max"], ["b", 1, 2]]}, "cell C3"),
        ({"orders": [["a"]]}, r"\[orders\]: is no sheet of a scenario"),
    ],
)
def test_a_fault_names_the_sheet_and_the_cell(tmp_path, sheets, said):
    usual = {"nodes": [["name"], ["a"]], "parts": [["name"], ["p"]]}
    with pytest.raises(InputError, match=said):
        load(book(tmp_path, **usual | sheets))


def test_a_workbook_that_is_no_scenario_is_pointed_to_import(tmp_path):
    with pytest.raises(InputError, match="optimize import"):
        load(book(tmp_path, Cables=[["From", "To"], ["a", "b"]]))


def test_the_commands_write_and_read_workbooks(optimize, tmp_path):
    optimize("init", "a.xlsx")
    optimize("init", "b.toml")
    assert optimize("convert", "a.xlsx", "a.xlsx").status == 2
    assert optimize("convert", "b.toml", "b.xlsx").status == 0
    plans = [
        optimize(name, "--json", "--save", f"{name}.xlsx").json for name in ("a.xlsx", "b.toml")
    ]
    assert plans[0]["purchases"] == plans[1]["purchases"] != []
    assert optimize("evaluate", "a.xlsx.xlsx", "--json").json == plans[0]["after"]
    book(tmp_path, Prices=[["Part", "Price"], ["p", 1]])
    swept = optimize("sweep", ".", "--json", "--workers", "1").json
    assert swept["skipped"] == ["b.xlsx", "net.xlsx"]
    assert [case["status"] for case in swept["cases"]] == ["optimal"] * 4


def test_a_new_workbook_explains_itself_and_holds_no_formula():
    made = openpyxl.load_workbook(io.BytesIO(content_for("x.xlsx", {"nodes": [{"name": "=1+1"}]})))
    nodes = made["nodes"]
    assert (made.active["A1"].value, nodes.freeze_panes) == ("How to begin", "B2")
    assert all(heading.comment.text for heading in nodes[1])
    assert (nodes["A2"].value, nodes["A2"].data_type) == ("=1+1", "s")
    assert "parts!" in nodes.data_validations.dataValidation[0].formula1
