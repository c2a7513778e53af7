"""Importing the package, and starting app.py."""

import socket
import subprocess
import sys
from contextlib import contextmanager

from tests.support.harness import running
from tests.support.served_page import assert_styled_page


def test_importing_the_package_loads_neither_dash_nor_plotly():
    code = "import nfdash, sys; print({'dash', 'plotly', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@contextmanager
def a_busy_port_below_a_free_one():
    for _ in range(50):
        with socket.create_server(("127.0.0.1", 0)) as busy, socket.socket() as probe:
            port = busy.getsockname()[1]
            if probe.connect_ex(("127.0.0.1", port + 1)):
                yield port
                return


def test_app_py_moves_to_the_next_free_port(tmp_path):
    with a_busy_port_below_a_free_one() as port, (tmp_path / "log").open("w") as log:
        command = [sys.executable, "app.py", "--no-browser", "--port", port]
        with running(command, port + 1, {"NFDASH_CACHE": "off"}, log=log):
            assert_styled_page(port + 1)
    assert f"Port {port} is busy, so {port + 1} is used" in (tmp_path / "log").read_text()
