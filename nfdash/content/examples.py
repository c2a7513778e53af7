"""Examples: a title, a sentence and a link's settings. See docs/examples.md."""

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
_QUOTE = re.compile(r"\{\{([\w.-]+): (.+?)\}\}")


@dataclass(frozen=True)
class Example:
    """`quotes` has each number in the title and the sentence, after the name of what it quotes.

    They are written out, where a lesson's are live, so that the gallery opens with no work.
    """

    name: str
    title: str
    sentence: str
    quotes: tuple[tuple[str, str], ...]
    view: ViewState


@cache
def load_examples(path: Path = BUILT_IN) -> dict[str, Example]:
    """By name, in the file's order."""
    data = tomllib.loads(path.read_text("utf-8"))
    if data.get("format") != _FORMAT:
        raise ValueError(f"{path.name} must say format = {_FORMAT}")
    return {name: _example(name, **entry) for name, entry in data["examples"].items()}


def _example(name: str, title: str, sentence: str, settings: str) -> Example:
    editor = ViewEditor()
    load_link(editor, settings)
    quotes = tuple(_QUOTE.findall(title + sentence))
    return Example(name, _plain(title), _plain(sentence), quotes, editor.view_or_raise())


def _plain(text: str) -> str:
    """With no markup, and no line break between a number and its unit."""
    return _QUOTE.sub(lambda quote: quote[2].replace(" ", "\N{NO-BREAK SPACE}"), text)
