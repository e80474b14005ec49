"""Write the parts of the manual that come from the scenario model: `python docs/generate.py`."""

import json
from pathlib import Path

from optimizer.scenario import elements, model
from optimizer.scenario.field_types import Table
from optimizer.scenario.json_schema import json_schema
from optimizer.scenario.shorthands import model as shorthands
from optimizer.scenario.typical import KINDS, Range

HERE = Path(__file__).parent
MARK = "<!-- The rest is written by generate.py, from the model. -->"
TABLES = {
    "Top level": model.Draft,
    "`[goal]`": model.Goal,
    "`[parts.NAME]`": elements.Part,
    "`[contracts.NAME]`": elements.Contract,
    "Every element": elements.Element,
    "`nodes`": elements.Node,
    "A node's `power`": elements.Power,
    "`links`": elements.Link,
    "`pools`": elements.Pool,
    "`risks`": elements.Risk,
    "`modules`": elements.Module,
    "`batteries`": elements.Battery,
    "`depots`": elements.Depot,
    "`services`": model.Service,
    "`[traffic]`": model.Traffic,
    "`demands`": model.Demand,
    "`[campus]`": shorthands.Campus,
    "A campus's `core`, `distribution` and `access`": shorthands.Tier,
    "A campus's `backbone`, `uplinks` and `external`, and a fabric's links": shorthands.Cabling,
    "A campus's `blocks`": shorthands.Block,
    "`[fabric]`": shorthands.Fabric,
    "A fabric's `spine` and `leaf`": shorthands.Switch,
    "`offers`": shorthands.Offer,
    "`price_list`": shorthands.PriceList,
}


def pages() -> dict[Path, str]:
    generated = {
        HERE / "scenario.md": "".join(_section(title, table) for title, table in TABLES.items()),
        HERE / "typical-figures.md": _kinds(),
    }
    found = {
        path: f"{path.read_text(encoding='utf-8').partition(MARK)[0]}{MARK}\n{text}"
        for path, text in generated.items()
    }
    return found | {HERE / "scenario.schema.json": json.dumps(json_schema(), indent=1) + "\n"}


def _kinds() -> str:
    def said(span: Range, unit: str) -> str:
        return f"{span.usual:,} {unit} ({span.low:,} to {span.high:,})"

    rows = ["", "| `kind` | failures | `mttr` | source |", "| --- | --- | --- | --- |"]
    for name, kind in KINDS.items():
        unit = "h between" if kind.key == "mtbf" else "cuts a year per 1000 km"
        cells = said(kind.failures, unit), said(kind.repair_hours, "h"), kind.source or "Made up."
        rows.append(f"| `{name}` | {' | '.join(cells)} |")
    return "\n".join(rows) + "\n"


def _section(title: str, table: type[Table]) -> str:
    shared = {} if table is elements.Element else elements.Element.model_fields
    rows = []
    for name, field in table.model_fields.items():
        if field.description and field.description != getattr(shared.get(name), "description", ""):
            default = field.default
            said = "required" if field.is_required() else ""
            if isinstance(default, bool | int | float | str) and default != "":
                said = f"`{json.dumps(default).removesuffix('.0')}`"
            rows.append(f"| `{field.alias or name}` | {said} | {_line(field.description)} |\n")
    header = "\n| key | default | meaning |\n| --- | --- | --- |\n" * bool(rows)
    return f"\n### {title}\n\n{_line(table.__doc__ or '')}\n{header}{''.join(rows)}"


def _line(text: str) -> str:
    return " ".join(text.split())


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
