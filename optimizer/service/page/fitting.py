"""A log of outages, set beside the scenario on show."""

from typing import Literal

from pydantic import Base64Bytes, BaseModel

from optimizer.service.replies import Reply
from optimizer.service.tasks import Order
from optimizer.workers import Channel


class Logs(BaseModel):
    """The scenario, the logs, and the options of `fit`."""

    scenario: str
    attached: dict[str, Base64Bytes] = {}
    logs: dict[str, Base64Bytes]
    since: str = ""
    until: str = ""
    dates: Literal["dmy", "mdy", ""] = ""
    zone: str = ""
    columns: list[str] = []
    add_risks: bool = False
    encoding: str = ""


def fit(_: Channel, given: Logs) -> Reply:
    from optimizer.fitting.fit import fit_data
    from optimizer.reports.documents.html import view_html
    from optimizer.reports.views.fitting import fit_view
    from optimizer.tables.headings import columns_in

    scenario = Order(given.scenario.encode(errors="replace"), attached=given.attached).scenario()
    reading = given.dates or None, given.zone, columns_in(given.columns)
    result = fit_data(
        scenario,
        given.logs,
        given.since,
        given.until,
        *reading,
        given.add_risks,
        given.encoding or None,
    )
    return Reply.json({"view": view_html(fit_view(result)), "scenario": result.scenario})
