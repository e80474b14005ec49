"""The routes under /api/v1."""

import tomllib
from importlib import resources
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import JSONResponse

from optimizer import Curve, Evaluation, Plan, words
from optimizer.errors import InputError
from optimizer.importers.importing import Imported
from optimizer.service import calls, queries, tasks
from optimizer.service.guard import response
from optimizer.service.jobs import Job
from optimizer.service.replies import Errors
from optimizer.service.settings import KEEP_JOBS, KEEP_SECONDS

_REFUSALS = {
    400: "The body cannot be read.",
    401: "The token is missing or wrong.",
    403: "The Host or Origin is foreign.",
    413: "The body is too large.",
    415: "The body is neither TOML, JSON nor a form.",
    422: "The input is faulty. The messages are the command line's.",
    429: "The queue is full.",
    503: "The work crashed, or passed the server's limit on time or memory.",
}
_NO_JOB: dict[int | str, dict[str, Any]] = {
    404: {"model": Errors, "description": "There is no such job, or it has expired."}
}
_TEXT, _BYTES = {"schema": {"type": "string"}}, {"schema": {"type": "string", "format": "binary"}}
_FILES = {"type": "object", "properties": {"files": {"type": "array", "items": _BYTES["schema"]}}}
_STARTER = resources.files("optimizer").joinpath("starter.toml").read_text(encoding="utf-8")
_SCENARIO_BODY = {
    "application/json": {
        "schema": {"$ref": "#/components/schemas/Scenario"},
        "example": tomllib.loads(_STARTER),
    },
    "application/toml": _TEXT,
    tasks.XLSX: _BYTES,
    "multipart/form-data": {"schema": _FILES},
}
_UPLOAD_BODY = {"application/octet-stream": _BYTES, "multipart/form-data": {"schema": _FILES}}

router = APIRouter(
    prefix="/api/v1",
    responses={code: {"model": Errors, "description": text} for code, text in _REFUSALS.items()},
)


def _add(
    name: str,
    task: calls.Task,
    query_type: type[queries.ScenarioQuery],
    gives: dict[str, Any],
    summary: str,
) -> None:
    """A route that waits for the task, and one that starts it as a job."""

    async def order(request: Request, query: queries.ScenarioQuery) -> tasks.Order:
        kind = request.headers.get("content-type", "").partition(";")[0].strip().lower()
        if kind not in _SCENARIO_BODY:
            fix = 'Send the scenario with "Content-Type: application/toml", as JSON, or in a form.'
            raise HTTPException(415, fix)
        sent = await calls.files_in(request)
        is_form = kind == "multipart/form-data"
        name = _scenario_among(sent) if is_form else next(iter(sent))
        is_json = name.lower().endswith(".json") or kind == "application/json"
        body = sent.pop(name)
        return calls.order_of(request, body, is_json=is_json, attached=sent, **query.settings())

    async def wait(request: Request, query: Annotated[query_type, Query()]) -> Response:  # type: ignore[valid-type]
        return await calls.answer(request, task, await order(request, query))

    async def start(request: Request, query: Annotated[query_type, Query()]) -> Response:  # type: ignore[valid-type]
        return calls.start(request, task, await order(request, query))

    body = {"requestBody": {"required": True, "content": _SCENARIO_BODY}}
    kind = Response if "content" in gives else JSONResponse
    router.post(
        f"/{name}",
        operation_id=name,
        summary=summary,
        responses={200: gives},
        response_class=kind,
        openapi_extra=body,
    )(wait)
    router.post(
        f"/{name}/jobs",
        operation_id=f"start_{name}",
        summary=f"{summary}, as a job",
        status_code=202,
        responses={202: {"model": calls.JobStatus}},
        openapi_extra=body,
    )(start)


_add(
    "evaluate",
    tasks.evaluate,
    queries.EvaluateQuery,
    {"model": Evaluation},
    "The network as it stands",
)
_add(
    "plan",
    tasks.plan,
    queries.PlanQuery,
    {"model": Plan | Curve},
    "What to buy, or with no aim the curve",
)
_add("curve", tasks.curve, queries.CurveQuery, {"model": Curve}, "The best plan at every budget")
_add(
    "report",
    tasks.report,
    queries.PlanQuery,
    {"content": {"text/html": _TEXT}},
    "The plan's report",
)
_add(
    "bom",
    tasks.bom,
    queries.BomQuery,
    {"content": {"text/csv": _TEXT, tasks.XLSX: _BYTES}},
    "The bill of materials",
)
_add(
    "save",
    tasks.save,
    queries.SaveQuery,
    {"content": {"application/toml": _TEXT, tasks.XLSX: _BYTES}},
    "The scenario with the plan installed",
)


@router.post(
    "/import",
    operation_id="import",
    summary="A scenario from exports",
    responses={200: {"model": Imported}},
    openapi_extra={"requestBody": {"required": True, "content": _UPLOAD_BODY}},
)
async def import_(request: Request, query: Annotated[queries.ImportQuery, Query()]) -> Response:
    """Send one file as the body, or several as a form."""
    upload = tasks.Upload(
        await calls.files_in(request),
        query.encoding or None,
        query.column,
        query.serve,
        query.reach,
    )
    return await calls.answer(request, tasks.import_, upload)


@router.get(
    "/jobs/{job_id}",
    operation_id="get_job",
    summary="A job's state, its best plan so far, and its result",
    description=(
        f"Results are kept for {KEEP_SECONDS // 60} minutes, and only the last {KEEP_JOBS}."
    ),
    responses={200: {"model": calls.JobStatus}, **_NO_JOB},
)
async def get_job(request: Request, job_id: str) -> Response:
    return calls.status(_job(request, job_id))


@router.post(
    "/jobs/{job_id}/cancel",
    operation_id="cancel_job",
    summary="Stop a job, which then ends with its best so far",
    responses={200: {"model": calls.JobStatus}, **_NO_JOB},
)
async def cancel_job(request: Request, job_id: str) -> Response:
    calls.jobs_of(request).cancel(job := _job(request, job_id))
    return calls.status(job)


@router.get(
    "/jobs/{job_id}/result",
    operation_id="get_result",
    summary="What the waiting route would have returned",
    response_class=Response,
    responses={
        200: {"content": {"*/*": {}}},
        409: {"model": Errors, "description": "There is no result yet."},
        **_NO_JOB,
    },
)
async def get_result(request: Request, job_id: str) -> Response:
    if not (job := _job(request, job_id)).reply.done():
        raise HTTPException(409, f"The job is still {job.state}. Ask again later.")
    return response(job.reply.result())


def _scenario_among(sent: dict[str, bytes]) -> str:
    from optimizer.scenario.sheets.reading import is_scenario

    names = [name for name in sent if name.lower().endswith((".toml", ".json"))]
    names = names or [name for name, data in sent.items() if is_scenario(data)]
    if len(names) != 1 or len(sent) > 2:
        fix = "Send one scenario, named *.xlsx, *.toml or *.json, and at most one price list."
        raise InputError(f"The form holds {words.some([*sent]) or 'no file'}. {fix}")
    return names[0]


def _job(request: Request, job_id: str) -> Job:
    if (job := calls.jobs_of(request).get(job_id)) is None:
        raise HTTPException(
            404, f"There is no such job. Results are kept for {KEEP_SECONDS // 60} minutes."
        )
    return job
