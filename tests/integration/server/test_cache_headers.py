"""What a browser or a CDN may keep."""

import re

import pytest


@pytest.mark.parametrize(
    "path",
    [
        "/",
        "/_dash-layout",
        "/_dash-dependencies",
        "/api/metrics?elements=8",
        "/api/export/weights.csv?elements=8",
        "/api/metrics?elements=none",
        "/assets/missing.js",
        "/health",
    ],
)
def test_no_cache_keeps_the_page_the_api_or_an_error(client, path):
    assert client.get(path).headers["Cache-Control"] == "no-store"


def test_a_file_is_immutable_only_under_the_url_of_its_own_version(client):
    urls = re.findall(
        r'(?:src|href)="(/(?:assets|_dash-component-suites)/[^"]+)"', client.get("/").text
    )
    assert len(urls) > 20
    for url in urls:
        other = re.sub(r"\?v=\w+", "?v=0123456789", re.sub(r"\.v\d[\d_]*m", ".v99_0_0m", url))
        assert "immutable" in client.get(url).headers["Cache-Control"], url
        assert client.get(other).headers["Cache-Control"] == "no-cache", other
