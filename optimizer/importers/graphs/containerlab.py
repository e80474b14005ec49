"""containerlab topology files."""

from typing import Any

from optimizer.errors import InputError, Problem, quoted
from optimizer.importers.inventory import MOST_NESTING, Cable, Device, Inventory, clean, too_deep

MOST_VALUES = 2_000_000  # with every alias written out
_OUTSIDE = ("host", "mgmt-net", "macvlan")


def read_containerlab(inventory: Inventory, text: str, file: str) -> None:
    lab = _table(_load(text, file))
    topology = _table(lab.get("topology"))
    inventory.title = inventory.title or clean(_text(lab.get("name")))
    nodes = topology.get("nodes")
    nodes = (
        {clean(name): _table(node) for name, node in nodes.items()}
        if isinstance(nodes, dict)
        else {}
    )
    for name, node in nodes.items():
        defaults = _table(topology.get("defaults"))
        group = _text(node.get("group") or defaults.get("group"))
        shared = _table(_table(topology.get("groups")).get(group.lower()))
        kind = _text(node.get("kind") or shared.get("kind") or defaults.get("kind"))
        is_bridge = kind in ("bridge", "ovs-bridge")
        inventory.devices[name] = Device(clean(kind), junction=is_bridge, role=clean(group))
        if "{{" in name:
            raise _unrendered(file, None)
    links = topology.get("links")
    for i, link in enumerate(links if isinstance(links, list) else (), 1):
        points = _table(link).get("endpoints") or [_table(link).get("endpoint")]
        points = points if isinstance(points, list) else []
        ends = [
            clean(p.partition(":")[0] if isinstance(p, str) else _text(_table(p).get("node")))
            for p in points
        ]
        for end in ends:
            if end not in nodes and end not in _OUTSIDE:
                message = f"{quoted(end)} is not among topology.nodes. Add it there."
                raise InputError(Problem(message, file, place=f"topology.links[{i}]"))
        if len(ends) == 2 and nodes.keys() >= set(ends):
            ports = [
                p.partition(":")[2] if isinstance(p, str) else _text(_table(p).get("interface"))
                for p in points
            ]
            cable = Cable((ends[0], ends[1]), ports=(ports[0], ports[1]))
            inventory.cables += [cable] * inventory.carries_data(cable)
        else:
            inventory.note("Links that leave the lab were left out", "--".join(ends) or f"link {i}")


def _load(text: str, file: str) -> Any:
    """Every scalar stays text, so that a node called `no` or `010` keeps its name."""
    import yaml

    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    sizes: dict[str | None, int] = {}
    opened: list[tuple[str | None, int]] = []
    total = 0
    try:
        for event in yaml.parse(text, loader):
            total += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
            if isinstance(event, yaml.CollectionStartEvent):
                opened.append((event.anchor, total))
            elif isinstance(event, yaml.CollectionEndEvent):
                anchor, start = opened.pop()
                sizes[anchor] = total - start
            if len(opened) > MOST_NESTING:
                raise too_deep(file)
            if total > MOST_VALUES:
                message = (
                    f"with its aliases written out, holds over {MOST_VALUES:,} values. "
                    "Remove what is no topology."
                )
                raise InputError(Problem(message, file))
        _refuse_repeated_keys(root := yaml.compose(text, loader), file)
        return root and _merged(yaml.constructor.BaseConstructor().construct_document(root))
    except RecursionError:  # aliases may nest what the text does not
        raise too_deep(file) from None
    except yaml.YAMLError as error:
        if "{{" in text:
            raise _unrendered(file, text.count("\n", 0, text.index("{{")) + 1) from None
        mark = getattr(error, "problem_mark", None)
        message = (
            f"is not valid YAML ({getattr(error, 'problem', None) or 'a stray character'}). "
            "Check its indentation."
        )
        raise InputError(Problem(message, file, mark and mark.line + 1)) from None


def _refuse_repeated_keys(root: Any, file: str) -> None:
    """PyYAML keeps the last of two equal keys, and drops the other without a word."""
    waiting, seen = [root] if root else [], set()
    while waiting:
        if (node := waiting.pop()) in seen:  # an alias
            continue
        seen.add(node)
        if node.id == "sequence":
            waiting += node.value
        lines = dict[str, int]()
        for key, value in node.value if node.id == "mapping" else ():
            waiting.append(value)
            if key.id != "scalar":
                continue
            if key.value in lines:
                fix = "Join the two under one key, or rename one"
                message = (
                    f"the key {quoted(key.value)} is already on line {lines[key.value]}. "
                    f"{'List both under one, as <<: [*a, *b]' if key.value == '<<' else fix}."
                )
                raise InputError(Problem(message, file, key.start_mark.line + 1))
            lines[key.value] = key.start_mark.line + 1


def _merged(value: Any) -> Any:
    """With YAML's merge keys written out. A table's own keys hold, and then the first merged."""
    if isinstance(value, list):
        return [_merged(item) for item in value]
    if not isinstance(value, dict):
        return value
    own = {key: _merged(item) for key, item in value.items()}
    others = own.pop("<<", [])
    for other in others if isinstance(others, list) else [others]:
        own |= {k: v for k, v in other.items() if k not in own} if isinstance(other, dict) else {}
    return own


def _unrendered(file: str, line: int | None) -> InputError:
    message = "is a template. Import the topology that containerlab renders from it."
    return InputError(Problem(message, file, line))


def _table(value: Any) -> dict[str, Any]:
    return {str(k).lower(): item for k, item in value.items()} if isinstance(value, dict) else {}


def _text(value: Any) -> str:
    return value if isinstance(value, str) else ""
