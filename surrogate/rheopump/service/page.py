"""The page's files and its own two routes, which are no part of the public API."""

from importlib.resources import files

from anyio import to_thread
from fastapi import APIRouter, HTTPException, Request, Response

from rheopump.service.controls import controls
from rheopump.service.curves import condition
from rheopump.service.messages import parse_json, read_body, reply

router = APIRouter(include_in_schema=False)

_MOST_BYTES = 20_000
_MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
# Read once, so that no request ever leads to the disk.
_FILES = {
    file.name: (file.read_bytes(), media_type)
    for file in (files(__package__) / "static").iterdir()
    if (media_type := _MEDIA_TYPES.get(file.name.rpartition(".")[2]))
}


@router.get("/")
async def index() -> Response:
    return await static("index.html")


@router.get("/static/{name}")
async def static(name: str) -> Response:
    if name not in _FILES:
        raise HTTPException(404)
    content, media_type = _FILES[name]
    return Response(content, media_type=media_type)


@router.get("/page/controls")
def page_controls(request: Request) -> Response:
    return reply(request, controls(request.state.served))


@router.post("/page/condition")
async def page_condition(request: Request) -> Response:
    content = parse_json(await read_body(request, _MOST_BYTES))
    return reply(request, await to_thread.run_sync(condition, request.state.served, content))
