"""The server's Memo: results by key, computed once at a time, with any failure a miss."""

import hashlib
import json
import logging
import threading
import time
import zlib
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from .. import __version__
from ..model.memo import NUMERICS_VERSION
from .stores import MemoryStore, Store

log = logging.getLogger("nfdash")
JOB_STEP = "quiet"  # the kind of step that is part of a long job, whichever request takes it
_MEMORY_BYTES = 24 << 20  # for each shelf
_SLOW_SECONDS = 0.2
_WAIT_SECONDS = 0.5  # for another thread's result; a longer wait would tie up all the threads
_REST_SECONDS = 5.0  # a store that failed is left alone this long


class Cache:
    """Results go to the store.

    A retry must find the steps that were done. So memory also keeps what the store did not take,
    and slow steps, which a small store could drop too soon.
    """

    def __init__(self, store: Store | None) -> None:
        self._store, self._memory = store, MemoryStore(_MEMORY_BYTES)
        self._running: dict[str, Future[Any]] = {}
        self._lock = threading.Lock()
        self._rest_until, self._failing = 0.0, False

    def __call__(self, kind: str, key: tuple[object, ...], compute: Callable[[], Any]) -> Any:
        """Threads that want the same result wait for the first, or raise TimeoutError."""
        named = repr((NUMERICS_VERSION, __version__, kind, key))
        digest = hashlib.sha256(named.encode()).hexdigest()
        mine: Future[Any] = Future()
        with self._lock:
            first = self._running.setdefault(digest, mine)
        if first is not mine:
            return first.result(0 if kind == JOB_STEP else _WAIT_SECONDS)
        try:
            mine.set_result(self._stored(kind, digest, compute))
        except BaseException as error:
            mine.set_exception(error)
        with self._lock:
            del self._running[digest]
        return mine.result()

    def clear(self) -> None:
        """Forget what is held in memory. The store is left as it is."""
        self._memory.clear()

    def load(self, shelf: str, digest: str) -> bytes | None:
        """What any worker saved in the store, if it is still there and whole."""
        stored = self._attempt(lambda store: store.get(shelf, digest))
        if stored and stored[:4] == _checksum(digest, stored[4:]):  # a cut value raises nothing
            return bytes(stored[4:])
        return None

    def save(self, shelf: str, digest: str, content: bytes) -> bool:
        """Whether the store took it."""
        checked = _checksum(digest, content) + content
        return bool(self._attempt(lambda store: store.set(shelf, digest, checked)))

    def _stored(self, kind: str, digest: str, compute: Callable[[], Any]) -> Any:
        shelf = "pictures" if kind == "picture" else "designs"
        if held := self._memory.get(shelf, digest):
            return json.loads(held)
        if stored := self.load(shelf, digest):
            return json.loads(stored)
        started = time.thread_time()
        value = compute()
        slow = kind == JOB_STEP or time.thread_time() - started > _SLOW_SECONDS
        text = json.dumps(value).encode()
        kept = self.save(shelf, digest, text)
        if slow or not kept:
            self._memory.set(shelf, digest, text)
        return value

    def _attempt(self, action: Callable[[Store], Any]) -> Any:
        if self._store is None or time.monotonic() < self._rest_until:
            return None
        try:
            return action(self._store)
        except Exception as error:
            self._rest_until = time.monotonic() + _REST_SECONDS
            with self._lock:
                told, self._failing = self._failing, True
            if not told:
                log.warning("The cache failed, so memory stands in until it works: %r", error)
            return None


def _checksum(digest: str, text: bytes) -> bytes:
    return zlib.crc32(text, zlib.crc32(digest.encode())).to_bytes(4)
