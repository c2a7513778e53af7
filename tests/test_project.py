"""The shape of the project: its layers, its packaging and its docs."""

import ast
import os
import re
import socket
import subprocess
import sys
from contextlib import contextmanager
from importlib.util import resolve_name
from pathlib import Path

import pytest

import nfdash
from nfdash.content.lessons import load_lessons
from nfdash.export import USUAL
from nfdash.view.results import evaluate_view

from .harness import ROOT, fetch, free_port, running

LAYERS = ["core", "model", "io", "server", "view", "content", "figures", "export", "web", "cli"]
BIN = Path(sys.executable).parent
PLAIN_COMMAND = re.compile(r"nfdash [\w .,:=/+-]*")  # with nothing that a shell would act on
DOCS = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def imported_packages(file):
    """The outside packages and the layers of nfdash that a file imports, anywhere in it."""
    package = ".".join(file.relative_to(ROOT).parent.parts)
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names = [f"{module}.{alias.name}" for alias in node.names]
        else:
            continue
        for name in names:
            yield name.removeprefix("nfdash.").partition(".")[0]


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    barred = set(LAYERS[LAYERS.index(layer) + 1 :])
    if layer not in ("server", "web"):
        barred |= {"dash", "flask"}
    for file in (ROOT / "nfdash" / layer).rglob("*.py"):
        assert not barred.intersection(imported_packages(file)), file


def test_every_folder_is_a_layer():
    folders = {file.parent.name for file in (ROOT / "nfdash").glob("*/__init__.py")}
    assert folders == set(LAYERS)


@pytest.mark.slow
def test_importing_the_package_loads_neither_dash_nor_plotly():
    code = "import nfdash, sys; print({'dash', 'plotly', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def assert_styled_page(port):
    base = f"http://127.0.0.1:{port}"
    urls = re.findall(r'(?:src|href|data-plotly)="([^"]+)"', fetch(base).read().decode())
    assert {file.name for file in (ROOT / "assets").iterdir()} <= {
        re.sub(r".*/|\?.*", "", url) for url in urls
    }
    assert all(fetch(base + url).read() for url in urls)


@pytest.mark.slow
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


@contextmanager
def a_busy_port_below_a_free_one():
    for _ in range(50):
        with socket.create_server(("127.0.0.1", 0)) as busy, socket.socket() as probe:
            port = busy.getsockname()[1]
            if probe.connect_ex(("127.0.0.1", port + 1)):
                yield port
                return


@pytest.mark.slow
def test_app_py_moves_to_the_next_free_port(tmp_path):
    with a_busy_port_below_a_free_one() as port, (tmp_path / "log").open("w") as log:
        command = [sys.executable, "app.py", "--no-browser", "--port", port]
        with running(command, port + 1, {"NFDASH_CACHE": "off"}, log=log):
            assert_styled_page(port + 1)
    assert f"Port {port} is busy, so {port + 1} is used" in (tmp_path / "log").read_text()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="hadolint is installed on Linux only")
def test_the_dockerfile_passes_hadolint():
    linted = subprocess.run([BIN / "hadolint", ROOT / "Dockerfile"], capture_output=True, text=True)
    assert (linted.returncode, linted.stdout) == (0, "")


def blocks(language):
    return [
        block
        for doc in DOCS
        for block in re.findall(rf"```{language}\n(.*?)```", doc.read_text("utf-8"), re.DOTALL)
    ]


def in_a_shell(command):
    environment = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}", "PYTHONUTF8": "1"}
    done = subprocess.run(command, shell=True, env=environment, capture_output=True, text=True)
    return done.returncode, done.stdout, done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("block", blocks("console"), ids=lambda block: block.split()[2])
def test_commands_in_the_docs_run_and_print_what_is_shown(
    tmp_path, monkeypatch, nfdash_command, block
):
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", block.replace("\\\n", ""), re.MULTILINE)
    assert commands
    for command, shown in commands:
        if PLAIN_COMMAND.fullmatch(command):  # which spares a second of imports
            _, *arguments = command.split()
            code, printed, errors = nfdash_command(*arguments)
        else:
            code, printed, errors = in_a_shell(command)
        assert code == 0, errors
        assert [line for line in shown.splitlines() if line != "..." and line not in printed] == []


@pytest.mark.slow
@pytest.mark.parametrize("block", blocks("python"), ids=lambda block: block[:20])
def test_python_in_the_docs_runs_and_prints_what_is_shown(capsys, tmp_path, monkeypatch, block):
    monkeypatch.chdir(tmp_path)
    exec(block, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*# (.*)", block)


def test_the_docs_cover_the_public_surface_and_their_links_hold():
    text = "".join(doc.read_text("utf-8") for doc in DOCS)
    names = [
        *nfdash.__all__,
        *nfdash.view.settings.PARAMETERS,
        *(name.split(".")[0] for name in USUAL),
    ]
    assert [name for name in names if not re.search(rf"[`.-]{name}\b", text)] == []
    for doc in DOCS:
        for target in re.findall(r"\]\((?!http)([^)#]+)", doc.read_text("utf-8")):
            assert (doc.parent / target).exists(), target


def test_the_lesson_in_the_docs_loads(tmp_path):
    (tmp_path / "8-size.md").write_text(*blocks("markdown"), "utf-8")
    lessons, errors = load_lessons(tmp_path)
    before, after = (
        evaluate_view(lessons["size"].view(step)).selected.metrics["beamwidth_deg"]
        for step in (1, 2)
    )
    assert (errors, after / before) == ([], pytest.approx(0.5, abs=0.06))
