"""Bytes to rows of cells, a module to each family of formats. The content decides which."""

from ...decoding import bare_json, decode
from ..tables.cells import MAX_ROWS, TOO_MANY
from ..tables.table import Contents
from . import binary, console, documents, lists, markup, text


def read(data: bytes) -> Contents:
    if binary.recognises(data):
        return binary.read(data)
    content = decode(data)
    if found := markup.read(content):
        return found
    if found := documents.read(bare_json(content)):
        return found.saying(line for line in content.split("\n") if text.is_comment(line))
    lines = text.records(content)
    if len(lines) > MAX_ROWS:
        raise ValueError(TOO_MANY)
    found = (
        console.read_octave(lines) or lists.read(lines) or console.read(lines) or text.read(lines)
    )
    return found.saying(text.trailing_remarks(lines))
