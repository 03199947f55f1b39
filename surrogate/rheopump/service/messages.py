"""Reading a request's JSON within its limits, and writing JSON answers."""

import asyncio
from collections.abc import Mapping
from typing import Any

from fastapi import HTTPException, Request, Response
from pydantic_core import from_json, to_json
from starlette.requests import ClientDisconnect

from rheopump.service import limits


async def read_body(request: Request, most_bytes: int, most_rows: int | None = None) -> bytes:
    """Refuses as soon as a limit is passed, without waiting for the rest."""
    # A foreign web page may post forms and plain text to us unasked, but not JSON.
    if request.headers.get("content-type", "").split(";")[0].strip().lower() != "application/json":
        raise HTTPException(415, "Send JSON, with the header Content-Type: application/json.")
    too_long = f"The body is over the limit of {most_bytes:,} bytes. Send less at a time."
    if int(request.headers.get("content-length", 0)) > most_bytes:
        raise HTTPException(413, too_long)
    body, rows = bytearray(), 0
    try:
        async with asyncio.timeout(limits.MAX_BODY_SECONDS):
            async for chunk in request.stream():
                body += chunk
                # Rows are flat, so each brace opens one.
                rows += chunk.count(b"{")
                if len(body) > most_bytes:
                    raise HTTPException(413, too_long)
                if most_rows is not None and rows > most_rows:
                    raise HTTPException(413, f"A batch may have {most_rows:,} rows. Split it.")
    except (TimeoutError, ClientDisconnect):
        late = f"The body did not arrive whole within {limits.MAX_BODY_SECONDS} s. Send it again."
        raise HTTPException(408, late) from None
    return bytes(body)


def parse_json(body: bytes) -> Any:
    try:
        # Windows tools put a byte-order mark before UTF-8.
        return from_json(body.removeprefix(b"\xef\xbb\xbf"))
    except ValueError as error:
        raise HTTPException(400, f"The body is not valid JSON: {error}.") from None


def reply(
    request: Request,
    content: Mapping[str, Any],
    status: int = 200,
    headers: Mapping[str, str] | None = None,
) -> Response:
    """JSON that names the model which answered, with null for NaN and infinity."""
    named = {"model_version": request.state.served.version, **content}
    return Response(to_json(named, inf_nan_mode="null"), status, headers, "application/json")
