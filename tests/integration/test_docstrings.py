"""Every public name has a NumPy-style docstring that is complete, with an example that runs."""

import dataclasses
import doctest
import inspect
import re

import pytest

import nfdash

HEADING = re.compile(r"^(\w[\w ]*)\n-{3,}$", re.MULTILINE)

pytestmark = pytest.mark.parametrize("name", nfdash.__all__)


def sections(name):
    """Return the text under each heading of a public name's docstring."""
    _, *parts = HEADING.split(inspect.getdoc(getattr(nfdash, name)) or "")
    return dict(zip(parts[::2], parts[1::2], strict=True))


def described_names(section):
    """Return the names of the entries, such as `x, y : float`, that have a description."""
    entries = re.findall(r"^(\S.*)\n +\S", section, re.MULTILINE)
    return {name.strip(" *\\") for entry in entries for name in entry.split(":")[0].split(",")}


def test_every_parameter_and_field_is_described(name):
    public, text = getattr(nfdash, name), sections(name)
    described = set()
    if dataclasses.is_dataclass(public):
        names = [field.name for field in dataclasses.fields(public)]
        # A field that users have no need of is explained under Notes, outside the attributes.
        described.update(re.findall(r"`(\w+)`", text.get("Notes", "")))
    else:
        names = inspect.signature(public).parameters
    for heading in ("Parameters", "Other Parameters", "Attributes"):
        described |= described_names(text.get(heading, ""))
    assert [n for n in names if n not in described and not n.startswith("_")] == []


def test_the_result_is_described(name):
    public = getattr(nfdash, name)
    has_result = inspect.isfunction(public) and public.__annotations__["return"] is not None
    assert ("Returns" in sections(name)) == has_result


def test_the_examples_run_and_print_what_is_shown(name, tmp_path, monkeypatch):
    assert ">>> " in sections(name).get("Examples", "")
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    # The finder also collects the examples of a class's methods.
    for examples in doctest.DocTestFinder().find(getattr(nfdash, name), name, globs={}):
        runner.run(examples)
    assert runner.failures == 0
