"""The page's state, all of it in the browser's stores.

"view" holds a link's settings by name, and any callback may `read` it.
"""

from urllib.parse import urlencode

from dash import State, dcc
from pydantic import BaseModel, Field

from ..figures.style import Look
from ..files.links import link_pairs
from ..views.view import View
from .site import site

Stored = dict[str, list[str]]  # a name may repeat in a link, so each has a list of texts

VIEW = State("view", "data")
BROWSER = State("browser", "data")


class Browser(BaseModel):
    """What the browser prefers, and the page's own address as it sees it through any proxy."""

    dark: bool = False
    touch: bool = False
    address: str = Field(default="http://localhost/", max_length=500)

    def look(self, view: View) -> Look:
        theme = view.display.theme
        dark = theme == "dark" or (theme == "auto" and self.dark)
        return Look(dark=dark, large=view.display.present == "on")


class Refusal(BaseModel):
    """Text that was typed into a field and refused. The field keeps it, to be corrected."""

    field: str
    text: str
    problem: str


class Drag(BaseModel):
    """The slider that made the last edits, and the link before them.

    Its next drag starts from that link too, and so shares the previews of the earlier ones.
    """

    slider: str
    link: str


class Session(BaseModel):
    """What the page remembers besides the view, and a link does not hold."""

    link: str = ""  # of the view
    page: str | None = None  # the one that is mounted
    drag: Drag | None = None
    refusal: Refusal | None = None
    stopped: bool = False  # the user has stopped the sweep or the quiet designs
    kept: dict[str, str] = {}  # the last link inside Learn and the last outside it


def stores() -> list[dcc.Store]:
    return [dcc.Store(id="view"), dcc.Store(id="browser"), dcc.Store(id="session", data={})]


def to_stored(link: str) -> Stored:
    stored: Stored = {}
    for name, text in link_pairs(link):
        stored.setdefault(name, []).append(text)
    return stored


def read(stored: Stored) -> View:
    return site().load(urlencode(stored, doseq=True)).view
