"""The package's modules import one another in one direction."""

import ast
from importlib.util import resolve_name

import pytest

from tests.support.paths import ROOT

LAYERS = ["core", "model", "io", "server", "view", "content", "figures", "export", "web", "cli"]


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
