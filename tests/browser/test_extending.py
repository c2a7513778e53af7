import re
import sys

import pytest

from nfdash import Scenario, evaluate
from tests.support.harness import free_port, running
from tests.support.paths import ROOT

pytestmark = pytest.mark.slow


def test_the_chart_in_the_docs_follows_the_page(visit, tmp_path):
    text = (ROOT / "CONTRIBUTING.md").read_text("utf-8")
    (tmp_path / "mine.py").write_text(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1])
    port, settings = free_port(), {"NFDASH_CACHE": "off", "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-m", "gunicorn", "--bind", f"127.0.0.1:{port}", "--threads", 4]
    with running([*command, "mine:server"], port, settings, cwd=tmp_path):
        tab = visit(f"http://127.0.0.1:{port}/")
        tab.type("elements", "48")
        scenario = Scenario(48, focus_range=Scenario().focus_range_m)
        expected = [result.metrics["efficiency"] for result in evaluate(scenario).tapers]
        assert tab.plot("efficiencies", "plot.data[0].y") == pytest.approx(expected)
