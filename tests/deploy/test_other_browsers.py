"""Load, drag and share in Firefox and in WebKit, the engine of Safari."""

import os
import subprocess
import time
from contextlib import contextmanager

import pytest
from marionette_driver.marionette import Marionette
from selenium import webdriver
from selenium.webdriver.common.action_chains import ActionChains
from selenium.webdriver.common.options import ArgOptions

from nfdash import Scenario, evaluate
from tests.support.harness import DRAWN, free_port, program, running

LINK = "?elements=64"
SHARED = "() => document.querySelector('#share-link')?.value"
SEEN = """() => ({
    angle: +document.querySelector('#focus-angle [role=slider]').getAttribute('aria-valuenow'),
    level: document.querySelector('#metrics-table td').firstChild.textContent,
    rows: document.querySelector('#range-angle-map .js-plotly-plot')._fullData[0].z.length,
    shared: document.querySelector('#share-link').value,
    address: location.href,
    trouble: document.querySelector('#trouble').textContent,
})"""


def needs(*programs):
    missing = not all(map(program, programs)) and not os.environ.get("CI")
    return pytest.mark.skipif(missing, reason=f"needs {' and '.join(programs)}")


def check(seen):
    uniform = evaluate(Scenario(64, focus_angle_deg=seen["angle"]), "uniform").tapers[0]
    assert seen["angle"] > 10
    assert seen["level"] == f"{uniform.metrics['psll_range_db']:.2f}".replace("-", "−")
    assert (seen["rows"], seen["trouble"], seen["shared"]) == (256, "", seen["address"])
    assert f"focus-angle={seen['angle']:g}&" in seen["shared"]


def until(run, condition):
    deadline = time.monotonic() + 60
    while not run(condition):
        assert time.monotonic() < deadline, f"never true: {condition}"
        time.sleep(0.05)


@needs("firefox-esr")
def test_firefox(site, tmp_path):
    def run(function):
        script = f"Promise.resolve(({function})()).then(arguments[0])"
        return driver.execute_async_script(script, sandbox=None)

    options = {"headless": True, "port": free_port(), "gecko_log": str(tmp_path / "log")}
    driver = Marionette(bin=program("firefox-esr"), **options)
    try:
        driver.start_session()
        driver.navigate(site + LINK)
        until(run, DRAWN)
        handle = driver.find_element("css selector", "#focus-angle [role=slider]")
        drag = driver.actions.sequence("pointer", "mouse").pointer_move(0, 0, origin=handle)
        drag.pointer_down().pointer_move(40, 0, 200, "pointer").pointer_up().perform()
        until(run, DRAWN)
        driver.find_element("id", "share").click()
        until(run, SHARED)
        check(run(SEEN))
    finally:
        driver.cleanup()


@contextmanager
def webkit():
    """WebKitGTK has no headless mode, so it gets a screen of its own."""
    command = [
        program("Xvfb"),
        "-displayfd",
        "1",
        "-screen",
        "0",
        "1440x900x24",
        "-nolisten",
        "tcp",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as screen:
        port, display = free_port(), f":{int(screen.stdout.readline())}"
        settings = {"DISPLAY": display, "WEBKIT_DISABLE_COMPOSITING_MODE": "1"}
        try:
            with running([program("WebKitWebDriver"), f"--port={port}"], port, settings):
                options = ArgOptions()
                options.set_capability("browserName", "MiniBrowser")
                with webdriver.Remote(f"http://127.0.0.1:{port}", options=options) as driver:
                    yield driver
        finally:
            screen.terminate()


@needs("WebKitWebDriver", "Xvfb")
def test_webkit(site):
    def run(function):
        return driver.execute_script(f"return ({function})()")

    with webkit() as driver:
        driver.get(site + LINK)
        until(run, DRAWN)
        handle = driver.find_element("css selector", "#focus-angle [role=slider]")
        drag = ActionChains(driver, duration=50).click_and_hold(handle)
        for _ in range(4):
            drag.move_by_offset(10, 0)
        drag.release().perform()
        until(run, DRAWN)
        driver.find_element("id", "share").click()
        until(run, SHARED)
        check(run(SEEN))
