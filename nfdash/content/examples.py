"""Load the gallery's examples, each a title, a sentence and a link. See docs/teaching.md."""

import re
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ..view.editing import ViewEditor
from ..view.links import load_link
from ..view.settings import ViewState

BUILT_IN = Path(__file__).with_name("examples.toml")
_FORMAT = 1
# An example's sentence can be about these settings of the display. Others, such as zooms, are free.
_SHOWN_KEYS = ("view", "band-offset", "scale", "user-range", "user-angle", "vary", "metric")
_QUOTE = re.compile(r"\{\{([\w.-]+): (.+?)\}\}")


@dataclass(frozen=True)
class Example:
    """One card of the gallery.

    `quotes` holds the name and the text of each number in the title and the sentence. Unlike a
    lesson's numbers they are written out in the file, so the gallery opens without computing
    anything.
    """

    name: str
    title: str
    sentence: str
    quotes: tuple[tuple[str, str], ...]
    view: ViewState


@cache
def load_examples(path: Path = BUILT_IN) -> dict[str, Example]:
    """Return the examples by name, in the file's order."""
    data = tomllib.loads(path.read_text("utf-8"))
    if data.get("format") != _FORMAT:
        raise ValueError(f"{path.name} must say format = {_FORMAT}")
    return {name: _example(name, **entry) for name, entry in data["examples"].items()}


def open_example(view: ViewState) -> Example | None:
    """Return the example that the view names, unless an edit may have made its sentence untrue."""
    example = load_examples().get(view.display.example or "")
    return example if example and _subject(view) == _subject(example.view) else None


def _subject(view: ViewState) -> tuple[object, ...]:
    """Return the parts of a view that an example's sentence can be about."""
    shown = map(view.value, _SHOWN_KEYS)
    return view.scenario, view.hardware, view.tapers, view.pins, *shown


def _example(name: str, title: str, sentence: str, settings: str) -> Example:
    editor = ViewEditor()
    load_link(editor, settings)
    quotes = tuple(_QUOTE.findall(title + sentence))
    return Example(name, _plain(title), _plain(sentence), quotes, editor.view_or_raise())


def _plain(text: str) -> str:
    """Remove the markup of quoted numbers, and keep each number on one line with its unit."""
    return _QUOTE.sub(lambda quote: quote[2].replace(" ", "\N{NO-BREAK SPACE}"), text)
