"""Decode a user's text file, whatever its encoding and line endings."""

import codecs
import re

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16",
}  # fmt: skip


def decode(data: bytes) -> str:
    """Return the text, with no byte-order mark and with "\\n" between its lines.

    Raise ValueError if the bytes are not text. Bytes that are not UTF-8 are read as Windows-1252.
    Any other legacy code page agrees with it on digits and signs, so a wrong guess can garble a
    title but never a number.
    """
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data.count(0) > len(data) // 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in text:
        raise ValueError("it is not text, or its encoding is damaged")
    return "\n".join(text.replace("\r\r\n", "\n").splitlines())


def bare_json(text: str) -> str:
    """Blank out code fences and comment lines, so that JSON parses and keeps its line numbers."""
    return re.sub(r"(?m)^[ \t]*(```|//|#).*", "", text)
