"""The Docker image's health check, run outside the image."""

import json
import os
import re
import subprocess
import sys
from urllib.parse import urlsplit

from tests.support.harness import free_port
from tests.support.paths import ROOT


def health_check_status(port):
    text = (ROOT / "Dockerfile").read_text("utf-8")
    _, *arguments = json.loads(re.search(r"HEALTHCHECK.*?CMD (\[.*?\])\n", text, re.DOTALL)[1])
    dead_proxy = f"http://127.0.0.1:{free_port()}"
    settings = {"PORT": str(port), "http_proxy": dead_proxy, "no_proxy": "", "NO_PROXY": ""}
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=os.environ | settings, capture_output=True).returncode


def test_the_health_check_ignores_a_proxy_and_fails_without_a_server(site):
    assert health_check_status(urlsplit(site).port) == 0
    assert health_check_status(free_port()) != 0
