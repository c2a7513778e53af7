"""Figures, sweeps, links and the dashboard, as a notebook or a script uses them."""

import csv
import io
import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from textwrap import dedent
from urllib.parse import urlsplit

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient

import nfdash
from nfdash import Hardware, InputError, Scenario, Taper, notebook
from nfdash.content.lessons import load_lessons
from tests.support.harness import fetch
from tests.support.paths import DATA, ROOT

SMALL = Scenario(elements=32, focus_range="0.03RD", focus_angle_deg=12.3456789)


@pytest.fixture(scope="module")
def evaluation():
    return nfdash.evaluate(SMALL, ["uniform", "hann"])


@pytest.mark.parametrize("name", ["map", "range-cut", "angle-cut", "weights"])
def test_figures_stand_alone(evaluation, name):
    figure = nfdash.figure(evaluation, name)
    assert type(figure).__name__ == "Figure"
    assert figure.layout.xaxis.title.text
    assert "Plotly.newPlot" in figure.to_html(include_plotlyjs=False)


def test_figures_hold_and_hover_the_levels_in_db(evaluation):
    curve = next(
        trace for trace in nfdash.figure(evaluation, "angle-cut").data if trace.name == "Hann"
    )
    lit = np.asarray(curve.y) > -50
    expected = evaluation.tapers[1].gain_db(np.asarray(curve.x), SMALL.focus_range_m)
    assert np.asarray(curve.y)[lit] == pytest.approx(expected[lit], abs=0.02)
    first, last = (nfdash.figure(evaluation, "map", selected=index).data[0] for index in (1, None))
    assert (np.max(last.z), np.mean(first.z > last.z) > 0.5) == (pytest.approx(0, abs=0.2), True)
    assert all("dB" in trace.hovertemplate for trace in (curve, last))


@pytest.mark.parametrize(
    "scenario",
    [
        SMALL,
        Scenario(16, 28.123456789e9, "0.7m", zones=["-20,-15,1m,2m", (30, 40, 1, 2)]),
        Scenario(8, rows=4, focus_range="0.1RD", focus_elevation_deg=5, bandwidth_hz="1GHz"),
        Scenario(array=np.random.default_rng(1).uniform(-0.1, 0.1, (9, 2)), focus_range=0.5),
    ],
    ids=["line", "zones", "panel", "custom"],
)
def test_a_view_passes_through_a_link_without_loss(scenario):
    own = np.linspace(1, 2, scenario.count) * np.exp(0.1j * np.arange(scenario.count))
    tapers = ["uniform", Taper.from_weights(abs(own), "a & b#ü"), Taper.from_feed(own, "feed")]
    there = nfdash.evaluate(scenario, tapers, Hardware(phase_bits=5))
    back = nfdash.from_link(nfdash.to_link(there))
    for sent, received in zip(there.tapers, back.tapers, strict=True):
        assert received.taper.label == sent.taper.label
        # A link keeps weights to about six decimals.
        assert received.excitation == pytest.approx(sent.excitation, abs=2e-6)
    assert nfdash.to_link(back) == nfdash.to_link(there)
    assert (back.scenario, back.hardware) == (there.scenario, there.hardware)


def test_display_settings_pass_through_a_link_too():
    query = "v=1&elements=16&min-efficiency=0.5&theme=dark&user-range=2m&selected=1&taper=hann"
    linked = nfdash.from_link(f"https://example.test/a%40b/?{query}")
    assert linked.specification.min_efficiency == 0.5
    link = nfdash.to_link(linked, "https://example.test/a%40b", map="xy")
    assert link.startswith("https://example.test/a%40b/?")
    assert {*query.split("&"), "map=xy"} <= set(urlsplit(link).query.split("&"))


def test_a_link_to_a_lesson_gives_the_lessons_view():
    expected = load_lessons(None)[0]["panel"].view(1).scenario
    assert nfdash.from_link("?view=learn&lesson=panel").scenario == expected != Scenario()


def test_a_released_link_opens():
    linked = nfdash.from_link((DATA / "link-1.txt").read_text())
    assert nfdash.from_link(nfdash.to_link(linked)).to_dict() == linked.to_dict()


@pytest.mark.parametrize(
    ("call", "field"),
    [
        (lambda evaluation: nfdash.figure(evaluation, "nope"), "figure"),
        (lambda evaluation: nfdash.figure(evaluation.tapers[0], "map"), "evaluation"),
        (lambda evaluation: nfdash.figure(evaluation, "map", selected=3), "selected"),
        (lambda evaluation: nfdash.figure(evaluation, "map", elements=8), "elements"),
        (lambda evaluation: nfdash.to_link(evaluation, "javascript:alert(1)"), "address"),
        (lambda evaluation: nfdash.from_link("?elements=1"), "elements"),
        (lambda evaluation: nfdash.from_link(f"?taper=file:{DATA}/weights-1.csv"), "taper"),
        (lambda evaluation: nfdash.from_link(evaluation), "link"),
        (lambda evaluation: nfdash.sweep(evaluation), "scenario"),
        (lambda evaluation: nfdash.sweep(SMALL, []), "beamwidth-factor"),
        (lambda evaluation: nfdash.sweep(SMALL, 2, [-1]), "beamdepth-factor"),
    ],
)
def test_bad_input_is_named(evaluation, call, field):
    with pytest.raises(InputError) as caught:
        call(evaluation)
    assert caught.value.name == field


def test_a_sweep_gives_the_rows_of_the_command_and_shows_progress(nfdash_command, capsys):
    frame = pd.DataFrame(nfdash.sweep(Scenario(32), np.array([2, 5]), (3, 10)))
    assert "4/4" in capsys.readouterr().err
    flags = "--elements=32", "--beamwidth-factors=2,5", "--beamdepth-factors=3,10"
    printed = list(csv.DictReader(io.StringIO(nfdash_command("sweep", *flags)[1])))
    assert [*frame.columns, "nfdash_format"] == list(printed[0])
    assert list(frame.efficiency) == pytest.approx([float(row["efficiency"]) for row in printed])


@contextmanager
def script(text):
    """A Python process that has `show` print its link. It is killed with its workers."""
    preamble = "import nfdash, os, sys, webbrowser; webbrowser.open = print\n"
    command = [sys.executable, "-u", "-c", preamble + dedent(text)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def assert_stops_serving(link):
    for _ in range(200):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", urlsplit(link).port)):
                return
        time.sleep(0.05)
    pytest.fail("the server outlived the script")


def test_show_opens_a_tab_on_one_server_that_ends_with_a_killed_script():
    text = """
        import signal
        for elements in (16, 32):
            nfdash.show(nfdash.Scenario(elements))
        if os.fork() == 0:
            signal.pause()  # a worker that outlives the script, with copies of its open files
        print("dash" in sys.modules)
        input()
    """
    with script(text) as process:
        first, second, loaded_dash = (process.stdout.readline().strip() for _ in range(3))
        assert (urlsplit(first).netloc, loaded_dash) == (urlsplit(second).netloc, "False")
        assert "elements=32" in second
        assert "http://localhost:*" in fetch(second).headers["Content-Security-Policy"]
        process.kill()
        process.wait()
        assert_stops_serving(first)


def test_a_script_that_forks_keeps_its_server_and_then_exits():
    text = """
        import multiprocessing.pool
        nfdash.show()
        if (fork := os.fork()) == 0:
            sys.exit()  # This runs the script's exit handlers.
        os.waitpid(fork, 0)
        pool = multiprocessing.get_context("fork").Pool(1)
        print(pool.apply(abs, [-3]))
        input()
    """
    with script(text) as process:
        link, result = (process.stdout.readline().strip() for _ in range(2))
        assert (fetch(link).status, result) == (200, "3")
        process.stdin.write("\n")
        process.stdin.flush()
        assert process.wait(30) == 0
        assert_stops_serving(link)


@pytest.fixture(scope="module")
def on_jupyterhub():
    """The link that `show` gives on JupyterHub, and the process that serves it."""
    server = notebook._Server()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JUPYTERHUB_SERVICE_PREFIX", "/user/ada@example.edu/")
        patch.setattr(notebook, "_server", server)
        patch.setattr("webbrowser.open", lambda link: True)
        link = nfdash.show()
    yield link, server._process
    server._stop()


def test_on_jupyterhub_the_link_goes_through_the_users_proxy(on_jupyterhub):
    link, _ = on_jupyterhub
    prefix, port = re.match(r"(/user/ada@example.edu/proxy/(\d+)/)\?", link).groups()
    assert f'src="{prefix}_dash' in fetch(f"http://127.0.0.1:{port}/").read().decode()


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_the_server_has_no_input_for_a_thread_to_block_on(on_jupyterhub):
    """On Windows, a pending read of a piped stdin hangs the loading of NumPy's and SciPy's DLLs."""
    _, process = on_jupyterhub
    assert Path(f"/proc/{process.pid}/fd/0").readlink() == Path(os.devnull)


def test_the_example_notebook_runs_in_a_real_kernel(tmp_path):
    notebook = nbformat.read(ROOT / "docs" / "example.ipynb", as_version=4)
    nbformat.validate(notebook)
    saved = [out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", [])]
    assert sum("image/png" in data for data in saved) == 4
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = [output.data for output in outputs if "data" in output]
    pages = "".join(data.get("text/html", "") for data in shown)
    assert "-20.37" in pages
    assert re.search(r'<iframe src="http://127.0.0.1:\d+/[?#]v=', pages)
    assert sum("application/vnd.plotly.v1+json" in data for data in shown) == 4
    assert not [output.text for output in outputs if "Warning" in output.get("text", "")]
