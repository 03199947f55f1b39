"""What every request passes: its model is chosen, its access checked and its time counted."""

import time
from dataclasses import dataclass

from fastapi import HTTPException, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rheopump.service.access import Access
from rheopump.service.messages import reply
from rheopump.service.metrics import Metrics
from rheopump.service.watching import Watcher

# With these the browser itself refuses outside requests, and any script in a user's text.
_POLICY = b"default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'"
_SWAGGER_POLICY = b"default-src 'self' 'unsafe-inline'; img-src 'self' data:"


@dataclass
class Gate:
    app: ASGIApp
    watcher: Watcher
    access: Access
    metrics: Metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        started, code = time.perf_counter(), 500
        request = Request(scope)
        request.state.served = served = self.watcher.served

        async def send_with_headers(message: Message) -> None:
            nonlocal code
            if message["type"] == "http.response.start":
                code = message["status"]
                policy = _SWAGGER_POLICY if scope["path"] == "/docs" else _POLICY
                message["headers"] = [
                    *message["headers"],
                    (b"rheopump-model-version", served.version.encode()),
                    (b"content-security-policy", policy),
                    (b"x-content-type-options", b"nosniff"),
                    (b"cache-control", b"no-cache"),
                ]
            await send(message)

        try:
            self.access.check(scope["path"], request.headers)
            await self.app(scope, receive, send_with_headers)
        except HTTPException as error:
            refusal = reply(request, {"detail": error.detail}, error.status_code, error.headers)
            await refusal(scope, receive, send_with_headers)
        finally:
            # The route and not the path, so that a client cannot make new series without end.
            route = getattr(scope.get("route"), "path", "other")
            self.metrics.count_request(route, code, time.perf_counter() - started)
