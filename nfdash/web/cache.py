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
from .stores import Store

log = logging.getLogger("nfdash")
_REST_SECONDS = 5.0  # a store that failed is left alone this long


class Cache:
    def __init__(self, store: Store | None, salt: str = "") -> None:
        """`salt` joins the key of every picture."""
        self._store, self._salt = store, salt
        self._running: dict[str, Future[Any]] = {}
        self._lock = threading.Lock()
        self._rest_until, self._failing = 0.0, False

    def __call__(self, kind: str, key: tuple[object, ...], compute: Callable[[], Any]) -> Any:
        """Threads that want the same result wait for the first, even with no working store."""
        shelf = "pictures" if kind in ("picture", "frame") else "designs"
        named = (NUMERICS_VERSION, __version__, self._salt * (shelf == "pictures"), kind, key)
        digest = hashlib.sha256(repr(named).encode()).hexdigest()
        mine: Future[Any] = Future()
        with self._lock:
            first = self._running.setdefault(digest, mine)
        if first is not mine:
            return first.result()
        try:
            if (value := self._load(shelf, digest)) is None:
                log.debug("computing %s %s", kind, digest[:12])
                value = compute()
                self._save(shelf, digest, value)
        except BaseException as error:
            mine.set_exception(error)
            raise
        else:
            mine.set_result(value)
            return value
        finally:
            with self._lock:
                del self._running[digest]

    def _load(self, shelf: str, digest: str) -> Any:
        stored = self._attempt(lambda store: store.get(shelf, digest))
        if stored and stored[:4] == _checksum(
            digest, stored[4:]
        ):  # a cut value comes back silently
            return json.loads(stored[4:])
        return None

    def _save(self, shelf: str, digest: str, value: Any) -> None:
        def save(store: Store) -> None:
            text = json.dumps(value, separators=(",", ":")).encode()
            store.set(shelf, digest, _checksum(digest, text) + text)

        self._attempt(save)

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
                log.warning(
                    "The cache failed, so results are computed afresh until it works: %r", error
                )
            return None


def _checksum(digest: str, text: bytes) -> bytes:
    return zlib.crc32(text, zlib.crc32(digest.encode())).to_bytes(4)
