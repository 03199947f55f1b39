"""Requests that schemathesis makes from the schema, both fitting it and breaking it."""

import pytest
import schemathesis
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_schema_conformance,
]
POSTS = {"/predict": 100, "/optimize": 20}
GETS = ("/station", "/model", "/health", "/metrics")


@pytest.fixture(scope="module")
def api(service):
    return schemathesis.openapi.from_url(f"{service.url}/openapi.json")


def test_the_schema_is_valid_and_every_route_is_exercised(api):
    api.validate()
    assert set(api) == {*POSTS, *GETS}


@pytest.mark.parametrize("path", GETS)
def test_a_reading_fits_its_schema(api, path):
    assert api[path]["GET"].Case().call_and_validate(checks=CHECKS).status_code == 200


@pytest.mark.parametrize(("path", "name"), [("/predict", "Rows"), ("/optimize", "Optimization")])
def test_the_schemas_examples_are_answered(api, path, name):
    for body in api.raw_schema["components"]["schemas"][name]["examples"]:
        case = api[path]["POST"].Case(body=body, media_type="application/json")
        assert case.call_and_validate(checks=CHECKS).status_code == 200


@pytest.mark.parametrize("mode", list(schemathesis.GenerationMode))
@pytest.mark.parametrize("path", POSTS)
def test_no_request_gives_a_server_error_or_an_undocumented_answer(api, path, mode):
    cases = api[path]["POST"].as_strategy(generation_mode=mode)

    @settings(max_examples=POSTS[path], suppress_health_check=list(HealthCheck))
    @given(st.data())
    def ask(data):
        assert data.draw(cases).call_and_validate(checks=CHECKS).status_code < 500

    ask()
