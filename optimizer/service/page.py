"""The page at /, and the routes that only it uses. These are no part of the public API."""

from functools import cache
from pathlib import Path
from typing import Literal

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel

from optimizer.planning.results import Purchase
from optimizer.service import calls, page_tasks, tasks
from optimizer.service.guard import response
from optimizer.service.replies import Reply

_HERE = Path(__file__).parent
_STATIC = {
    "index.html": (_HERE / "static", "text/html"),
    "page.css": (_HERE / "static", "text/css"),
    "style.css": (_HERE.parent / "reports" / "documents" / "templates", "text/css"),
    **{
        f"{name}.js": (_HERE / "static", "text/javascript")
        for name in ("main", "server", "editor", "results")
    },
}
_TASKS = {
    "sketch": page_tasks.sketch,
    "trade-off": page_tasks.trade_off,
    "what-if": page_tasks.what_if,
    "rests-on": page_tasks.rests_on,
    "report": tasks.report,
    "bom": tasks.bom,
    "save": tasks.save,
}

router = APIRouter(include_in_schema=False)


class Draft(BaseModel):
    """The editor's text, and the plan on show."""

    scenario: str
    purchases: tuple[Purchase, ...] | None = None
    budget: float | None = None
    fail: tuple[str, ...] = ()
    format: Literal["csv", "xlsx"] = "csv"
    seconds: float = 20


@router.get("/")
@router.get("/static/{name}")
async def static(name: str = "index.html") -> Response:
    if name not in _STATIC:
        raise HTTPException(404, "There is no such file.")
    folder, media_type = _STATIC[name]
    return response(Reply((folder / name).read_bytes(), media_type))


@router.get("/page/examples")
@cache
def examples() -> dict[str, str]:
    """A wheel carries a copy of the checkout's scenarios."""
    folder = next(f for f in (_HERE / "examples", _HERE.parent.parent / "scenarios") if f.is_dir())
    paths = [
        _HERE.parent / "starter.toml",
        *sorted(folder.glob("*.toml")),
        *sorted(folder.glob("*/*.toml")),
    ]
    return {path.stem: path.read_text(encoding="utf-8") for path in paths}


@router.post("/page/read")
async def read(request: Request, encoding: str = "") -> Response:
    order = calls.order_of(request, await request.body(), encoding=encoding or None)
    return await calls.answer(request, page_tasks.read, order)


@router.post("/page/{name}")
async def work(request: Request, name: str, draft: Draft) -> Response:
    if name not in _TASKS:
        raise HTTPException(404, "There is no such route.")
    order = calls.order_of(
        request,
        draft.scenario.encode(errors="replace"),
        by_budget=draft.budget,
        time_limit=min(draft.seconds, request.app.state.settings.max_seconds / 2),
        **{key: getattr(draft, key) for key in ("purchases", "fail", "format")},
    )
    return await calls.answer(request, _TASKS[name], order)
