import pytest
from hypothesis import given
from hypothesis import strategies as st

import optimizer
from optimizer import InputError, evaluate, load, loads
from optimizer.scenario import units
from tests.networks import EXAMPLES

GOOD = """
[parts.switch]
mtbf = "1000 h"
mttr = "4 h"

[[nodes]]
name = "core"
part = "switch"

[[nodes]]
name = "Zürich"

[[links]]
between = ["core", "Zürich"]
"""


def refusal(text):
    with pytest.raises(InputError) as error:
        loads(text)
    return str(error.value)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('mttr = "4 h"', 'mttr = "-4 h"', 'scenario:4: parts.switch.mttr: "-4 h" is negative'),
        ('mttr = "4 h"', "mttr = nan", "nan is not a finite number"),
        ('mttr = "4 h"', 'mttr = "4 horus"', 'Did you mean "hours"?'),
        ('mttr = "4 h"', 'mttr = "4 m"', "unknown or ambiguous unit"),
        ('mttr = "4 h"', 'mtrr = "4 h"', 'unknown key "mtrr". Did you mean "mttr"?'),
        ('mttr = "4 h"', "", "availability needs a repair time"),
        ('mttr = "4 h"', "mttr = 4 h", 'scenario:4: "mttr = 4 h" is not valid TOML'),
        ('mtbf = "1000 h"', 'mtbf = "1,000 h"', "could mean 1000 or 1. Write"),
        ('mtbf = "1000 h"', "mtbf = 0", "Give a value above zero"),
        ('mtbf = "1000 h"', "availability = 99.9", "99.9 is more than 1"),
        ('mtbf = "1000 h"', "", "no failure rate"),
        (
            'part = "switch"',
            'part = "swich"',
            'scenario:8: nodes[1].part: there is no part "swich". Did you mean "switch"?',
        ),
        ('part = "switch"', 'part = "switch"\nneed = 3\nmax = 2', "need = 3, above its max of 2"),
        ('part = "switch"', 'part = "switch"\ncount = 1.5', "1.5 is not a whole number"),
        ('part = "switch"', 'part = "switch"\ntwin = true', "a twin cannot stand in"),
        ('name = "Zürich"', 'name = "core"', '"core" is taken'),
        ('name = "Zürich"', 'name = "a\\u001b[2J"', "control character"),
        (
            '["core", "Zürich"]',
            '["core", "Zurich"]',
            'scenario:14: links[1].between: there is no node "Zurich"',
        ),
        ('["core", "Zürich"]', '["core", "core"]', "to itself"),
        ("[parts.switch]", "format = 2\nnew = 1\n[parts.switch]", "Upgrade"),
        (
            "[parts.switch]",
            '[goal]\nconnect = ["cor*", "x*"]\n[parts.switch]',
            'no node matches "x*"',
        ),
        ("[parts.switch]", '[goal]\nmetric = "readiness"\n[parts.switch]', "Add mission_time"),
        (
            "[parts.switch]",
            "[goal]\nlimits = { power = 1 }\n[parts.switch]",
            'no part uses "power"',
        ),
        (
            'mttr = "4 h"',
            'mttr = "4 h"\npools = [{ name = "x" }]',
            "Move it above the first [header]",
        ),
    ],
)
def test_a_fault_is_named_with_its_place_and_its_fix(old, new, message):
    assert message in refusal(GOOD.replace(old, new))


def test_faults_of_every_kind_come_together_in_the_files_order():
    text = GOOD.replace('"4 h"', '"-4 h"').replace('part = "switch"', 'part = "x"\ncolour = 1')
    lines = refusal(text.replace('"Zürich"]', '"Bern"]')).splitlines()
    assert [line.split(":")[1] for line in lines] == ["4", "8", "9", "15"]


def test_lines_are_found_in_inline_arrays():
    text = 'nodes = [\n  { name = "a]" },  # [x]\n  { name = "b",  part = "none" },\n]\n'
    assert refusal(text).startswith("scenario:3: nodes[2].part")


@pytest.mark.parametrize("text", ["a = " + "[" * 5000, "a" + ".b" * 5000 + " = 1"])
def test_deep_nesting_is_refused(text):
    assert "nested too deeply" in refusal(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_any_form_of_unicode_reads_alike(tmp_path, encoding):
    (tmp_path / "s.toml").write_bytes(GOOD.replace("\n", "\r\n").encode(encoding))
    assert load(tmp_path / "s.toml").elements == loads(GOOD).elements


def test_a_code_page_is_not_guessed(tmp_path):
    (tmp_path / "s.toml").write_bytes(GOOD.encode("cp1252"))
    with pytest.raises(InputError, match=r"s.toml:11: .*Zürich.*--encoding"):
        load(tmp_path / "s.toml")
    assert load(tmp_path / "s.toml", encoding="cp1252").nodes[1].name == "Zürich"


def test_letter_case_of_keys_and_units_does_not_matter():
    shouted = GOOD.replace("mtbf", "MTBF").replace("4 h", "4 H").replace("nodes", "Nodes")
    assert evaluate(loads(shouted)) == evaluate(loads(GOOD))


def test_twins_get_every_pairing_of_their_links():
    campus = load(EXAMPLES / "campus.toml")
    links = {link.name: link for link in campus.links}
    copies = ["core--library-twin", "core-twin--library", "core-twin--library-twin"]
    assert [(links[n].count, links[n].max, links[n].length) for n in copies] == [(0, 2, 0.45)] * 3
    assert links["internet--core-twin"].count == 1


@pytest.mark.parametrize(
    ("dimension", "text", "value"),
    [
        (units.HOURS, "1.5 y", 13140),
        (units.HOURS, "1,5 d", 36),
        (units.HOURS, "330 000 h", 330_000),
        (units.HOURS, "1,234,567", 1_234_567),
        (units.SECONDS, "20 µs", 2e-5),
        (units.KILOMETRES, "400m", 0.4),
        (units.KILOMETRES, "1.234 km", 1.234),
        (units.BITS_A_SECOND, "10 Gbit/s", 1e10),
        (units.BITS_A_SECOND, "1 MB/s", 8e6),
        (units.BITS_A_SECOND, "300 mbps", 3e8),
        (units.BITS, "1500 B", 12_000),
        (units.PER_HOUR, "500 FIT", 5e-7),
        (units.SHARE, "99,99 %", 0.9999),
    ],
)
def test_quantities(dimension, text, value):
    assert dimension.parse(text) == value


@given(
    st.sampled_from([units.HOURS, units.SECONDS, units.KILOMETRES, units.BITS_A_SECOND]),
    st.floats(1e-9, 1e15),
)
def test_a_written_quantity_reads_back_exactly(dimension, value):
    assert dimension.parse(dimension.format(value)) == value


@given(st.data())
def test_any_damage_gives_a_result_or_a_message(data):
    lines = (EXAMPLES / "campus.toml").read_text().splitlines()
    for _ in range(data.draw(st.integers(1, 3))):
        i = data.draw(st.integers(0, len(lines) - 1))
        words = lines[i].split(" ")
        junk = st.sampled_from(
            [
                "[]",
                "{},",
                "-1,",
                "true,",
                '"",',
                "1e999,",
                "0,",
                '"core",',
                "1979-05-27,",
                "=",
                "max",
            ]
        )
        words[data.draw(st.integers(0, len(words) - 1))] = data.draw(junk | st.text(max_size=4))
        lines[i] = " ".join(words)
    try:
        assert 0 <= evaluate(loads("\n".join(lines))).value <= 1
    except InputError as error:
        assert all(problem.message for problem in error.problems)


def test_a_scenario_made_in_python_is_checked_and_expanded():
    tables = {"nodes": [{"name": "a", "part": "p"}], "parts": {"p": {"availability": 0.97}}}
    assert optimizer.evaluate(optimizer.Scenario(**tables)).value == pytest.approx(0.97)
    assert isinstance(optimizer.Scenario.model_validate(tables), optimizer.Scenario)
    with pytest.raises(InputError, match='there is no part "p"'):
        optimizer.Scenario(nodes=tables["nodes"])


@pytest.mark.parametrize(
    "more",
    [
        {
            "campus": {
                "core": {},
                "distribution": {"twin": True},
                "access": {},
                "blocks": [{"name": "b", "access": 10, "repeat": 4}],
            }
        },
        {"nodes": [{"name": f"n{i}", "part": "p"} for i in range(60)], "offers": [{"twins": "*"}]},
        {
            "nodes": [{"name": f"n{i}"} for i in range(60)],
            "offers": [{"modules": "*", "choices": "p"}],
        },
    ],
)
def test_what_would_pass_the_limit_is_refused_for_that_alone(monkeypatch, more):
    monkeypatch.setattr("optimizer.scenario.checks.MOST_ELEMENTS", 100)
    with pytest.raises(InputError, match="over the limit") as refusal:
        optimizer.Scenario(parts={"p": {"ports": 9}}, **more)
    assert len(refusal.value.problems) == 1
