"""The wheel, an install from git, and the Dockerfile."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.harness import fetch, free_port, running
from tests.support.paths import BIN, ROOT
from tests.support.served_page import assert_styled_page


@pytest.mark.parametrize("source", [str(ROOT), f"git+{ROOT.as_uri()}"], ids=["wheel", "git"])
def test_installed_elsewhere_it_serves_the_whole_page(tmp_path, source):
    install = [sys.executable, "-m", "pip", "install", "--target", tmp_path, "--no-compile"]
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    subprocess.run([*install, *offline, source], check=True, capture_output=True)
    port, settings = free_port(), {"PYTHONPATH": str(tmp_path), "NFDASH_CACHE": "off"}
    where = subprocess.check_output(
        [sys.executable, "-c", "from nfdash.server.static import ASSETS; print(ASSETS)"],
        cwd=tmp_path / "bin",
        env=os.environ | settings,
        text=True,
    )
    assert Path(where.strip()) == tmp_path / "nfdash" / "static"
    command = [tmp_path / "bin" / "nfdash", "--no-browser", "--port", port]
    with running(command, port, settings, cwd=tmp_path / "bin"):
        assert_styled_page(port)
        report = fetch(f"http://127.0.0.1:{port}/api/export/report.html?view=learn&lesson=price")
        assert b"Plotly.newPlot" in report.read()


@pytest.mark.skipif(sys.platform != "linux", reason="hadolint is installed on Linux only")
def test_the_dockerfile_passes_hadolint():
    linted = subprocess.run([BIN / "hadolint", ROOT / "Dockerfile"], capture_output=True, text=True)
    assert (linted.returncode, linted.stdout) == (0, "")
