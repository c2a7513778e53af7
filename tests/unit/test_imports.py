"""The package's modules import one another in one direction, and never in a circle."""

import ast
from functools import cache
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name

import pytest

from tests.support.paths import ROOT

# A layer may import from the layers before it.
LAYERS = [
    "core",
    "model",
    "io",
    "server",
    "view",
    "content",
    "figures",
    "export",
    "web",
    "notebook",
    "_notebook_server",
    "cli",
    "__main__",
]
FILES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
    for file in (ROOT / "nfdash").rglob("*.py")
}


@cache
def imported_modules(module):
    """Return all that a module imports, inside functions and under TYPE_CHECKING too."""
    file, modules = FILES[module], set()
    package = ".".join(file.relative_to(ROOT).parent.parts)
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            modules.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                submodule = f"{source}.{alias.name}"
                modules.add(submodule if submodule in FILES else source)
    return modules


def layer_of(module):
    """Return the layer of one of our modules, or the package of any other."""
    return module.removeprefix("nfdash.").partition(".")[0]


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    barred = set(LAYERS[LAYERS.index(layer) + 1 :])
    if layer not in ("server", "web"):
        barred |= {"dash", "flask"}
    violations = [
        f"{module} imports {imported}"
        for module in FILES
        if layer_of(module) == layer
        for imported in imported_modules(module)
        if layer_of(imported) in barred
    ]
    assert violations == []


def test_every_module_is_in_a_layer():
    assert {layer_of(module) for module in FILES if module != "nfdash"} == set(LAYERS)


def test_there_is_no_import_circle():
    graph = {module: imported_modules(module) & FILES.keys() for module in FILES}
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        pytest.fail(" imports ".join(reversed(error.args[1])))


def test_no_test_imports_another_or_conftest():
    """Shared helpers belong in tests/support, so that any test file can be moved or run alone."""
    violations = [
        f"{file.relative_to(ROOT)}:{node.lineno}"
        for file in (ROOT / "tests").rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom)
        and any(part.startswith(("test_", "conftest")) for part in (node.module or "").split("."))
    ]
    assert violations == []
