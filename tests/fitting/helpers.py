import datetime as dt

from optimizer import loads
from optimizer.fitting.fit import fit_data

FIRST = dt.datetime(2024, 1, 1)
SHOPS = """# Two shops behind one switch.
nodes = [{ name = "hq" }, { name = "agg", part = "switch" },
  { name = "a", part = "router", stress = 3 }, { name = "b", part = "router" }]
links = [{ between = ["hq", "agg"], part = "fibre", length = 40, port = "optic" },
  { between = ["agg", "a"], part = "line" }, { between = ["agg", "b"], part = "line" }]
services = [{ from = ["a", "b"], to = "hq" }]
[goal]
budget = 0
[parts]
switch = { kind = "access-switch" }
router = { mtbf = "100000 h", mttr = "8 h" }  # from the data sheet
fibre = { yearly_cuts_per_1000_km = 5, mttr = "12 h" }
optic = { mtbf = "1000000 h", mttr = "4 h" }
line = { availability = "99.9 %" }
"""


def log_of(rows):
    """Each row is an element, a start and an end in minutes, and perhaps a type."""

    def shown(minutes):
        return "" if minutes is None else (FIRST + dt.timedelta(minutes=minutes)).isoformat()

    lines = (f"{name},{shown(a)},{shown(b)},{''.join(kind)}\n" for name, a, b, *kind in rows)
    return "element,start,end,type\n" + "".join(lines)


def fitted(*logs, scenario=SHOPS, **options):
    contents = {
        f"log{i}": log if isinstance(log, bytes) else log.encode() for i, log in enumerate(logs)
    }
    usual = {"since": "2024-01-01", "until": "2025-01-01", "columns": {}, "add_risks": False}
    scenario = loads(scenario) if isinstance(scenario, str) else scenario
    return fit_data(
        scenario, contents, **dict.fromkeys(["dates", "zone", "encoding"]) | usual | options
    )
