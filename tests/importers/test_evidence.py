"""A table is read only on evidence, and the user is told what became of it."""

import io
import tomllib
import zipfile

import openpyxl
import pytest

from optimizer import InputError, evaluate, loads
from optimizer.importers.importing import import_data

CHAIN = "A,Z,km\nwest,mid,80\nmid,east,60\n"


def imported(**texts):
    result = import_data({f"{name}.csv": text.encode() for name, text in texts.items()}, None)
    return tomllib.loads(result.scenario), " ".join(result.notes)


def pairs(data):
    return sorted("-".join(link["between"]) for link in data["links"])


@pytest.mark.parametrize(
    "other",
    [
        "Order,From,To\n17,west,east\n",
        "Source,Destination,Source port,Destination port,Protocol,Action\nwest,east,1,2,tcp,deny\n",
        "From,To\n2024-01-02 08:00,2024-01-02 09:00\n",
        "From,From port,To,Baud rate\nwest,1,east,9600\n",
    ],
)
def test_other_tables_with_two_ends_invent_no_cable(other):
    data, notes = imported(spans=CHAIN, other=other)
    assert pairs(data) == ["mid-east", "west-mid"]
    assert "other.csv was left out, as" in notes
    with pytest.raises(InputError, match="--column"):
        imported(other=other)


def test_an_order_number_does_not_outweigh_lengths_and_cable_types():
    data, notes = imported(x="From,To,Length,Cable type,Order\nwest,east,5,OS2,17\n")
    assert pairs(data) == ["west-east"]
    assert "read as cables: 1 row" in notes
    assert "left out: Order" in notes


def test_tables_under_each_other_are_told_apart_but_not_the_groups_of_one():
    text = f"{CHAIN}\nSecond floor\nswitch,router,1\n\nFrom,To,Traffic (Gbps)\nwest,east,2\n"
    data, _ = imported(x=text)
    assert pairs(data) == ["mid-east", "switch-router", "west-mid"]
    assert data["demands"] == [{"from": "west", "to": "east", "rate": "2 Gbit/s"}]


def test_circuits_keep_their_rent_sla_and_carrier():
    circuits = "Site,ISP,Type,MRC,SLA\nnorth,Acme,DSL,£30,99.5\nsouth,Acme,DSL,£35,99.5\nsouth,Air,4G,£9,\n"
    sites = "Site,Type,Pupils\nnorth,Primary,200\nsouth,Upper,300\n"
    result = import_data({"a": circuits.encode(), "b": sites.encode()}, None, reach=["A*"])
    network = loads(result.scenario)
    lines = [network.parts[link.part] for link in network.links]
    assert [(p.kind, p.monthly_cost, p.availability) for p in lines] == [
        ("broadband-line", 30, 0.995),
        ("broadband-line", 35, 0.995),
        ("mobile-line", 9, None),
    ]
    assert network.currency == "GBP"
    assert [len(risk.members) for risk in network.risks] == [2, 1]
    assert {node.part for node in network.nodes} == {"device", None}
    north, south = evaluate(network).services
    assert (north.users, south.users, round(north.shortfall, 3)) == (200, 300, 0.005)


def test_a_zero_that_stands_for_a_formula_is_refused():
    book, plain, stale = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in (["From", "To", "km"], ["west", "east", "=2+2"]):
        book.active.append(row)
    book.save(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(stale, "w") as new:
        for name in old.namelist():
            xml = old.read(name)
            for empty in (b"<v></v>", b"<v/>", b"<v />"):
                xml = xml.replace(empty, b"<v>0</v>")
            new.writestr(name, xml)
    assert openpyxl.load_workbook(stale, data_only=True).active["C2"].value == 0
    with pytest.raises(InputError, match="formula"):
        import_data({"x.xlsx": stale.getvalue()}, None)


@pytest.mark.parametrize("title", ["Demands", "Decommissioned"])
def test_a_title_tells_tables_with_the_same_headings_apart(title):
    data, _ = imported(
        x=f"From,To,Speed\nwest,mid,1\nmid,east,1\n\n{title}\nFrom,To,Speed\nwest,east,1\n"
    )
    assert pairs(data) == ["mid-east", "west-mid"]


@pytest.mark.parametrize("row", ["Core,Router,unknown", "Switch A,Switch B,"])
def test_a_row_that_looks_like_headings_splits_no_table(row):
    assert len(pairs(imported(x=f"{CHAIN}\n{row}\nnorth,south,5\n")[0])) == 4


def test_a_speed_in_a_type_is_no_mobile_line():
    data, _ = imported(x="From,To,Type\nwest,mid,2.5G copper\nmid,east,5G Ethernet\n")
    assert {part["kind"] for part in data["parts"].values()} == {"router", "cable"}
