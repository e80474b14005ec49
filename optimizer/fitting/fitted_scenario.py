"""The scenario with fitted figures, as its author wrote it wherever that can be kept."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import count
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from optimizer.fitting.rates import Keys, garwood
from optimizer.fitting.results import Group
from optimizer.scenario.elements import Part, Risk
from optimizer.scenario.loading import Scenario, from_text, read_file
from optimizer.scenario.model import source_of
from optimizer.scenario.units import HOURS
from optimizer.scenario.writing import dumps, toml_of, toml_pair


def with_figures(
    scenario: Scenario, parts: Mapping[str, Keys], groups: Iterable[Group], encoding: str | None
) -> tuple[Scenario, str]:
    """The scenario with those keys in its parts, and a risk for each group; and its text."""
    taken = {*scenario.parts, *scenario.contracts, *(e.name for e in scenario.elements)}
    names = (name for i in count(1) if (name := f"shared-cause-{i}") not in taken)
    parts, risks = dict(parts), []
    for group, name in zip(groups, names, strict=False):
        figures = {"mtbf": group.mtbf_hours, "mttr": group.mttr_hours}
        parts[name] = {k: float(f"{v:.4g}") for k, v in figures.items()} | {
            "logged_failures": group.times
        }
        parts[name]["mtbf_spread"] = [round(end, 3) for end in garwood(group.times, group.times)]
        risks.append({"name": name, "part": name, "members": list(group.members)})
    changed = {
        name: Part.model_validate(
            scenario.parts.get(name, Part()).model_dump(exclude_defaults=True) | keys
        )
        for name, keys in parts.items()
    }
    added = (Risk.model_validate(risk) for risk in risks)
    fitted = scenario.model_copy(
        update={"parts": scenario.parts | changed, "risks": (*scenario.risks, *added)}
    )
    # A program may have changed the scenario since it was read, so the text is checked.
    with suppress(TOMLKitError, ValueError, TypeError, AttributeError):
        source = source_of(scenario)
        text = source.text or toml_of(
            read_file(source.paths[0], encoding)[0] if source.paths else {}
        )
        text = _edited(text, parts, risks)
        if _content(again := from_text(replace(source, text=text), encoding)) == _content(fitted):
            return again, text
    return fitted, dumps(fitted)


def _edited(text: str, parts: Mapping[str, Keys], risks: list[dict[str, Any]]) -> str:
    document: Any = tomlkit.parse(text)
    for name, keys in parts.items():
        given = {
            key: HOURS.format(value) if key in ("mtbf", "mttr") else value
            for key, value in keys.items()
            if value is not None
        }
        if name not in document.setdefault("parts", {}):
            document["parts"][name] = _inline(given)
            continue
        for key in [key for key in document["parts"][name] if key.lower() in keys.keys() - given]:
            del document["parts"][name][key]
        document["parts"][name].update(given)
    for risk in risks:
        listed = document.setdefault("risks", tomlkit.aot())
        listed.append(_inline(risk) if isinstance(listed, tomlkit.items.Array) else risk)
    return tomlkit.dumps(document)


def _inline(keys: dict[str, Any]) -> Any:
    return tomlkit.value(toml_pair("x", keys).removeprefix("x = "))


def _content(scenario: Scenario) -> dict[str, Any]:
    """Shorthands put their risks last, so the order may differ."""
    content = scenario.model_dump(exclude_defaults=True)
    return content | {"risks": {risk["name"]: risk for risk in content.get("risks", ())}}
