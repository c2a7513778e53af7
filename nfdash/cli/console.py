"""Print text that stays readable in any encoding, and show progress."""

import re
import sys
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

_ASCII_SPELLINGS = {
    **{"∞": "inf", "°": "deg", "×": "x", "±": "+/-", "·": "*", "µ": "u", "²": "^2", "½": "1/2"},
    **{"≤": "<=", "≥": ">=", "≈": "~", "√": "sqrt", "Σ": "sum ", "\u2212": "-", "\u2013": "-"},
}
_CELL = re.compile(r"( *)(\S+(?: \S+)*)")  # Two or more spaces separate the cells of a table.


def echo(text: str) -> None:
    """Print a line on standard output, in characters that its encoding has."""
    click.echo(readable(text, sys.stdout.encoding), sys.stdout)


def echo_err(text: str) -> None:
    """Print a line on standard error, in characters that its encoding has."""
    click.echo(readable(text, sys.stderr.encoding), sys.stderr)


def readable(text: str, encoding: str | None) -> str:
    """Return `text` with the characters that `encoding` lacks spelled out, as "deg" for "°".

    A table cell that grows takes the room from the gap before it, so the columns stay aligned.
    """
    missing = {c for c in set(text) if not c.encode(encoding or "utf-8", "ignore")}
    if not missing:
        return text
    table, lines = {ord(c): _to_ascii(c) for c in missing}, []
    for line in text.split("\n"):
        written = ""
        for match in _CELL.finditer(line):
            cell = match[2].translate(table)
            gap = match.end() - len(written) - len(cell) if written else len(match[1])
            written += " " * max(gap, 2 if written else 0) + cell
        lines.append(written)
    return "\n".join(lines)


def _to_ascii(character: str) -> str:
    if character in _ASCII_SPELLINGS:
        return _ASCII_SPELLINGS[character]
    if greek := re.fullmatch(r"GREEK (\w+) LETTER (\w+)", unicodedata.name(character, "")):
        name = greek[2].lower().replace("lamda", "lambda")
        return name.title() if greek[1] == "CAPITAL" else name
    unaccented = unicodedata.normalize("NFKD", character).encode("ascii", "ignore")
    return (unaccented or character.encode("ascii", "backslashreplace")).decode()


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the progress, from 0 to 1, and moves a bar on a terminal."""
    hidden = not sys.stderr.isatty()
    with click.progressbar(length=100, label=label, file=sys.stderr, hidden=hidden) as bar:
        yield lambda fraction: bar.update(int(100 * fraction) - bar.pos)
        bar.update(100 - bar.pos)


class Command(click.Command):
    """A Click command whose help text is also readable in any encoding."""

    def get_help(self, ctx: click.Context) -> str:
        return readable(super().get_help(ctx), sys.stdout.encoding)
