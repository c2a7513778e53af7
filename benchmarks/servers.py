"""This tree and the baseline commit, running side by side on loopback with no shared cache."""

import sys
import tempfile
from contextlib import contextmanager
from typing import NamedTuple

from benchmarks import baselines
from tests.support.harness import free_port, running
from tests.support.paths import ROOT


class Server(NamedTuple):
    url: str
    pid: int


@contextmanager
def serving(tree):
    port, settings = free_port(), {"NFDASH_CACHE": "off", "PYTHONPATH": str(tree)}
    command = [sys.executable, "-m", "nfdash", "--no-browser", "--port", port]
    with running(command, port, settings, cwd=tree) as process:
        yield Server(f"http://127.0.0.1:{port}/", process.pid)


@contextmanager
def ours_and_the_baseline():
    with tempfile.TemporaryDirectory() as baseline:
        baselines.unpack_commit(baseline)
        with serving(ROOT) as ours, serving(baseline) as theirs:
            yield ours, theirs
