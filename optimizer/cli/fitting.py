"""The command that takes failure figures from a log."""

from pathlib import Path
from typing import Annotated, Any

import typer

import optimizer
from optimizer import files
from optimizer.cli import options, output
from optimizer.cli.options import option


def fit(
    source: options.Input,
    logs: Annotated[list[Path], typer.Argument(metavar="LOG...", help="Outages, as CSV or XLSX.")],
    *,
    since: Annotated[
        str | None, option("DATE", "When the log began. Default: its first row.")
    ] = None,
    until: Annotated[str | None, option("DATE", "When it ended. Default: its last row.")] = None,
    dates: Annotated[
        str | None, option("dmy|mdy", "Whether the day or the month comes first.")
    ] = None,
    zone: Annotated[
        str | None, option("NAME", "Of times that give none, as in Europe/Berlin.")
    ] = None,
    columns: Annotated[
        list[str] | None, option("KEY=HEADING", "A heading, as in element=Where.", "--column")
    ] = None,
    out: Annotated[
        Path | None, option("PATH", "Write the fitted scenario: .toml or .xlsx.", "--output", "-o")
    ] = None,
    add_risks: Annotated[
        bool, typer.Option("--add-risks", help="Give what fails together a risk.")
    ] = False,
    shown: options.Output,
) -> None:
    """Compare the failure figures with a log of outages, and fit them to it."""
    from optimizer.reports.views.fitting import fit_view
    from optimizer.tables.headings import columns_in

    scenario = source.load()
    output.check_outputs(scenario, (out, (".xlsx", ".toml")))
    if out:
        files.check_output(out, logs)
    reading: dict[str, Any] = {"dates": dates, "zone": zone, "encoding": source.encoding}
    with output.Watch().ticking():
        named = columns_in(columns or ())
        result = optimizer.fit(
            scenario, logs, since=since, until=until, columns=named, add_risks=add_risks, **reading
        )
    output.emit(result, fit_view(result), shown)
    if out:
        output.write_scenario(out, result.scenario)
        output.tell_of_price_list(scenario, source.file, out)
