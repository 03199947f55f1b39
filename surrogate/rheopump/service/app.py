"""Putting the service together."""

from anyio import CapacityLimiter
from fastapi import FastAPI, Request, Response
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException

from rheopump import __version__
from rheopump.errors import InputError
from rheopump.plant.station import StationCase, load_station
from rheopump.service import api, limits, page, schema
from rheopump.service.access import Access
from rheopump.service.gate import Gate
from rheopump.service.messages import reply
from rheopump.service.metrics import Metrics
from rheopump.service.watching import Watcher

# More threads would only take turns, each holding a whole batch in memory.
_BATCH_THREADS = 4


def create_app(watcher: Watcher, access: Access, station: StationCase | None = None) -> FastAPI:
    app = FastAPIOffline(
        title="rheopump",
        version=__version__,
        description="Flow curves, pipe friction and pump duty of yield-stress mineral slurries.",
        # ReDoc fetches its logo from the internet.
        redoc_url=None,
        static_url="/docs/static",
        swagger_ui_parameters={"validatorUrl": None},
        exception_handlers={InputError: _refuse_input, HTTPException: _refuse},
    )
    app.state.watcher, app.state.metrics = watcher, Metrics()
    app.state.batches = CapacityLimiter(_BATCH_THREADS)
    app.state.searches = CapacityLimiter(limits.MAX_OPTIMIZATIONS)
    app.state.station = {
        "station": schema.station_json(station or load_station(schema.EXAMPLE_STATION)),
        "is_example": station is None,
    }
    app.include_router(api.router)
    app.include_router(page.router)
    app.add_middleware(Gate, watcher=watcher, access=access, metrics=app.state.metrics)
    app.openapi = lambda: schema.document(  # type: ignore[method-assign]
        app, watcher.served, needs_token=access.token is not None
    )
    return app


async def _refuse_input(request: Request, error: InputError) -> Response:
    return reply(request, {"detail": str(error)}, 422)


async def _refuse(request: Request, error: HTTPException) -> Response:
    return reply(request, {"detail": error.detail}, error.status_code, error.headers)
