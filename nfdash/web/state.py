"""The state that callbacks work with.

All of a user's state is in the browser's stores, so any worker can answer any request:

- "view" holds the link's settings by name. Any callback may turn it into a `ViewState` with `read`.
- "session" holds a `Session`, which is what the page remembers outside the link.
- "browser" holds a `Browser`, which is the browser's preferences.

A handler receives all three as a `PageEditor`. The `AppContext` holds what one worker shares
between requests: the configuration, the scheduler, the caches and the lessons.
"""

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

# A link with twelve irregular complex tapers of 4096 weights is under half this long.
MAX_LINK_LENGTH = 1_000_000
_MAX_CACHED_LINK_LENGTH = 2000
_HEAVY_ELEMENTS = 384  # An array with more elements than this is heavy work to draw in full.
_RESPONSE_CACHE_BYTES = 12 << 20  # for each of the public and the private responses

# The data of the "view" store. A name may repeat in a link, so each name has a list of values.
ViewStoreData = dict[str, list[str]]

VIEW = State("view", "data")
BROWSER = State("browser", "data")


class AppContext(Scheduler):
    """What one worker shares between requests. `app_context()` returns the current one."""

    def __init__(self, settings: ServerConfig) -> None:
        super().__init__(settings)
        self.lessons, self.lesson_errors = load_lessons(settings.lessons)
        # This digest covers everything besides the URL that a page update depends on.
        inputs = (source_digest(), self.lessons, settings.max_elements, settings.prefix)
        self.release = hashlib.sha256(repr(inputs).encode()).hexdigest()[:12]
        # An edit, its page update and the next edit all parse the same link.
        self._load_cached = lru_cache(maxsize=128)(self.load)
        self._responses = MemoryStore(_RESPONSE_CACHE_BYTES)
        for error in self.lesson_errors:
            logging.getLogger("nfdash").warning("%s", error)

    def cached_response(self, address: str) -> tuple[bytes, str] | None:
        """Return the cached body for `address` and its audience, or None if there is none.

        The audience is "public" or "private", as in the Cache-Control header.
        """
        digest = self._digest(address)
        for audience in ("public", "private"):
            if content := self._responses.get(audience, digest):
                return content, audience
        if content := self.cache.load("pictures", digest):
            self._responses.set("public", digest, content)
            return content, "public"
        return None

    def cache_response(self, address: str, content: bytes, audience: str) -> None:
        """Cache a response body. Only a "public" one is shared with the other workers."""
        self._responses.set(audience, self._digest(address), content)
        if audience == "public":
            self.cache.save("pictures", self._digest(address), content)

    def _digest(self, address: str) -> str:
        return hashlib.sha256(f"{self.release}/{address}".encode()).hexdigest()

    def is_large(self, view: ViewState) -> bool:
        """Return whether drawing the view in full is heavy work."""
        return view.scenario.count > _HEAVY_ELEMENTS

    def work_on(self, view: ViewState, **options: bool) -> AbstractContextManager[Cache]:
        """Return `work` for a request about `view`. `options` are its `job` and `heavy`."""
        return self.work(self.is_large(view), **options)

    def lesson(self, view: ViewState) -> Lesson:
        """Return the view's lesson, or the first lesson if the view names none."""
        return self.lessons.get(view.display.lesson or "") or next(iter(self.lessons.values()))

    def load(self, link: str) -> ViewEditor:
        """Return an editor with all the valid settings of `link`, and errors for the others."""
        editor = ViewEditor(max_elements=self.settings.max_elements)
        if len(link) > MAX_LINK_LENGTH:
            problem = f"it is too long; give at most {MAX_LINK_LENGTH} characters"
            editor.errors.append(InputError("link", problem))
        else:
            load_link(editor, link)
        return editor

    def load_cached(self, link: str) -> ViewEditor:
        """Return `load(link)` from a cache, for a link that this app wrote.

        The editor is shared between requests, so the caller must not change it.
        """
        link = link.lstrip("?#")
        return self._load_cached(link) if len(link) < _MAX_CACHED_LINK_LENGTH else self.load(link)

    def open(self, link: str) -> ViewEditor:
        """Load a link that a user gave, as `load` does.

        A link that names a lesson but no array starts from the settings of the lesson's step.
        """
        editor = self.load(link)
        name = editor.view.display.lesson
        if name and name not in self.lessons:
            problem = f"{quoted(name)} is not known; give one of {', '.join(self.lessons)}"
            editor.errors.append(InputError("lesson", problem))
            editor.set("lesson", None)
        if (name or editor.view.display.page == "learn") and "elements=" not in link:
            lesson = self.lesson(editor.view)
            step = min(editor.view.display.step, len(lesson.steps))
            # The errors of this second reading are in `editor` already.
            from_lesson = ViewEditor(lesson.view(step), editor.max_elements)
            load_link(from_lesson, link)
            from_lesson.set("lesson", lesson.name)
            editor.view = from_lesson.view
        return editor


def app_context() -> AppContext:
    """Return the context of the app that is answering the current request."""
    return current_app.extensions["nfdash"]


class Browser(BaseModel):
    """The browser's preferences, and the page's address as seen from beyond any proxy."""

    dark: bool = False
    touch: bool = False
    address: str = Field(default="http://localhost/", max_length=500)

    def theme(self, view: ViewState) -> Theme:
        """Return the plots' theme. The view's choice overrides the browser's preference."""
        theme = view.display.theme
        dark = theme == "dark" or (theme == "auto" and self.dark)
        return Theme(dark=dark, large=view.display.present == "on")


class InvalidField(BaseModel):
    """Invalid text that was typed into a field. The field keeps it for the user to correct."""

    field: str
    text: str
    problem: str


class Drag(BaseModel):
    """The slider that made the latest edits, and the link before those edits.

    The slider's next drag also starts from that link, and so reuses the previews of earlier drags.
    """

    slider: str
    link: str


class Session(BaseModel):
    """What the page remembers that is not part of a link."""

    link: str = ""  # the link of the current view
    page: str | None = None  # the page that is mounted
    drag: Drag | None = None
    invalid_field: InvalidField | None = None
    stopped: bool = False  # whether the user has stopped the sweep or the quiet designs
    kept: dict[str, str] = {}  # the last link inside Learn and the last outside it


def stores() -> list[dcc.Store]:
    """Return the "view", "browser" and "session" stores."""
    return [dcc.Store(id="view"), dcc.Store(id="browser"), dcc.Store(id="session", data={})]


def to_store_data(link: str) -> ViewStoreData:
    """Return the data of the "view" store for a link."""
    stored: ViewStoreData = {}
    for name, text in link_pairs(link):
        stored.setdefault(name, []).append(text)
    return stored


def read(stored: ViewStoreData) -> ViewState:
    """Return the view that the data of the "view" store describes."""
    return app_context().load(urlencode(stored, doseq=True)).view


class PageEditor(ViewEditor):
    """The editor that handlers receive. A handler may also change its `session`."""

    def __init__(self, view: ViewState, session: Session, browser: Browser) -> None:
        super().__init__(view, app_context().settings.max_elements)
        self.session = session
        self.browser = browser

    def open(self, link: str) -> None:
        """Replace the whole view with the valid settings of `link`, and report the others."""
        opened = app_context().open(link)
        self.start_from(opened.view)
        self.errors += opened.errors
        self.notes += opened.notes
