"""Real servers and a real browser on loopback, for the tests and the benchmarks."""

import atexit
import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from functools import cache

from tests.support.paths import ROOT

# The headless shell builds no window for each page, so the tests run faster in it.
HEADLESS_SHELL = "chromium-headless-shell"
OFFLINE_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
# Callbacks follow one another with short gaps, so the page must be idle on several checks in a row.
DRAWN = """async () => {
    for (let check = 0; check < 4; check++) {
        const unnamed = [...document.querySelectorAll('[data-slider]')].some(
            (row) => !row.querySelector('[role=slider][aria-label]'));
        const undrawn = [...document.querySelectorAll('.plot')].some(
            (plot) => !plot.querySelector('.main-svg'));
        if (!window.dash_clientside?.nfdash?.isIdle?.() || unnamed || undrawn) return false;
        await new Promise((resolve) => setTimeout(resolve, 25));
    }
    return true;
}"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def fetch(url, data=None, headers=None):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    return opener.open(urllib.request.Request(url, data, headers or {}), timeout=60)


@contextmanager
def running(command, port, env=None, cwd=ROOT, log=None, host="127.0.0.1"):
    """Start a process, yield it once it listens on the port, and stop it afterwards."""
    clean = {key: value for key, value in os.environ.items() if not key.startswith("NFDASH_")}
    process = subprocess.Popen(
        [str(part) for part in command],
        cwd=cwd,
        env=clean | (env or {}),
        stdout=log or subprocess.DEVNULL,
        stderr=log,
    )
    try:
        deadline = time.monotonic() + 60
        while True:
            assert process.poll() is None, f"{command} exited"
            assert time.monotonic() < deadline, f"{command} did not start"
            with socket.socket() as probe:
                if probe.connect_ex((host, port)) == 0:
                    break
            time.sleep(0.02)
        yield process
    finally:
        process.terminate()
        try:
            process.wait(5)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def serve(port, **env):
    return running([sys.executable, "-m", "nfdash", "--no-browser", "--port", port], port, env)


def gunicorn(port, *options, log=None, host="127.0.0.1", **env):
    command = [sys.executable, "-m", "gunicorn", "--bind", f"{host}:{port}"]
    command += ["--graceful-timeout", "1", *options, "app:server"]
    return running(command, port, env, log=log or subprocess.DEVNULL, host=host)


def chromium_path():
    """Return $CHROMIUM or a Chromium on PATH, or None to use Playwright's own."""
    usual = (HEADLESS_SHELL, "chromium", "chromium-browser", "google-chrome")
    names = (os.environ.get("CHROMIUM", ""), *usual)
    return next(filter(None, map(shutil.which, names)), None)


@cache
def playwright():
    """Start Playwright once, since a process can run only one instance of it."""
    # The import is here because tests.scripts.prepare runs before Playwright is installed.
    from playwright.sync_api import sync_playwright

    started = sync_playwright().start()
    atexit.register(started.stop)
    return started


def chromium(*arguments, profile=None):
    """Launch a browser. Given a `profile` folder, return its persistent context instead."""
    kind = playwright().chromium
    options = {"executable_path": chromium_path(), "args": [*OFFLINE_FLAGS, *arguments]}
    return kind.launch_persistent_context(profile, **options) if profile else kind.launch(**options)


def wait_for(page, condition, seconds=40):
    """Poll a JavaScript function. The page's security policy forbids `wait_for_function`."""
    deadline = time.monotonic() + seconds
    while not page.evaluate(f"async () => Boolean(await ({condition})())"):
        assert time.monotonic() < deadline, f"never true: {condition}"
        page.wait_for_timeout(25)


def program(name):
    """Return the path of a program, which may be in an sbin folder, or None."""
    return shutil.which(name) or shutil.which(name, path="/usr/sbin:/usr/local/sbin")
