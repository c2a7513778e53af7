"""What a host can set, through NFDASH_* environment variables."""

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
# What frame-ancestors can name, which leaves out IPv6 addresses.
_ORIGIN = re.compile(r"https?://(\*\.)?[a-z0-9-]+(\.[a-z0-9-]+)*(:([0-9]{1,5}|\*))?")


@dataclass(frozen=True)
class ServerConfig:
    """`host` is the address listened on, where the server knows it.

    `prefix` is written as in a URL. `embed` holds the origins that may frame the page. `webgl`
    loosens the content security policy for a chart of your own that uses a trace like scattergl.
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
        usual = cls()
        prefix, public_url, lessons = (
            _text("PREFIX").strip("/"),
            _text("PUBLIC_URL"),
            _text("LESSONS"),
        )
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
            cache=_text("CACHE") or usual.cache,
            cache_mb=_whole("CACHE_MB", 4, 1_000_000, usual.cache_mb),
            max_elements=_whole("MAX_ELEMENTS", 8, MAX_ELEMENTS, usual.max_elements),
            prefix=prefix and f"/{prefix}",
            public_url=public_url,
            lessons=Path(lessons) if lessons else None,
            embed=tuple(map(_origin, _text("EMBED").replace(",", " ").split())),
            webgl=_is_on("WEBGL"),
        )


def _origin(text: str) -> str:
    origin = text.lower().removesuffix("/")
    if not _ORIGIN.fullmatch(origin):
        raise InputError(
            "NFDASH_EMBED",
            f"{quoted(text)} is not allowed; give origins with no path, such as "
            "https://moodle.example.edu, with spaces or commas between them",
        )
    return origin


def _text(name: str) -> str:
    return os.environ.get(f"NFDASH_{name}", "").strip()


def _is_on(name: str) -> bool:
    return bool(Parameter(f"NFDASH_{name}", name, SWITCH, "off").read(_text(name) or "off") == "on")


def _whole(name: str, low: int, high: int, default: int) -> int:
    item = Parameter(f"NFDASH_{name}", name, Number(low, high, whole=True), default)
    return int(item.read(_text(name) or default))
