"""The commands, code and links in the docs."""

import os
import re
import subprocess

import pytest

import nfdash
from nfdash.content.lessons import load_lessons
from nfdash.export import USUAL
from nfdash.view.results import evaluate_view
from tests.scripts import reference
from tests.support.paths import BIN, ROOT

PLAIN_COMMAND = re.compile(r"nfdash [\w .,:=/+-]*")  # with nothing that a shell would act on
DOCS = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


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


def test_links_to_headings_hold():
    for doc in DOCS:
        for page, anchor in re.findall(r"\]\(([\w./]*)#([^)]+)\)", doc.read_text("utf-8")):
            text = (doc.parent / page if page else doc).read_text("utf-8")
            headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings], doc


def test_the_reference_is_current_and_explains_every_setting():
    assert reference.PATH.read_text("utf-8") == reference.reference(), reference.__doc__
    assert [name for name, item in nfdash.view.settings.PARAMETERS.items() if not item.help] == []


def test_the_lesson_in_the_docs_loads(tmp_path):
    (tmp_path / "8-size.md").write_text(*blocks("markdown"), "utf-8")
    lessons, errors = load_lessons(tmp_path)
    before, after = (
        evaluate_view(lessons["size"].view(step)).selected.metrics["beamwidth_deg"]
        for step in (1, 2)
    )
    assert (errors, after / before) == ([], pytest.approx(0.5, abs=0.06))
