"""Print text that stays readable in any encoding, and show progress."""

import re
import sys
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

_SPELLED = {
    **{"∞": "inf", "°": "deg", "×": "x", "±": "+/-", "·": "*", "µ": "u", "²": "^2", "½": "1/2"},
    **{"≤": "<=", "≥": ">=", "≈": "~", "√": "sqrt", "Σ": "sum ", "\u2212": "-", "\u2013": "-"},
}
_CELL = re.compile(r"( *)(\S+(?: \S+)*)")  # two spaces or more part a table's cells


def echo(text: str) -> None:
    """On standard output."""
    click.echo(readable(text, sys.stdout.encoding), sys.stdout)


def echo_err(text: str) -> None:
    """On standard error."""
    click.echo(readable(text, sys.stderr.encoding), sys.stderr)


def readable(text: str, encoding: str | None) -> str:
    """Spell out what the encoding lacks. A cell that grows takes room from the gap beside it."""
    lacking = {c for c in set(text) if not c.encode(encoding or "utf-8", "ignore")}
    if not lacking:
        return text
    table, lines = {ord(c): _spelled(c) for c in lacking}, []
    for line in text.split("\n"):
        written = ""
        for match in _CELL.finditer(line):
            cell = match[2].translate(table)
            gap = match.end() - len(written) - len(cell) if written else len(match[1])
            written += " " * max(gap, 2 if written else 0) + cell
        lines.append(written)
    return "\n".join(lines)


def _spelled(character: str) -> str:
    if character in _SPELLED:
        return _SPELLED[character]
    if greek := re.fullmatch(r"GREEK (\w+) LETTER (\w+)", unicodedata.name(character, "")):
        name = greek[2].lower().replace("lamda", "lambda")
        return name.title() if greek[1] == "CAPITAL" else name
    bare = unicodedata.normalize("NFKD", character).encode("ascii", "ignore")
    return (bare or character.encode("ascii", "backslashreplace")).decode()


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """A function that takes the share done, and moves a bar if a person is watching."""
    hidden = not sys.stderr.isatty()
    with click.progressbar(length=100, label=label, file=sys.stderr, hidden=hidden) as bar:
        yield lambda share: bar.update(int(100 * share) - bar.pos)
        bar.update(100 - bar.pos)


class Command(click.Command):
    """Its help is readable too."""

    def get_help(self, ctx: click.Context) -> str:
        return readable(super().get_help(ctx), sys.stdout.encoding)
