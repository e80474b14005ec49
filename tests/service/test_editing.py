"""Edits in the page's tables go into the text, and nothing else there changes."""

import json
import tomllib

import pytest

from optimizer import InputError
from optimizer.service.page.editing import Edit, tables
from tests.networks import EXAMPLES, ROOT

FILES = [ROOT / "optimizer" / "starter.toml", *sorted(EXAMPLES.glob("*.toml"))]


def edited(text, **edit):
    return json.loads(tables(None, Edit(scenario=text, **edit)).content)["scenario"]


def comments(text):
    return [line.partition("#")[2] for line in text.splitlines() if "# " in line]


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_every_example_can_be_edited_and_keeps_its_comments(path):
    text = first = path.read_text(encoding="utf-8")
    wanted = tomllib.loads(text)
    part, place = next(iter(wanted["parts"])), len(wanted.setdefault("services", []))
    text = edited(text, action="set", row=part, key="monthly_cost", value="12.5")
    text = edited(text, action="add", row='my "box"')
    text = edited(text, action="set", row='my "box"', key="mtbf", value="3 y")
    text = edited(text, action="add", table="services")
    text = edited(text, action="set", table="services", row=place, key="from", value="1; b*")
    wanted["parts"][part]["monthly_cost"] = 12.5
    wanted["parts"]['my "box"'] = {"mtbf": "3 y"}
    wanted["services"].append({"from": ["1", "b*"]})
    assert (tomllib.loads(text), comments(text)) == (wanted, comments(first))
    text = edited(text, action="remove", table="services", row=place)
    text = edited(text, action="remove", row='my "box"')
    text = edited(text, action="set", row=part, key="monthly_cost", value=" ")
    assert (tomllib.loads(text), comments(text)) == (tomllib.loads(first), comments(first))


def test_a_thousands_mark_is_not_taken_for_a_decimal_point():
    with pytest.raises(InputError, match="could mean"):
        edited("[parts.a]\nprice = 1", action="set", row="a", key="price", value="20.000")


def test_the_comment_over_the_next_header_stays_there():
    text = "[parts.a]\nprice = 1\n\n# About b.\n[parts.b]\nprice = 2\n"
    assert edited(text, action="remove", row="a") == "\n# About b.\n[parts.b]\nprice = 2\n"
    assert edited(text, action="set", row="a", key="mttr", value="4 h") == text.replace(
        "1\n", '1\nmttr = "4 h"\n'
    )


@pytest.mark.parametrize(
    "text", ["", 'links = [{ between = ["a", "b"] }]\n', '[[links]]\nbetween = ["a", "b"]\n']
)
def test_pasted_rows_go_by_their_headings(text):
    rows = "To\tFrom\tLength (km)\tNote\r\n007\tb\t2,5\tx\r\nc\t1-2\t\t\r\n"
    links = tomllib.loads(edited(text, action="paste", table="links", value=rows))["links"]
    assert links[-2:] == [{"between": ["b", "007"], "length": "2,5 km"}, {"between": ["1-2", "c"]}]


def test_cells_without_headings_overwrite_from_where_they_are_pasted():
    text = 'nodes = [{ name = "a" }, { name = "b", users = 1 }]'
    edit = {"table": "nodes", "row": 1, "columns": ["name", "users"], "value": "c\t\nd\t4"}
    assert tomllib.loads(edited(text, action="paste", **edit))["nodes"] == [
        {"name": "a"},
        {"name": "c"},
        {"name": "d", "users": 4},
    ]


def test_a_key_of_an_inner_table_can_be_set_and_cleared():
    edit = {"action": "set", "table": "nodes", "row": 0, "key": "power.count"}
    text = edited('[[nodes]]\nname = "a"\npower = "psu"\n', value="3", **edit)
    assert tomllib.loads(text)["nodes"][0]["power"] == {"part": "psu", "count": 3}
    assert tomllib.loads(edited(text, **edit))["nodes"][0]["power"] == {"part": "psu"}


def test_a_new_kind_replaces_a_placeholders_figures_only():
    for is_made_up in (True, False):
        text = f"[parts.a]\nmtbf = 9\nplaceholder = {json.dumps(is_made_up)}\n"
        text = edited(text, action="set", row="a", key="kind", value="leased-line")
        assert ("mtbf" in text) != is_made_up
