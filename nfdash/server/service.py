"""One worker's cache, and the cap on its heavy work."""

from __future__ import annotations  # threading.Lock is not a class before Python 3.13

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..core import runtime
from ..model.memo import Memo
from .cache import JOB_STEP, Cache
from .settings import Settings
from .stores import open_store
from .turns import Turns

BUSY = "The server is busy with heavy work; try again in a moment."
_LIGHT_SECONDS = 0.3  # of processor time, after which any request counts as heavy
_MOST_SECONDS = 20.0
_SLOT_WAIT_SECONDS = 0.05
_GIVE_WAY_SECONDS = 1.0  # from its start, heavy work lets light requests go first this long
_HEAVY_WAIT_SECONDS = 0.3  # longer, as a download or an upload is not retried by the page


class Busy(TimeoutError):
    """Heavy work was turned away. What was finished is cached, so a retry goes on from there."""


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.cache = Cache(open_store(settings.cache, settings.cache_mb))
        self.preparing = threading.Thread(target=runtime.prepare)
        self.turns = Turns()
        # Jobs have their own slot, so a user's sweep never turns away the same user's sliders.
        self.heavy_slot, self.job_slot = threading.Lock(), threading.Lock()

    @property
    def crowded(self) -> bool:
        """Whether requests are queueing in this worker, so that previews would serve all better."""
        return self.turns.crowded

    @contextmanager
    def work(
        self, large: bool = False, *, job: bool = False, heavy: bool = False
    ) -> Iterator[Memo]:
        """A Memo for one request. Light requests take turns; the others need a slot, or are Busy.

        A `large` request or a `job` needs its slot only on a miss. `heavy` takes it at once, for
        work that is slow even when all it needs is cached.
        """
        if self.preparing.is_alive():
            self.preparing.join()
        runtime.prepare()
        work = _Work(self, large=large or heavy, job=job)
        try:
            if heavy:
                work.hold(self.job_slot if job else self.heavy_slot, _HEAVY_WAIT_SECONDS)
            yield work.memo
        finally:
            work.release()


class _Work:
    """What one request holds, which is a turn or a slot, and what it has spent."""

    def __init__(self, service: Service, *, large: bool, job: bool) -> None:
        self._service, self._large, self._job = service, large, job
        self._started, self._advanced = time.thread_time(), False
        self._gives_way_until = time.monotonic() + _GIVE_WAY_SECONDS
        self._slot: threading.Lock | None = None
        self._ticket = None if large or job else service.turns.wait()

    def memo(self, kind: str, key: tuple[object, ...], compute: Callable[[], Any]) -> Any:
        try:
            return self._service.cache(kind, key, lambda: self._step(kind, compute))
        except TimeoutError:
            raise Busy from None

    def hold(self, slot: threading.Lock, wait_seconds: float) -> None:
        if slot is not self._slot:
            self.release()
            if not slot.acquire(timeout=wait_seconds):
                raise Busy
            self._slot = slot

    def release(self) -> None:
        self._service.turns.leave(self._ticket)
        if self._slot:
            self._slot.release()
        self._slot = None

    def _step(self, kind: str, compute: Callable[[], Any]) -> Any:
        spent = time.thread_time() - self._started
        if spent > _MOST_SECONDS and self._advanced:  # one step is allowed, or no retry would end
            raise Busy
        if self._job:
            self.hold(self._service.job_slot, _SLOT_WAIT_SECONDS)
        elif kind == JOB_STEP:
            self.hold(self._service.job_slot, 0)
        elif not self._slot and (self._large or spent > _LIGHT_SECONDS):
            self.hold(self._service.heavy_slot, _SLOT_WAIT_SECONDS)
        if self._slot:
            self._service.turns.give_way(self._gives_way_until - time.monotonic())
        try:
            value = compute()
        except Exception:
            if kind == JOB_STEP and not self._job:  # a preview only looks for such steps
                self.release()
            raise
        self._advanced = True
        return value
