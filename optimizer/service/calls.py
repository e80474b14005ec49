"""From a request to a job, and from a job to a response."""

import asyncio
import json
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack
from dataclasses import dataclass
from typing import Any

from fastapi import Request, Response
from fastapi.responses import StreamingResponse
from starlette.datastructures import UploadFile

from optimizer.defaults import MEMORY_MB, TIME_LIMIT
from optimizer.errors import InputError, Problem
from optimizer.service.guard import response
from optimizer.service.jobs import Job, Jobs, State
from optimizer.service.replies import Reply
from optimizer.service.settings import Settings
from optimizer.service.tasks import Order

MOST_FILES = 500  # as captures come one to a device
Task = Callable[..., Reply]


@dataclass(frozen=True)
class JobStatus:
    id: str
    state: State
    progress: dict[str, Any] | None  # the best plan so far
    result: dict[str, Any] | None  # once it has ended, if that is JSON


def order_of(request: Request, body: bytes, **given: Any) -> Order:
    settings: Settings = request.app.state.settings
    longest = settings.max_seconds / 2  # which leaves time to check the plan and to reply
    if given.setdefault("time_limit", min(TIME_LIMIT, longest)) > longest:
        message = f"{given['time_limit']:g} is over this server's limit. Give at most {longest:g}."
        raise InputError(Problem(message, place="time_limit"))
    return Order(body, memory_mb=min(MEMORY_MB, settings.memory_mb / 2), **given)


async def files_in(request: Request) -> dict[str, bytes]:
    """A form's files by name; or else the body as one."""
    contents = {"upload": await request.body()}
    if request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        try:
            form = await request.form(max_files=MOST_FILES)
        except ValueError:  # which older versions of Starlette let through
            raise InputError("The form is damaged. Send it again.") from None
        async with AsyncExitStack() as opened:
            opened.push_async_callback(form.close)
            contents = {}
            for i, (_, file) in enumerate(form.multi_items(), 1):
                name = (file.filename if isinstance(file, UploadFile) else "") or "upload"
                data = await file.read() if isinstance(file, UploadFile) else file.encode()
                contents[f"{name} ({i})" if name in contents else name] = data
    return contents


def jobs_of(request: Request) -> Jobs:
    return request.app.state.jobs


async def answer(request: Request, task: Task, order: object) -> Response:
    """Wait for the work. It is dropped if the client goes away."""
    job = jobs_of(request).submit(task, order)
    reply = asyncio.wrap_future(job.reply)
    try:
        while not (await asyncio.wait([reply], timeout=0.5))[0]:
            if await request.is_disconnected():
                return Response(status_code=499)
        return response(reply.result())
    finally:
        jobs_of(request).forget(job)


def stream(request: Request, task: Task, order: object) -> Response:
    """The task's progress and then its result, as lines of JSON. It ends if the client goes."""
    job = jobs_of(request).submit(task, order)

    async def lines() -> AsyncIterator[bytes]:
        reply, sent = asyncio.wrap_future(job.reply), None
        try:
            while not (await asyncio.wait([reply], timeout=0.05))[0]:
                if job.progress is not sent:
                    yield Reply.json(sent := job.progress).content + b"\n"
            yield reply.result().content + b"\n"
        finally:
            jobs_of(request).forget(job)

    return StreamingResponse(lines(), media_type="application/x-ndjson")


def start(request: Request, task: Task, order: object) -> Response:
    job = jobs_of(request).submit(task, order)
    accepted = status(job, 202)
    accepted.headers["Location"] = f"/api/v1/jobs/{job.id}"
    return accepted


def status(job: Job, code: int = 200) -> Response:
    state = job.state
    reply = None if state in ("queued", "running") else job.reply.result()
    result = json.loads(reply.content) if reply and reply.media_type == "application/json" else None
    return response(Reply.json(vars(JobStatus(job.id, state, job.progress, result)), code))
