"""The page's files, and the routes that only it uses."""

from functools import cache
from pathlib import Path
from typing import Literal

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import Base64Bytes, BaseModel

from optimizer.planning.results import Purchase
from optimizer.scenario.model import Aim
from optimizer.service import calls, tasks
from optimizer.service.guard import response
from optimizer.service.page import editing, fitting, opening, showing
from optimizer.service.replies import Reply

_HERE = Path(__file__).parent
_PACKAGE = _HERE.parent.parent
_STATIC = {path.name: path for path in (_HERE / "static").iterdir()}
_STATIC["style.css"] = _PACKAGE / "reports" / "documents" / "templates" / "style.css"
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_TASKS = {
    "outline": showing.outline,
    "plan": showing.plan,
    "picture": showing.picture,
    "curve": showing.curve,
    "report": tasks.report,
    "bom": showing.bom,
    "save": showing.save,
    "workbook": showing.workbook,
}

router = APIRouter(include_in_schema=False)


class Draft(BaseModel):
    """The editor's text, and all that the user has chosen. These are fields of an `Order`."""

    scenario: str
    attached: dict[str, Base64Bytes] = {}
    aim: Aim | None = None
    amount: str = ""
    goal: dict[
        Literal["minimise", "years", "yearly_budget", "total_budget", "budgets"], str | None
    ] = {}
    rule_in: tuple[str, ...] = ()
    rule_out: tuple[str, ...] = ()
    purchases: tuple[Purchase, ...] | None = None
    fail: tuple[str, ...] = ()
    opened: frozenset[str] = frozenset()
    offers: bool = False
    year: int | None = None
    format: Literal["csv", "xlsx"] = "csv"


class Dropped(BaseModel):
    """Files, and how to import them."""

    files: dict[str, Base64Bytes]
    scenario: str = ""  # that is open, for a price list that comes alone
    encoding: str = ""
    columns: list[str] = []
    serve: list[str] = []
    reach: list[str] = []


@router.get("/")
@router.get("/static/{name}")
async def static(name: str = "index.html") -> Response:
    if name not in _STATIC:
        raise HTTPException(404, "There is no such file.")
    return response(Reply(_STATIC[name].read_bytes(), _TYPES[_STATIC[name].suffix]))


@router.get("/page/examples")
@cache
def examples() -> dict[str, str]:
    """A wheel carries a copy of the checkout's scenarios."""
    folder = next(f for f in (_HERE / "examples", _PACKAGE.parent / "scenarios") if f.is_dir())
    paths = [
        _PACKAGE / "starter.toml",
        *sorted(folder.glob("*.toml")),
        *sorted(folder.glob("*/*.toml")),
    ]
    return {path.stem: path.read_text(encoding="utf-8") for path in paths}


@router.post("/page/open")
async def open_(request: Request, given: Dropped) -> Response:
    upload = tasks.Upload(
        given.files, given.encoding or None, given.columns, given.serve, given.reach
    )
    return await calls.answer(request, opening.open_, (upload, given.scenario))


@router.post("/page/tables")
async def tables(request: Request, edit: editing.Edit) -> Response:
    return await calls.answer(request, editing.tables, edit)


@router.post("/page/fit")
async def fit(request: Request, given: fitting.Logs) -> Response:
    return await calls.answer(request, fitting.fit, given)


@router.post("/page/{name}")
async def work(request: Request, name: str, draft: Draft) -> Response:
    if name not in _TASKS:
        raise HTTPException(404, "There is no such route.")
    choices = dict(draft)
    body = choices.pop("scenario").encode(errors="replace")
    seconds = min(60 if name == "curve" else 20, request.app.state.settings.max_seconds / 2)
    order = calls.order_of(request, body, time_limit=seconds, **choices)
    if name == "curve":
        return calls.stream(request, showing.curve, order)
    return await calls.answer(request, _TASKS[name], order)
