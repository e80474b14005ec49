"""pyNTM's model files: tables of interfaces, nodes and demands, one under another."""

import re
from collections import defaultdict

from optimizer.errors import InputError, Problem, quoted
from optimizer.importers.graphs.attributes import number
from optimizer.importers.inventory import Cable, Device, Inventory, clean, igp_cost_of

# pyNTM reads its columns by their places, whatever their headings say.
_LEAST_CELLS = {"INTERFACES_TABLE": 5, "NODES_TABLE": 1, "DEMANDS_TABLE": 3}
Rows = list[tuple[int, list[str]]]  # with their lines


def read_pyntm(inventory: Inventory, text: str, file: str) -> None:
    tables = _tables(text, file)

    def amount(line: int, cell: str, what: str) -> float:
        if (found := number(cell.replace(",", "."))) is None or found < 0 or _is_unclear(cell):
            raise InputError(Problem(f"{quoted(cell)} is no {what}. Write it like 10.", file, line))
        return found

    circuits = defaultdict[tuple, list[Cable]](list)
    for line, (a, b, _, cost, capacity, *rest) in tables.pop("INTERFACES_TABLE"):
        if not (metric := igp_cost_of(amount(line, cost, "cost"))):
            message = f"{quoted(cost)} is no IGP cost. Give a whole number from 1 up."
            raise InputError(Problem(message, file, line))
        if not (speed := amount(line, capacity, "capacity") * 1e6):
            inventory.note("Interfaces with no capacity were left out", f"{a}--{b}")
            continue
        has_id = rest and rest[0].casefold() not in ("", "true", "false", "t", "f")
        cable = Cable((clean(a), clean(b)), bits_a_second=speed, igp_cost=metric)
        circuits[frozenset(cable.ends), rest[0] if has_id else ""].append(cable)
    for interfaces in circuits.values():
        _add_circuits(inventory, interfaces)
    for _, (name, *_) in tables.pop("NODES_TABLE", ()):
        inventory.devices.setdefault(clean(name), Device())
    for line, (a, b, traffic, *_) in tables.pop("DEMANDS_TABLE", ()):
        inventory.demands.append((clean(a), clean(b), amount(line, traffic, "traffic") * 1e6))
    inventory.note("pyNTM's capacities and demands have no unit, and were taken as Mbit/s")
    inventory.note("pyNTM's coordinates need not be degrees, and were left out")
    for name in (name for name, rows in tables.items() if rows):
        inventory.note("These tables were left out, so all demands follow the IGP", name)


def _add_circuits(inventory: Inventory, interfaces: list[Cable]) -> None:
    """A circuit is an interface at each end."""
    out = [cable for cable in interfaces if cable.ends == interfaces[0].ends]
    back = [cable for cable in interfaces if cable.ends != interfaces[0].ends]
    name = "--".join(out[0].ends)
    if len(out) != len(back):
        inventory.note("Interfaces with no partner at the far end were left out", name)
    for one, other in zip(out, back, strict=False):
        if one.igp_cost != other.igp_cost:
            inventory.note("Of two metrics for one link, the higher holds both ways", name)
        if one.bits_a_second != other.bits_a_second:
            inventory.note("Of two speeds for one link, the lower holds both ways", name)
        one.igp_cost = max(one.igp_cost or 1, other.igp_cost or 1)
        one.bits_a_second = min(one.bits_a_second or 0, other.bits_a_second or 0) or None
        inventory.add(one)


def _tables(text: str, file: str) -> dict[str, Rows]:
    """Each table's rows, without its headings."""
    tables: dict[str, Rows] = {}
    name, delimiter = "", None
    for line, written in enumerate(text.splitlines(), 1):
        if found := re.fullmatch(r'(?i)[\s"]*(\w+_TABLE)[\s,;"]*', written):
            name, delimiter = found[1].upper(), None
            tables.setdefault(name, [])
        elif not (name and written.strip(' \t,;"')) or written.lstrip().startswith("#"):
            continue
        else:
            if is_first := delimiter is None:
                delimiter = next((mark for mark in "\t;," if mark in written), "")
            pieces = written.split(delimiter) if delimiter and delimiter in written else None
            cells = [cell.strip(' "') for cell in pieces or written.split()]
            if is_first and all(number(cell) is None for cell in cells):
                continue  # the headings
            if sum(map(bool, cells[: (least := _LEAST_CELLS.get(name, 0))])) < least:
                message = f"a row of {name} needs {least} cells. Fill them in, with tabs between."
                raise InputError(Problem(message, file, line))
            tables[name].append((line, cells))
    return tables


def _is_unclear(cell: str) -> bool:
    return bool(re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell))
