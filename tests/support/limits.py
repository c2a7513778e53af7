"""A check that a view gives finite numbers or a clear message."""

import json

import pytest


def check(client, query):
    response = client.get("/api/metrics?" + query)
    data = json.loads(response.text, parse_constant=pytest.fail)
    if response.status_code != 200:
        assert response.status_code == 400, query
        assert data["error"].startswith(data["field"]), query
        return
    for taper in data["tapers"]:
        missing = {key for key, value in taper["metrics"].items() if value is None}
        assert missing == set(taper["undefined"])
        assert 0 < taper["metrics"]["efficiency"] <= 1 + 1e-12
