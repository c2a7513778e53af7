"""A class of users is served under a low limit on open files."""

import http.client
import re
import resource
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest

from tests.support.harness import free_port, running


@pytest.mark.parametrize(
    ("server", "hard"), [("waitress", 256), ("waitress", 4096), ("gunicorn", 256)]
)
def test_a_class_is_served_under_a_limit_of_256_open_files(tmp_path, server, hard):
    """Fifty browsers each keep six connections, while the cache opens its files."""
    port, (ours, most) = free_port(), resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(ours, 1024), most))
    app = "tests.support.small_app"
    arguments = {
        "waitress": f"{app} {port}",
        "gunicorn": f"gunicorn --bind 127.0.0.1:{port} --workers 1 '{app}:server()'",
    }[server]
    script = f'ulimit -Sn 256 && ulimit -Hn {hard} && exec "$0" -m {arguments}'
    settings = {"NFDASH_CACHE": str(tmp_path / "cache")}

    def visit(index):
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
        held.enter_context(closing(connection))
        connection.request("GET", f"/cached/{index}")
        answer = connection.getresponse()
        return answer.status, bool(answer.read())

    with (
        (tmp_path / "log").open("w") as log,
        running(["sh", "-c", script, sys.executable], port, settings, log=log),
        ExitStack() as held,
        ThreadPoolExecutor(12) as pool,
    ):
        assert set(pool.map(visit, range(300))) == {(200, True)}
    logged = (tmp_path / "log").read_text()
    assert not re.search("open files|cache failed|Traceback", logged)
    assert ("connection limit" in logged) == ((server, hard) == ("waitress", 256))
