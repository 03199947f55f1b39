import http.client
import json

import pytest

from rheopump.service import limits
from rheopump.service.access import access_for

JSON = {"content-type": "application/json"}


def unfinished(service, path, headers, chunk=b""):
    """The answer to a request whose body never ends."""
    connection = http.client.HTTPConnection(service.url.removeprefix("http://"), timeout=20)
    connection.putrequest("POST", path)
    for header in (JSON | headers).items():
        connection.putheader(*header)
    connection.endheaders(b"%x\r\n%s\r\n" % (len(chunk), chunk) if chunk else None)
    response = connection.getresponse()
    detail = json.load(response)["detail"]
    connection.close()
    return response.status, detail


@pytest.mark.parametrize(
    ("path", "most"), [("/predict", limits.MAX_BODY_BYTES), ("/optimize", limits.MAX_STATION_BYTES)]
)
def test_a_long_body_is_refused_before_it_ends(service, path, most):
    declared = unfinished(service, path, {"content-length": str(most + 1)})
    streamed = unfinished(service, path, {"transfer-encoding": "chunked"}, b" " * (most + 1))
    assert declared == streamed
    assert declared[0] == 413
    assert f"{most:,} bytes" in declared[1]


def test_rows_are_counted_as_they_arrive(service, slurry):
    chunk = b"[" + b"{}," * (limits.MAX_ROWS + 1)
    code, detail = unfinished(service, "/predict", {"transfer-encoding": "chunked"}, chunk)
    assert (code, detail) == (413, "A batch may have 10,000 rows. Split it.")
    full = service.client.post("/predict", json=[slurry] * limits.MAX_ROWS)
    assert len(full.json()["rows"]) == limits.MAX_ROWS


def test_a_body_that_stalls_is_given_up(service, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BODY_SECONDS", 0.05)
    assert unfinished(service, "/predict", {"content-length": "10"})[0] == 408


@pytest.mark.parametrize("body", [b"", b"{", b"\xff\xfe", b"[" * 5000, b'{"\\ud800": 1}'])
def test_what_is_not_json_is_refused(service, body):
    assert service.client.post("/predict", content=body, headers=JSON).status_code == 400


def test_a_form_that_a_foreign_page_could_post_is_refused(service, slurry):
    plain = {"content-type": "text/plain"}
    response = service.client.post("/predict", content=json.dumps(slurry), headers=plain)
    assert response.status_code == 415


def test_only_the_pages_own_files_are_served(service):
    assert service.client.get("/static/main.js").status_code == 200
    for path in ("/static/app.py", "/static/..%2Fapp.py", "/docs/static/..%2Fcore.py"):
        assert service.client.get(path).status_code == 404


@pytest.mark.parametrize(
    ("host", "code"),
    [
        ("localhost:8000", 200),
        ("LOCALHOST", 200),
        ("[::1]:8000", 200),
        ("[::1]", 200),
        ("plant.example", 403),
        ("localhost.plant.example:8000", 403),
        ("127.0.0.1.plant.example", 403),
    ],
)
def test_without_a_token_only_local_names_are_answered(service, host, code):
    assert service.client.get("/model", headers={"host": host}).status_code == code


def test_a_token_guards_all_but_health_and_the_empty_pages(serve, slurry):
    client = serve(token="s3cret").client
    for path in ("/", "/static/main.js", "/health", "/docs", "/openapi.json"):
        assert client.get(path).status_code == 200
    for path in ("/model", "/station", "/metrics", "/page/controls"):
        assert client.get(path).status_code == 401
    for path in ("/predict", "/optimize", "/page/condition"):
        assert client.post(path, json=slurry).status_code == 401
    for wrong in (b"Bearer s3cre", b"Bearer s3crets", b"Basic s3cret", b"Bearer", b"Bearer \xe9"):
        assert client.get("/model", headers={"authorization": wrong}).status_code == 401
    right = {"authorization": "Bearer s3cret", "host": "plant.example"}
    assert client.post("/predict", json=slurry, headers=right).status_code == 200
    assert client.get("/openapi.json").json()["paths"]["/predict"]["post"]["security"]


def test_a_token_can_be_waived_outright():
    access = access_for("0.0.0.0", "0.0.0.0", None, no_token=True)
    assert (access.token, access.local_names) == (None, None)
