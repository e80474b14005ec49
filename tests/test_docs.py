"""The manual's commands and examples are run, and its generated parts are current."""

import json
import re
import runpy
import shlex
import shutil
from pathlib import Path

import openpyxl
import pytest

import optimizer
from tests.networks import EXAMPLES, ROOT

DOCS = ROOT / "docs"


def blocks(page):
    return re.findall(r"```(\w+)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def shows(run, text):
    return all(" ".join(line.split()) in run.text for line in text.splitlines())


def fill_in(file, sheet, table):
    """Type a table of the manual into a workbook, as its reader would."""
    headings, _, *rows = ([c.strip() for c in line.split("|")[1:-1]] for line in table.splitlines())
    book = openpyxl.load_workbook(file)
    places = {cell.value: cell for row in book[sheet].iter_rows() for cell in row}
    for line, row in enumerate(rows, 1):
        if headings[0] == "Key":
            places[row[0]].offset(column=1).value = row[1]
        for heading, text in zip(headings, row, strict=True) if headings[0] != "Key" else ():
            places[heading].offset(row=line).value = text or None
    book.save(file)


def test_the_tutorial(optimize):
    shutil.copytree(EXAMPLES / "tutorial", ".", dirs_exist_ok=True)
    steps = r"(?s)```(\w+)\n(.*?)```|sheet `(\w+)`[^|]*((?:\|[^\n]*\n)+)"
    for kind, text, sheet, table in re.findall(steps, (DOCS / "tutorial.md").read_text("utf-8")):
        if kind == "sh":
            runs = [optimize(*shlex.split(line)[1:]) for line in text.splitlines()]
            assert [run.status for run in runs] == [0] * len(runs), text
        elif sheet:
            fill_in("town.xlsx", sheet, table)
        else:
            assert text.strip() in runs[-1].text
    assert not re.search("placeholder|typical", runs[-1].out)
    assert all(Path(name).exists() for name in ("plan.html", "bill.xlsx", "next-year.xlsx"))


def test_the_readme_shows_what_the_example_prints(optimize):
    (shown,) = (text for kind, text in blocks(ROOT / "README.md") if kind == "text")
    assert shows(optimize(EXAMPLES / "stores.xlsx"), shown)
    workbook, text = (optimizer.load(EXAMPLES / f"stores.{kind}") for kind in ("xlsx", "toml"))
    assert optimizer.dumps(workbook) == optimizer.dumps(text)


def test_the_worked_answers(optimize):
    found = [text for _, text in blocks(DOCS / "answers.md")]
    assert len(found) == 24
    for scenario, command, shown in zip(found[::3], found[1::3], found[2::3], strict=True):
        Path("net.toml").write_text(scenario, encoding="utf-8")
        assert shows(optimize(*shlex.split(command)[1:]), shown), shown
    Path("net.toml").write_text(found[9].replace("100 %", "75 %"), encoding="utf-8")
    assert "Buy nothing" in optimize("net.toml").out


def test_the_library_page(monkeypatch):
    monkeypatch.chdir(ROOT)
    for _, code in blocks(DOCS / "library.md"):
        exec(code, {})
    text = (DOCS / "library.md").read_text(encoding="utf-8")
    assert [
        name for name in (*optimizer.__all__, *optimizer.formulas.__all__) if name not in text
    ] == []


def test_the_scenario_pages_first_example():
    assert optimizer.plan(optimizer.loads(blocks(DOCS / "scenario.md")[0][1])).status == "optimal"


def test_the_reference_and_the_schema_are_those_of_the_model():
    for path, text in runpy.run_path(DOCS / "generate.py")["pages"]().items():
        read = json.loads if path.suffix == ".json" else str  # some pydantics write 90 as 90.0
        assert read(path.read_text(encoding="utf-8")) == read(text), "run: python docs/generate.py"


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(DOCS.glob("*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)", page.read_text("utf-8")):
        target = page.parent / (file or page.name)
        assert target.exists(), file
        headings = re.findall("(?m)^#+ (.*)", target.read_text("utf-8")) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
