"""The page's state in the browser's stores, and what one worker shares between requests."""

import hashlib
import logging
from contextlib import AbstractContextManager
from functools import lru_cache
from urllib.parse import urlencode

from dash import State, dcc
from flask import current_app
from pydantic import BaseModel, Field

from ..content.lessons import Lesson, load_lessons
from ..figures.style import Theme
from ..model.caching import Cache
from ..model.units import InputError, quoted
from ..server.cache import MemoryStore, source_digest
from ..server.config import ServerConfig
from ..server.scheduler import Scheduler
from ..view.editing import ViewEditor
from ..view.links import link_pairs, load_link
from ..view.settings import ViewState

# What one worker shares between requests: its cache and limits, pictures and lessons.

MAX_LINK = 1_000_000  # twelve rough complex tapers of 4096 weights take under half of this
_LONG_LINK = 2000
_HEAVY_ELEMENTS = 384
_PICTURE_BYTES = 12 << 20


class AppContext(Scheduler):
    def __init__(self, settings: ServerConfig) -> None:
        super().__init__(settings)
        self.lessons, self.lesson_errors = load_lessons(settings.lessons)
        # Replicas that would draw the same pictures agree on this, and no others do.
        facts = (source_digest(), self.lessons, settings.max_elements, settings.prefix)
        self.release = hashlib.sha256(repr(facts).encode()).hexdigest()[:12]
        # An edit, its picture and the next edit all read the same link.
        self._recent = lru_cache(maxsize=128)(self.load)
        self._pictures = MemoryStore(_PICTURE_BYTES)
        for error in self.lesson_errors:
            logging.getLogger("nfdash").warning("%s", error)

    def kept_picture(self, address: str) -> tuple[bytes, str] | None:
        """Its compressed bytes, and who may keep them: "public" or "private"."""
        digest = self._digest(address)
        for audience in ("public", "private"):
            if content := self._pictures.get(audience, digest):
                return content, audience
        if content := self.cache.load("pictures", digest):
            self._pictures.set("public", digest, content)
            return content, "public"
        return None

    def keep_picture(self, address: str, content: bytes, audience: str) -> None:
        """A public one goes to the other workers too."""
        self._pictures.set(audience, self._digest(address), content)
        if audience == "public":
            self.cache.save("pictures", self._digest(address), content)

    def _digest(self, address: str) -> str:
        return hashlib.sha256(f"{self.release}/{address}".encode()).hexdigest()

    def is_large(self, view: ViewState) -> bool:
        """Whether the view's full picture is heavy work."""
        return view.scenario.count > _HEAVY_ELEMENTS

    def work_on(self, view: ViewState, **kind: bool) -> AbstractContextManager[Cache]:
        """The cache, for one request's work on this view. It may raise Busy."""
        return self.work(self.is_large(view), **kind)

    def lesson(self, view: ViewState) -> Lesson:
        """The view's lesson, or the first."""
        return self.lessons.get(view.display.lesson or "") or next(iter(self.lessons.values()))

    def load(self, link: str) -> ViewEditor:
        """As much of a link as is good; the editor has the errors."""
        editor = ViewEditor(max_elements=self.settings.max_elements)
        if len(link) > MAX_LINK:
            problem = f"it is too long; give at most {MAX_LINK} characters"
            editor.errors.append(InputError("link", problem))
        else:
            load_link(editor, link)
        return editor

    def recent(self, link: str) -> ViewEditor:
        """As `load`, for a link that this site wrote. The editor is shared, so only read it."""
        link = link.lstrip("?#")
        return self._recent(link) if len(link) < _LONG_LINK else self.load(link)

    def open(self, link: str) -> ViewEditor:
        """The same, but a link that names a lesson and no array starts from the lesson's."""
        editor = self.load(link)
        name = editor.view.display.lesson
        if name and name not in self.lessons:
            problem = f"{quoted(name)} is not known; give one of {', '.join(self.lessons)}"
            editor.errors.append(InputError("lesson", problem))
            editor.set("lesson", None)
        if (name or editor.view.display.page == "learn") and "elements=" not in link:
            lesson = self.lesson(editor.view)
            step = min(editor.view.display.step, len(lesson.steps))
            on_top = ViewEditor(
                lesson.view(step), editor.max_elements
            )  # its errors are known already
            load_link(on_top, link)
            on_top.set("lesson", lesson.name)
            editor.view = on_top.view
        return editor


def app_context() -> AppContext:
    """That of the app which is answering this request."""
    return current_app.extensions["nfdash"]


# The page's state, all of it in the browser's stores.
#
# "view" holds a link's settings by name, and any callback may `read` it.

Stored = dict[str, list[str]]  # a name may repeat in a link, so each has a list of texts

VIEW = State("view", "data")
BROWSER = State("browser", "data")


class Browser(BaseModel):
    """What the browser prefers, and the page's own address as it sees it through any proxy."""

    dark: bool = False
    touch: bool = False
    address: str = Field(default="http://localhost/", max_length=500)

    def theme(self, view: ViewState) -> Theme:
        theme = view.display.theme
        dark = theme == "dark" or (theme == "auto" and self.dark)
        return Theme(dark=dark, large=view.display.present == "on")


class InvalidField(BaseModel):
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
    refusal: InvalidField | None = None
    stopped: bool = False  # the user has stopped the sweep or the quiet designs
    kept: dict[str, str] = {}  # the last link inside Learn and the last outside it


def stores() -> list[dcc.Store]:
    return [dcc.Store(id="view"), dcc.Store(id="browser"), dcc.Store(id="session", data={})]


def to_stored(link: str) -> Stored:
    stored: Stored = {}
    for name, text in link_pairs(link):
        stored.setdefault(name, []).append(text)
    return stored


def read(stored: Stored) -> ViewState:
    return app_context().load(urlencode(stored, doseq=True)).view


# The editor that the page's handlers get.


class PageEditor(ViewEditor):
    """It also has the browser's preferences, and the session, which a handler may change."""

    def __init__(self, view: ViewState, session: Session, browser: Browser) -> None:
        super().__init__(view, app_context().settings.max_elements)
        self.session = session
        self.browser = browser

    def open(self, link: str) -> None:
        """Take all that is good in a link, in place of the whole view."""
        opened = app_context().open(link)
        self.view = opened.view
        self.errors += opened.errors
        self.notes += opened.notes
