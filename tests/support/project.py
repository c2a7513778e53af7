"""Helpers that the tests of project share."""

import re
import sys
from pathlib import Path

from tests.support.harness import fetch
from tests.support.paths import ROOT

BIN = Path(sys.executable).parent


def assert_styled_page(port):
    base = f"http://127.0.0.1:{port}"
    urls = re.findall(r'(?:src|href|data-plotly)="([^"]+)"', fetch(base).read().decode())
    assert {file.name for file in (ROOT / "assets").iterdir()} <= {
        re.sub(r".*/|\?.*", "", url) for url in urls
    }
    assert all(fetch(base + url).read() for url in urls)
