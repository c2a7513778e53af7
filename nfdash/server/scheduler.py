"""Decide when each request may compute, so that heavy work never stalls the sliders.

A request computes inside `Scheduler.work`, which treats it in one of three ways:

- A light request waits in the `RequestQueue` and runs alone, because threads that compete for the
  interpreter lock all finish later.
- A heavy request needs the worker's one heavy slot. A light request becomes heavy once it has used
  enough processor time.
- A step of a long job (a sweep, the optimiser or a quiet design) needs the one job slot.

A request that cannot get its slot raises `Busy`, which the browser sees as 503 and retries.
So does one whose client has gone, before each step, which leaves the time to the others.
"""

from __future__ import annotations  # threading.Lock is not a class before Python 3.13

import math
import socket
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from flask import has_request_context, request

from ..core import threads
from ..model.caching import Cache
from .cache import JOB_STEP, ResultCache, open_store
from .config import ServerConfig

BUSY = "The server is busy with heavy work; try again in a moment."

_MAX_TURN_SECONDS = 0.5  # After this the next request starts, so one slow step stalls nobody.
_CROWDED_LENGTH = 3  # One user's page seldom has this many requests waiting.
# Previews empty the queue quickly even under load, so it counts as crowded for this much longer.
_CROWDED_SECONDS = 1.0

_LIGHT_SECONDS = 0.3  # A request that has used this much processor time counts as heavy.
_MAX_SECONDS = 20.0  # A request that has used this much processor time starts no further step.
_SLOT_WAIT_SECONDS = 0.05
_HEAVY_WAIT_SECONDS = 0.3  # This wait is longer, as the page retries no download or upload.
_YIELD_SECONDS = 1.0  # For this long after it starts, heavy work lets light requests go first.


class Busy(TimeoutError):
    """Heavy work was refused. Its finished steps are cached, so a retry continues from them."""


def client_has_gone() -> bool:
    """Return whether the client has closed this request's connection, if the server can tell."""
    environ = request.environ if has_request_context() else {}
    if is_disconnected := environ.get("waitress.client_disconnected"):
        return bool(is_disconnected())
    connection = environ.get("gunicorn.socket")
    # A socket with TLS cannot be peeked at, and one with a timeout would wait for it.
    if type(connection) is not socket.socket or connection.gettimeout():
        return False
    try:
        return not connection.recv(1, socket.MSG_PEEK | socket.MSG_DONTWAIT)
    except OSError as error:
        return isinstance(error, ConnectionError)


class RequestQueue:
    """Let requests run one at a time in order of arrival, which a Lock does not guarantee."""

    def __init__(self) -> None:
        self._tickets: deque[threading.Event] = deque()
        self._lock = threading.Lock()
        self._empty = threading.Event()
        self._empty.set()
        self._turn_started = self._last_crowded = -math.inf

    @property
    def waiting(self) -> int:
        """The number of requests that wait behind the one that is running."""
        return max(len(self._tickets) - 1, 0)

    @property
    def crowded(self) -> bool:
        """Whether several requests are waiting, or were a moment ago."""
        return (
            self.waiting >= _CROWDED_LENGTH
            or time.monotonic() - self._last_crowded < _CROWDED_SECONDS
        )

    def wait(self) -> threading.Event:
        """Block until it is this request's turn, and return the ticket to pass to `leave`."""
        ticket = threading.Event()
        with self._lock:
            self._tickets.append(ticket)
            self._start_next()
        while not ticket.wait(_MAX_TURN_SECONDS / 5):
            with self._lock:
                if not ticket.is_set() and self._turn_is_overdue():
                    self._tickets.popleft()
                    self._start_next()
        return ticket

    def wait_until_empty(self, seconds: float) -> None:
        """Block until the queue is empty, but for no longer than `seconds`."""
        self._empty.wait(seconds)

    def leave(self, ticket: threading.Event | None) -> None:
        """End a request's turn. This does nothing if the turn has ended already."""
        with self._lock:
            if ticket and ticket in self._tickets:
                self._tickets.remove(ticket)
                self._start_next()

    def _turn_is_overdue(self) -> bool:
        return time.monotonic() - self._turn_started > _MAX_TURN_SECONDS

    def _start_next(self) -> None:
        if self._tickets:
            self._empty.clear()
        else:
            self._empty.set()
        if self.waiting >= _CROWDED_LENGTH:
            self._last_crowded = time.monotonic()
        if self._tickets and not self._tickets[0].is_set():
            self._turn_started = time.monotonic()
            self._tickets[0].set()


class Scheduler:
    """One worker's cache, its queue of light requests, and its two slots for heavy work."""

    def __init__(self, settings: ServerConfig) -> None:
        self.settings = settings
        self.cache = ResultCache(open_store(settings.cache, settings.cache_mb))
        self.startup_thread = threading.Thread(target=threads.prepare)
        self.queue = RequestQueue()
        # Jobs have their own slot, so that a user's sweep never blocks the same user's sliders.
        self.heavy_slot, self.job_slot = threading.Lock(), threading.Lock()

    @property
    def crowded(self) -> bool:
        """Whether so many requests are waiting that all are better served by previews."""
        return self.queue.crowded

    @contextmanager
    def work(
        self, large: bool = False, *, job: bool = False, heavy: bool = False
    ) -> Iterator[Cache]:
        """Yield the cache through which one request computes. A miss in it may raise `Busy`.

        A `large` request needs the heavy slot, and a `job` the job slot, only when it misses the
        cache. `heavy` takes the slot at once, for work that is slow even if every result is cached.
        Any other request first waits for its turn in the queue.
        """
        if self.startup_thread.is_alive():
            self.startup_thread.join()
        threads.prepare()
        work = _RequestWork(self, large=large or heavy, job=job)
        try:
            if heavy:
                work.acquire(self.job_slot if job else self.heavy_slot, _HEAVY_WAIT_SECONDS)
            yield work.cache
        finally:
            work.release()


class _RequestWork:
    """The turn or the slot that one request holds, and the processor time that it has used."""

    def __init__(self, scheduler: Scheduler, *, large: bool, job: bool) -> None:
        self._scheduler, self._large, self._job = scheduler, large, job
        self._started, self._has_progressed = time.thread_time(), False
        self._yields_until = time.monotonic() + _YIELD_SECONDS
        self._slot: threading.Lock | None = None
        self._ticket = None if large or job else scheduler.queue.wait()

    def cache(self, kind: str, key: tuple[object, ...], compute: Callable[[], Any]) -> Any:
        # The check is outside the step, as other requests may be waiting for the same step.
        if client_has_gone():
            raise Busy
        try:
            return self._scheduler.cache(kind, key, lambda: self._run_step(kind, compute))
        except TimeoutError:
            raise Busy from None

    def acquire(self, slot: threading.Lock, wait_seconds: float) -> None:
        if slot is not self._slot:
            self.release()
            if not slot.acquire(timeout=wait_seconds):
                raise Busy
            self._slot = slot

    def release(self) -> None:
        self._scheduler.queue.leave(self._ticket)
        if self._slot:
            self._slot.release()
        self._slot = None

    def _run_step(self, kind: str, compute: Callable[[], Any]) -> Any:
        spent = time.thread_time() - self._started
        # Every request may take one step, as otherwise its retries would never finish.
        if spent > _MAX_SECONDS and self._has_progressed:
            raise Busy
        if self._job:
            self.acquire(self._scheduler.job_slot, _SLOT_WAIT_SECONDS)
        elif kind == JOB_STEP:
            self.acquire(self._scheduler.job_slot, 0)
        elif not self._slot and (self._large or spent > _LIGHT_SECONDS):
            self.acquire(self._scheduler.heavy_slot, _SLOT_WAIT_SECONDS)
        if self._slot:
            self._scheduler.queue.wait_until_empty(self._yields_until - time.monotonic())
        try:
            value = compute()
        except Exception:
            if kind == JOB_STEP and not self._job:  # A preview only looks such steps up.
                self.release()
            raise
        self._has_progressed = True
        return value
