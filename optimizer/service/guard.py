"""What every request must pass before it reaches a route."""

import hmac
import re

from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from optimizer.service.replies import Reply
from optimizer.service.settings import LARGEST_BODY, Settings, is_loopback

_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; "
        "frame-ancestors 'none'"
    ),
}
_BY_STATUS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "5"}}
_TOO_LARGE = Reply.refusal(
    413, f"The body is over the limit of {LARGEST_BODY // 10**6} MB. Use the command line for it."
)


def response(reply: Reply) -> Response:
    headers = _HEADERS | _BY_STATUS.get(reply.status, {})
    if reply.filename:
        headers["Content-Disposition"] = f'attachment; filename="{reply.filename}"'
    return Response(reply.content, reply.status, headers, reply.media_type)


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._settings = app, settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        if refusal := self._refusal(scope["path"], Headers(scope=scope)):
            return await response(refusal)(scope, receive, send)
        body, message = bytearray(), {"more_body": True}
        while message.get("more_body"):  # a chunked body states no length, so it is counted
            message = dict(await receive())
            body += message.get("body", b"")  # type: ignore[arg-type]
            if len(body) > LARGEST_BODY:
                return await response(_TOO_LARGE)(scope, receive, send)
        unread: list[Message] = [{"type": "http.request", "body": bytes(body)}]

        async def replay() -> Message:
            return unread.pop() if unread else await receive()

        return await self._app(scope, replay, send)

    def _refusal(self, path: str, headers: Headers) -> Reply | None:
        host, origin, token = headers.get("host", ""), headers.get("origin"), self._settings.token
        name = re.sub(r":\d*$", "", host).removeprefix("[").removesuffix("]")
        if is_loopback(self._settings.host) and not is_loopback(name):
            return Reply.refusal(
                403, "This server answers only to loopback names. Use localhost or 127.0.0.1."
            )
        if origin is not None and origin not in (f"http://{host}", f"https://{host}"):
            return Reply.refusal(403, "Pages from other origins may not call this server.")
        given = headers.get("authorization", "").encode("latin-1")
        is_the_page = path == "/" or path.startswith(
            "/static/"
        )  # it must load to ask for the token
        if token and not is_the_page and not hmac.compare_digest(given, f"Bearer {token}".encode()):
            return Reply.refusal(
                401, 'This server needs its token. Send "Authorization: Bearer <token>".'
            )
        length = headers.get("content-length", "0")
        return (
            _TOO_LARGE
            if len(length) > 12 or (length.isdecimal() and int(length) > LARGEST_BODY)
            else None
        )
