"""What one request may ask for."""

MAX_BODY_BYTES = 4_000_000
MAX_ROWS = 10_000
MAX_BODY_SECONDS = 30
MAX_STATION_BYTES = 500_000
MAX_SOURCES = 50
MAX_SEARCH_SECONDS = 20
MAX_OPTIMIZATIONS = 2

STATED = {
    "body_bytes": MAX_BODY_BYTES,
    "rows": MAX_ROWS,
    "station_bytes": MAX_STATION_BYTES,
    "sources": MAX_SOURCES,
    "search_seconds": MAX_SEARCH_SECONDS,
    "optimizations": MAX_OPTIMIZATIONS,
}
