"""The queue of requests, and the slots for heavy work."""

from __future__ import annotations  # threading.Lock is not a class before Python 3.13

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..core import threads
from ..model.caching import Cache
from .cache import JOB_STEP, ResultCache, open_store
from .config import ServerConfig

# A queue for light requests, as threads that trade the interpreter lock all finish later.

_MAX_TURN_SECONDS = 0.5  # after which the next goes ahead, so one slow step stalls nobody
_CROWD = 3  # waiting requests; one user's page seldom has as many
_CROWDED_SECONDS = 1.0  # previews empty the queue at once, which does not mean the crowd has left


class RequestQueue:
    """One at a time, in order of arrival, which a Lock does not promise."""

    def __init__(self) -> None:
        self._line: deque[threading.Event] = deque()
        self._lock = threading.Lock()
        self._empty = threading.Event()
        self._empty.set()
        self._turn_began = self._crowd_seen = -math.inf

    @property
    def waiting(self) -> int:
        return max(len(self._line) - 1, 0)

    @property
    def crowded(self) -> bool:
        return self.waiting >= _CROWD or time.monotonic() - self._crowd_seen < _CROWDED_SECONDS

    def wait(self) -> threading.Event:
        """Wait for a turn. Gives the ticket with which to `leave`."""
        ticket = threading.Event()
        with self._lock:
            self._line.append(ticket)
            self._call_next()
        while not ticket.wait(_MAX_TURN_SECONDS / 5):
            with self._lock:
                if not ticket.is_set() and self._overdue():
                    self._line.popleft()
                    self._call_next()
        return ticket

    def give_way(self, seconds: float) -> None:
        """Wait until nobody is in line, or for that long."""
        self._empty.wait(seconds)

    def leave(self, ticket: threading.Event | None) -> None:
        with self._lock:
            if ticket and ticket in self._line:
                self._line.remove(ticket)
                self._call_next()

    def _overdue(self) -> bool:
        return time.monotonic() - self._turn_began > _MAX_TURN_SECONDS

    def _call_next(self) -> None:
        if self._line:
            self._empty.clear()
        else:
            self._empty.set()
        if self.waiting >= _CROWD:
            self._crowd_seen = time.monotonic()
        if self._line and not self._line[0].is_set():
            self._turn_began = time.monotonic()
            self._line[0].set()


# One worker's cache, and the cap on its heavy work.

BUSY = "The server is busy with heavy work; try again in a moment."
_LIGHT_SECONDS = 0.3  # of processor time, after which any request counts as heavy
_MAX_SECONDS = 20.0
_SLOT_WAIT_SECONDS = 0.05
_GIVE_WAY_SECONDS = 1.0  # from its start, heavy work lets light requests go first this long
_HEAVY_WAIT_SECONDS = 0.3  # longer, as a download or an upload is not retried by the page


class Busy(TimeoutError):
    """Heavy work was turned away. What was finished is cached, so a retry goes on from there."""


class Scheduler:
    def __init__(self, settings: ServerConfig) -> None:
        self.settings = settings
        self.cache = ResultCache(open_store(settings.cache, settings.cache_mb))
        self.preparing = threading.Thread(target=threads.prepare)
        self.turns = RequestQueue()
        # Jobs have their own slot, so a user's sweep never turns away the same user's sliders.
        self.heavy_slot, self.job_slot = threading.Lock(), threading.Lock()

    @property
    def crowded(self) -> bool:
        """Whether requests are queueing in this worker, so that previews would serve all better."""
        return self.turns.crowded

    @contextmanager
    def work(
        self, large: bool = False, *, job: bool = False, heavy: bool = False
    ) -> Iterator[Cache]:
        """A Memo for one request. Light requests take turns; the others need a slot, or are Busy.

        A `large` request or a `job` needs its slot only on a miss. `heavy` takes it at once, for
        work that is slow even when all it needs is cached.
        """
        if self.preparing.is_alive():
            self.preparing.join()
        threads.prepare()
        work = _Work(self, large=large or heavy, job=job)
        try:
            if heavy:
                work.hold(self.job_slot if job else self.heavy_slot, _HEAVY_WAIT_SECONDS)
            yield work.cache
        finally:
            work.release()


class _Work:
    """What one request holds, which is a turn or a slot, and what it has spent."""

    def __init__(self, service: Scheduler, *, large: bool, job: bool) -> None:
        self._service, self._large, self._job = service, large, job
        self._started, self._advanced = time.thread_time(), False
        self._gives_way_until = time.monotonic() + _GIVE_WAY_SECONDS
        self._slot: threading.Lock | None = None
        self._ticket = None if large or job else service.turns.wait()

    def cache(self, kind: str, key: tuple[object, ...], compute: Callable[[], Any]) -> Any:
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
        if spent > _MAX_SECONDS and self._advanced:  # one step is allowed, or no retry would end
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
