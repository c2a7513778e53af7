"""Check that a running server has the page and all of its assets."""

import re

from tests.support.harness import fetch
from tests.support.paths import ROOT


def assert_styled_page(port):
    base = f"http://127.0.0.1:{port}"
    urls = re.findall(r'(?:src|href|data-plotly)="([^"]+)"', fetch(base).read().decode())
    assert {file.name for file in (ROOT / "assets").iterdir()} <= {
        re.sub(r".*/|\?.*", "", url) for url in urls
    }
    assert all(fetch(base + url).read() for url in urls)
