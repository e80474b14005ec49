"""The application: its routes, its refusals and its description."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

import optimizer
from optimizer.errors import InputError, Problem
from optimizer.scenario.json_schema import json_schema
from optimizer.service import api
from optimizer.service.guard import Guard, response
from optimizer.service.jobs import Jobs, QueueFullError
from optimizer.service.page import routes
from optimizer.service.replies import Reply
from optimizer.service.settings import Settings

_MESSAGES = {"extra_forbidden": "is no parameter of this route. /openapi.json lists them."}


class _Service(FastAPI):
    def openapi(self) -> dict[str, Any]:
        """Scenarios are parsed in the workers, so their schema is added by hand."""
        description = super().openapi()
        schema = json_schema("#/components/schemas/Scenario{model}")
        del schema["$schema"]
        tables = {f"Scenario{name}": table for name, table in schema.pop("$defs").items()}
        description["components"]["schemas"] |= {**tables, "Scenario": schema}
        return description


def create_app(settings: Settings) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.jobs = Jobs(settings)
        try:
            yield
        finally:
            app.state.jobs.close()

    app = _Service(
        title="Redundancy optimizer",
        version=optimizer.__version__,
        lifespan=lifespan,
        docs_url=None,  # those pages would load scripts from elsewhere
        redoc_url=None,
        redirect_slashes=False,
    )
    app.state.settings = settings
    app.include_router(api.router)
    app.include_router(routes.router)
    app.add_middleware(Guard, settings=settings)
    for kind in (InputError, QueueFullError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _refuse)
    return app


def _refuse(_: Request, error: Exception) -> Response:
    if isinstance(error, InputError):
        return response(Reply.refusal(422, error.problems))
    if isinstance(error, RequestValidationError):
        problems = [
            Problem(
                _MESSAGES.get(e["type"], f"{e['msg']}."), place=".".join(map(str, e["loc"][1:]))
            )
            for e in error.errors()
        ]
        return response(Reply.refusal(422, problems))
    if isinstance(error, HTTPException):
        refusal = response(Reply.refusal(error.status_code, error.detail))
        refusal.headers.update(error.headers or {})
        return refusal
    return response(Reply.refusal(429, "The queue is full. Try again in a few seconds."))
