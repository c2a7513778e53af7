"""Build the Dockerfile, start the image, and check what it serves. This is `make image`.

It needs only Python's own library and one of Docker, Podman and Buildah.
"""

import json
import math
import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

from tests.support.harness import fetch, free_port, running
from tests.support.paths import ROOT

ENGINES = ("docker", "podman", "buildah")
IMAGE = "nfdash"
CONTAINER = f"nfdash-check-{os.getpid()}"
START_SECONDS = 60


def output(*command):
    return subprocess.check_output(command, text=True).strip()


def works(engine):
    """Docker's client is often installed where no engine runs."""
    if not shutil.which(engine):
        return False
    return subprocess.run([engine, "info"], capture_output=True).returncode == 0


def build(engine):
    # Podman's and Buildah's usual format, OCI, has no place for a HEALTHCHECK.
    options = [] if engine == "docker" else ["--format", "docker"]
    subprocess.run([engine, "build", *options, "--tag", IMAGE, ROOT], check=True)


def configuration(engine):
    if engine == "buildah":
        return json.loads(output(engine, "inspect", "--type", "image", IMAGE))["Docker"]["config"]
    (image,) = json.loads(output(engine, "image", "inspect", IMAGE))
    beside_config = {"Healthcheck": image.get("Healthcheck")}  # where Podman has it
    return beside_config | image["Config"]


@contextmanager
def started(engine, port):
    """The image, serving on loopback. Gives the start of a command that runs inside it."""
    command = [engine, "run", "--name", CONTAINER, "--read-only", "--tmpfs", "/tmp"]
    command += ["--env", f"PORT={port}", "--publish", f"127.0.0.1:{port}:{port}", IMAGE]
    try:
        with running(command, port):
            yield [engine, "exec", CONTAINER]
    finally:
        subprocess.run([engine, "rm", "--force", CONTAINER], stdout=subprocess.DEVNULL)


@contextmanager
def started_in_buildah(port):
    """The same in Buildah, which publishes no port, knows no CMD and passes no signal on."""
    shared = ["--network", "host", "--pid", "host", "--env", f"PORT={port}"]
    inside = ["buildah", "run", *shared, CONTAINER]
    server = [*configuration("buildah")["Cmd"], "--bind", f"127.0.0.1:{port}", "--pid", "/tmp/pid"]
    output("buildah", "from", "--pull-never", "--name", CONTAINER, IMAGE)
    try:
        with running([*inside, *server], port) as process:
            try:
                yield inside
            finally:
                output(*inside, "sh", "-c", "kill $(cat /tmp/pid)")
                process.wait()
    finally:
        output("buildah", "rm", CONTAINER)


def check_health(address):
    """A published port takes connections before the server behind it does."""
    deadline = time.monotonic() + START_SECONDS
    while True:
        try:
            assert json.load(fetch(f"{address}/health")) == {"status": "ok"}
            return
        except OSError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.2)


def check_page(address):
    """The Dockerfile deletes files from the libraries, so fetch every one that the page names."""
    paths = re.findall(r'(?:src|href|data-plotly)="(/[^"]+)"', fetch(address).read().decode())
    assert any(path.endswith(".css") for path in paths), paths
    for path in [*paths, "/_dash-layout", "/_dash-dependencies"]:
        assert fetch(address + path).read(), path
    assert fetch(f"{address}/api/export/map.png").read().startswith(b"\x89PNG")


def check_metrics(address):
    case = json.loads((ROOT / "tests" / "data" / "reference.json").read_text())["cases"][0]
    scenario = case["scenario"]
    query = (
        f"elements={scenario['elements']}&frequency={scenario['frequency_hz']}Hz"
        f"&focus-range={scenario['focus_rd']}RD&focus-angle={scenario['focus_angle_deg']}"
        f"&taper={case['taper']}"
    )
    (taper,) = json.load(fetch(f"{address}/api/metrics?{query}"))["tapers"]
    for name, expected in case["metrics"].items():
        value = taper["metrics"][name]
        assert math.isclose(value, expected, **tolerance(name)), (name, value, expected)


def tolerance(metric):
    """As tests/test_metrics.py allows the same reference values."""
    if metric.endswith("_db"):
        return {"abs_tol": 0.05}
    return {"rel_tol": 0.02 if "mainlobe" in metric else 0.005}


def main(wanted):
    if not set(wanted) <= set(ENGINES):
        sys.exit(f"ENGINE must be one of {', '.join(ENGINES)}.")
    engine = next(filter(works, wanted), None)
    if engine is None:
        sys.exit(f"No engine works here. Install or start one of: {', '.join(wanted)}.")
    build(engine)
    port = free_port()
    address = f"http://127.0.0.1:{port}"
    container = started_in_buildah(port) if engine == "buildah" else started(engine, port)
    with container as inside:
        check_health(address)
        check_page(address)
        check_metrics(address)
        _, *health_check = configuration(engine)["Healthcheck"]["Test"]
        output(*inside, *health_check)
        user = output(*inside, "id", "-u")
        assert user != "0", "the image runs as root"
    print(f"Built with {engine}. As user {user}, /health, the page and the metrics passed.")


if __name__ == "__main__":
    main(sys.argv[1:] or ENGINES)
