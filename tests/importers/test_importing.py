import io
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from optimizer import InputError, evaluate
from tests.importers import samples
from tests.importers.helpers import imported, pairs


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
    assert "can never work" in notes


def test_xml_is_read_in_the_encoding_that_it_declares():
    network, _ = imported(samples.SNDLIB_XML.replace("UTF-8", "ISO-8859-1").encode("latin-1"))
    assert network.nodes[2].name == "Süd"


def test_a_table_in_a_code_page_needs_it_named():
    data = "откуда;куда;длина\nЯдро;Склад;1,5 km\n".encode("cp1251")
    with pytest.raises(InputError, match="--encoding"):
        imported(data)
    (link,) = imported(data, encoding="cp1251")[0].links
    assert (link.between, link.length) == (("Ядро", "Склад"), 1.5)


def zipped(name, content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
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
        (zipped("xl/sharedStrings.xml", b" " * 70_000_000), "over the limit"),
        (samples.GML[:150], "cut short|out of place"),
        ("ID,Label,Termination A,Termination B,Status,Type\n1,,Gi1,Gi2,Connected,CAT6", "All Data"),
        ("Name,Status,Site,Role,Type\nsw,Active,North,Switch,S1", "cable export too"),
        ("a letter, not a network", "no format that is known"),
        ("Here,There\na,b", 'headings seem to be "Here", "There"'),
        ("graph {{ALL} -- {ALL}}".replace("ALL", " ".join(map(str, range(400)))), "over the limit"),
        ("graph " + "{" * 100, "nested"),
        ("graph { a -- }", "not valid DOT"),
        (samples.CAPTURES + "\n" * 500_000, "over the limit"),
        ("sw1#show lldp neighbors\nsomething else", "layout that is not known"),
        (samples.packed(" " * 41_000_000), "over the limit"),
        ("<mxfile><diagram>AAAA?A</diagram></mxfile>", "cannot be unpacked"),
        (samples.NETBOX_REPLY.replace('"count": 3', '"count": 60'), "holds 3 of 60 cables"),
        (samples.packed("<a/>" * 400_000), "over the limit"),
        ("graph { a -- b } } b -- c }", '"}" is out of place'),
        (zipped("visio/document.xml", ""), "a Visio drawing"),
        (zipped("_rels/.rels", "http://purl.oclc.org/ooxml/"), "Strict Open XML"),
        ('<network version="5"><node id="1" xCoord="0"/></network>', "Net2Plan"),
        ('{"results": [{"natural_slug": "a", "termination_a": {}}]}', "Nautobot"),
        (b"\x89PNG\r\n\x1a\n", "no drawing in it"),
    ],
    ids=range(27),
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
