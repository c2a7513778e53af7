"""What one worker shares between requests: its cache and limits, pictures and lessons."""

import hashlib
import logging
from contextlib import AbstractContextManager
from functools import lru_cache

from flask import current_app

from ..files.links import load_link
from ..lessons.loader import Lesson, load_lessons
from ..model.memo import Memo
from ..model.settings.quantities import InputError, quoted
from ..server.release import source_digest
from ..server.service import Service
from ..server.settings import Settings
from ..server.stores import MemoryStore
from ..views.edits import Editor
from ..views.view import View

MAX_LINK = 1_000_000  # twelve rough complex tapers of 4096 weights take under half of this
_LONG_LINK = 2000
_HEAVY_ELEMENTS = 384
_PICTURE_BYTES = 12 << 20


class Site(Service):
    def __init__(self, settings: Settings) -> None:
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

    def is_large(self, view: View) -> bool:
        """Whether the view's full picture is heavy work."""
        return view.scenario.count > _HEAVY_ELEMENTS

    def work_on(self, view: View, **kind: bool) -> AbstractContextManager[Memo]:
        """The cache, for one request's work on this view. It may raise Busy."""
        return self.work(self.is_large(view), **kind)

    def lesson(self, view: View) -> Lesson:
        """The view's lesson, or the first."""
        return self.lessons.get(view.display.lesson or "") or next(iter(self.lessons.values()))

    def load(self, link: str) -> Editor:
        """As much of a link as is good; the editor has the errors."""
        editor = Editor(max_elements=self.settings.max_elements)
        if len(link) > MAX_LINK:
            problem = f"it is too long; give at most {MAX_LINK} characters"
            editor.errors.append(InputError("link", problem))
        else:
            load_link(editor, link)
        return editor

    def recent(self, link: str) -> Editor:
        """As `load`, for a link that this site wrote. The editor is shared, so only read it."""
        link = link.lstrip("?#")
        return self._recent(link) if len(link) < _LONG_LINK else self.load(link)

    def open(self, link: str) -> Editor:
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
            on_top = Editor(lesson.view(step), editor.max_elements)  # its errors are known already
            load_link(on_top, link)
            on_top.set("lesson", lesson.name)
            editor.view = on_top.view
        return editor


def site() -> Site:
    """That of the app which is answering this request."""
    return current_app.extensions["nfdash"]
