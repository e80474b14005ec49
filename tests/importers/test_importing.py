import io
import zipfile
from collections import Counter

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from optimizer import InputError, evaluate, loads
from optimizer.importers.importing import import_data
from tests.importers import samples


def imported(*contents, encoding=None):
    data = [content if isinstance(content, bytes) else content.encode() for content in contents]
    result = import_data({f"file{i}": content for i, content in enumerate(data)}, encoding)
    return loads(result.scenario), " ".join(result.notes)


def pairs(network):
    return Counter("+".join(sorted(link.between)) for link in network.links)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", samples.ALL)
def test_every_format_gives_the_same_network_on_placeholders(name, encoding):
    network, _ = imported(samples.ALL[name].replace("\n", "\r\n").encode(encoding))
    assert pairs(network) == {"Ost+West": 2, "Süd+West": 1}
    result = evaluate(network)
    assert 0.99 < result.value < 1
    assert "placeholder" in result.notes[0]


def test_lengths_come_from_coordinates_and_guesses_are_reported():
    network, notes = imported(samples.GML)
    assert network.links[0].length == approx(71.5 * 1.3, abs=0.1)  # a degree of longitude at 50° N
    assert [network.parts[link.part].capacity for link in network.links] == [1e10, 1e10, None]
    assert "to itself were left out (1): Süd" in notes
    assert "given the median" in notes


@pytest.mark.parametrize("text", [samples.SNDLIB, samples.SNDLIB_XML, samples.NODE_LINK])
def test_demands(text):
    (demand,) = imported(text)[0].demands
    assert (demand.source, demand.target, demand.rate) == ("Ost", "Süd", 40e6)


def test_repeated_labels_and_islands():
    network, notes = imported(
        samples.GML.replace('"West"', '"Ost"').replace("edge [ source 1 target 2 ]", "")
    )
    assert [node.name for node in network.nodes] == ["Ost (0)", "Ost (1)", "Süd"]
    assert "Islands" in notes


def test_xml_is_read_in_the_encoding_that_it_declares():
    network, _ = imported(samples.SNDLIB_XML.replace("UTF-8", "ISO-8859-1").encode("latin-1"))
    assert network.nodes[2].name == "Süd"


def test_a_table_in_a_code_page_needs_it_named():
    data = "откуда;куда;длина\nЯдро;Склад;1,5 km\n".encode("cp1251")
    with pytest.raises(InputError, match="--encoding"):
        imported(data)
    (link,) = imported(data, encoding="cp1251")[0].links
    assert (link.between, link.length) == (("Ядро", "Склад"), 1.5)


def test_a_workbook_of_links():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (
        ["Title"],
        ["TO", "from", "Length", "Status"],
        [2, 1, 1.234, "Planned"],
        [3, 2, "40 m"],
    ):
        book.active.append(row)
    book.save(file)
    network, _ = imported(file.getvalue())
    assert [(k.between, k.length, k.count) for k in network.links] == [
        (("1", "2"), 1.234, 0),
        (("2", "3"), 0.04, 1),
    ]


DEVICES = "Name,Status,Site,Role,Type\nsw,Active,North,Switch,S1\nsw,Planned,South,Switch,S1\n"
HEADER = "ID,Termination A,Termination B,Device A,Device B,Site A,Site B,Status,Type,Length\n"


def test_netbox_names_are_unique_only_within_a_site():
    network, _ = imported(DEVICES, HEADER + "1,Gi1,Gi1,sw,sw,North,South,Connected,CAT6,3 m\n")
    assert [(node.name, node.count) for node in network.nodes] == [
        ("sw (North)", 1),
        ("sw (South)", 0),
    ]
    with pytest.raises(InputError, match="is at 2 sites"):
        imported(DEVICES, HEADER + "1,Gi1,Gi1,sw,sw,,,Connected,CAT6,3 m\n")


def test_netbox_cables_are_followed_through_panels_a_trunk_and_a_circuit():
    rows = [
        "1,Gi1,Front 1,a,left,,,Connected,,2 m",
        "2,Gi1,Front 2,b,left,,,Connected,,2 m",
        "3,Rear,Rear,left,right,,,Connected,,100 m",
        "4,Front 2,Gi1,right,d,,,Connected,,3 m",
        "5,Front 1,Gi1,right,c,,,Connected,,3 m",
        "6,Gi2,C-7: Termination A,a,,,,Connected,,",
        "7,C-7: Termination Z,Gi2,,b,,,Connected,,",
        "8,Gi3,Front 9,a,left,,,Connected,,2 m",
    ]
    network, notes = imported(HEADER + "\n".join(rows))
    assert pairs(network) == {"a+c": 1, "b+d": 1, "a+b": 1}
    assert network.links[0].length == 0.105
    assert network.risks[0].members == ("a--c", "b--d")
    assert "could not be followed past a panel or circuit were left out (1): cable 8" in notes


def huge_workbook():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 70_000_000)
    return file.getvalue()


ALIASES = "topology: {}\na0: &a0 [x]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}x]\n" for i in range(12)
)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>', "entities"),
        ("<graphml>" + "<a>" * 10_000, "nested"),
        ("graph [ " + "a [ " * 10_000, "nested"),
        ("[" * 100_000, "nested"),
        ("topology: " + "[" * 100, "nested"),
        (ALIASES, "aliases"),
        (huge_workbook(), "over the limit"),
        (samples.GML[:150], "cut short|out of place"),
        ("ID,Label,Termination A,Termination B,Status,Type\n1,,Gi1,Gi2,Connected,CAT6", "All Data"),
        (DEVICES, "cable export too"),
        ("a letter, not a network", "no format that is known"),
    ],
    ids=range(11),
)
def test_refusals(content, message):
    with pytest.raises(InputError, match=message):
        imported(content)


JUNK = st.sampled_from(
    [
        '"',
        "[",
        "]",
        "{",
        "}",
        "(",
        ")",
        "<",
        ",",
        ";",
        ":",
        "\n",
        "-1",
        "1e999",
        "nan",
        "0",
        "&",
        "*",
        "null",
        "\0",
    ]
)


@settings(max_examples=settings().max_examples * 6)
@given(st.sampled_from(list(samples.ALL.values())), st.data())
def test_any_damage_gives_a_scenario_or_a_message(text, data):
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(text)))
        text = (
            text[:start]
            + data.draw(JUNK | st.text(max_size=3))
            + text[start + data.draw(st.integers(0, 12)) :]
        )
    try:
        assert 0 <= evaluate(imported(text)[0]).value <= 1
    except InputError as error:
        assert all(problem.file for problem in error.problems)
