"""The server's configuration, which a host sets through NFDASH_* environment variables."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

import platformdirs

from ..model.parameters import Parameter
from ..model.scenario import MAX_ELEMENTS
from ..model.units import SWITCH, InputError, Number, quoted

# JupyterHub puts a user's name in the path, and that is often an e-mail address.
_PATH = r"(?:[\w./~@+,=:-]|%[0-9A-Fa-f]{2})*"
WEB_ADDRESS = re.compile(rf"https?://[\w.:\[\]-]+(/{_PATH})?", re.ASCII)
# These are the origins that the frame-ancestors directive accepts. It has no form for IPv6.
_ORIGIN = re.compile(r"https?://(\*\.)?[a-z0-9-]+(\.[a-z0-9-]+)*(:([0-9]{1,5}|\*))?")


@dataclass(frozen=True)
class ServerConfig:
    """The configuration of one app. docs/hosting.md describes the variable behind each field.

    Attributes
    ----------
    cache
        A folder, a Redis URL or "off".
    cache_mb
        The size limit of a cache folder, in MiB.
    max_elements
        The largest number of elements that a visitor may ask for.
    prefix
        The path under which the app is served, written as in a URL, such as "/nfdash".
    public_url
        The address that shared links start with. If it is empty, the browser's own is used.
    lessons
        A folder that holds the host's own lessons.
    host
        The address that the server listens on, or "" if it is not known, as under gunicorn.
    embed
        The origins that may show the page in a frame.
    webgl
        Whether to loosen the content security policy for an added chart with a WebGL trace.
    """

    cache: str = field(
        default_factory=lambda: platformdirs.user_cache_dir("nfdash", appauthor=False)
    )
    cache_mb: int = 256
    max_elements: int = MAX_ELEMENTS
    prefix: str = ""
    public_url: str = ""
    lessons: Path | None = None
    host: str = ""
    embed: tuple[str, ...] = ()
    webgl: bool = False

    @classmethod
    def from_environment(cls) -> "ServerConfig":
        """Read the NFDASH_* variables. Raise an InputError that names any which is invalid."""
        defaults = cls()
        prefix = _read_text("PREFIX").strip("/")
        public_url, lessons = _read_text("PUBLIC_URL"), _read_text("LESSONS")
        if not re.fullmatch(_PATH, prefix, re.ASCII):
            raise InputError(
                "NFDASH_PREFIX", f"{quoted(prefix)} is not allowed; give a path such as /nfdash"
            )
        if public_url and not WEB_ADDRESS.fullmatch(public_url):
            raise InputError(
                "NFDASH_PUBLIC_URL", f"{quoted(public_url)} is not allowed; give an http(s) address"
            )
        if lessons and not Path(lessons).is_dir():
            raise InputError(
                "NFDASH_LESSONS", f"{quoted(lessons)} is not allowed; give a folder that exists"
            )
        return cls(
            cache=_read_text("CACHE") or defaults.cache,
            cache_mb=_read_integer("CACHE_MB", 4, 1_000_000, defaults.cache_mb),
            max_elements=_read_integer("MAX_ELEMENTS", 8, MAX_ELEMENTS, defaults.max_elements),
            prefix=prefix and f"/{prefix}",
            public_url=public_url,
            lessons=Path(lessons) if lessons else None,
            embed=tuple(map(_parse_origin, _read_text("EMBED").replace(",", " ").split())),
            webgl=_read_switch("WEBGL"),
        )


def _parse_origin(text: str) -> str:
    origin = text.lower().removesuffix("/")
    if not _ORIGIN.fullmatch(origin):
        raise InputError(
            "NFDASH_EMBED",
            f"{quoted(text)} is not allowed; give origins with no path, such as "
            "https://moodle.example.edu, with spaces or commas between them",
        )
    return origin


def _read_text(name: str) -> str:
    return os.environ.get(f"NFDASH_{name}", "").strip()


def _read_switch(name: str) -> bool:
    return bool(
        Parameter(f"NFDASH_{name}", name, SWITCH, "off").read(_read_text(name) or "off") == "on"
    )


def _read_integer(name: str, low: int, high: int, default: int) -> int:
    parameter = Parameter(f"NFDASH_{name}", name, Number(low, high, whole=True), default)
    return int(parameter.read(_read_text(name) or default))
