"""The cache of results, on disk, in Redis or in memory."""

import contextlib
import hashlib
import json
import logging
import os
import re
import shutil
import sqlite3
import threading
import time
import zlib
from collections import Counter, OrderedDict, defaultdict
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any, Protocol

import diskcache
from diskcache.core import MODE_BINARY, MODE_RAW

from .. import __version__
from ..model.caching import NUMERICS_VERSION
from ..model.units import InputError

# Where cached bytes live: a folder or Redis, which may raise anything, or memory.

_OWN_FILE = re.compile(r"[0-9a-f]{2}[/\\][0-9a-f]{2}[/\\][0-9a-f]{28}\.val")
_PAGE_BYTES = 4096  # in SQLite
_MAX_LOG_BYTES = 64 * _PAGE_BYTES
_PROBE_SECONDS = 0.5
_REDIS_SECONDS = 24 * 3600
_ENTRY_BYTES = 250  # what a key and its place in a dictionary take


class Store(Protocol):
    def get(self, namespace: str, key: str) -> bytes | None: ...
    def set(self, namespace: str, key: str, value: bytes) -> bool:
        """Whether it was kept."""


class MemoryStore:
    """Each shelf drops what was used longest ago to stay in `size_bytes`, but never its newest."""

    def __init__(self, size_bytes: int) -> None:
        self._limit = size_bytes
        self._shelves: dict[str, OrderedDict[str, bytes]] = defaultdict(OrderedDict)
        self._sizes: Counter[str] = Counter()
        self._lock = threading.Lock()

    def get(self, namespace: str, key: str) -> bytes | None:
        with self._lock:
            values = self._shelves[namespace]
            if key in values:
                values.move_to_end(key)
            return values.get(key)

    def set(self, namespace: str, key: str, value: bytes) -> bool:
        with self._lock:
            values = self._shelves[namespace]
            if key in values:
                self._sizes[namespace] -= _ENTRY_BYTES + len(values.pop(key))
            values[key] = value
            self._sizes[namespace] += _ENTRY_BYTES + len(value)
            while self._sizes[namespace] > self._limit and len(values) > 1:
                self._sizes[namespace] -= _ENTRY_BYTES + len(values.popitem(last=False)[1])
        return True

    def clear(self) -> None:
        with self._lock:
            self._shelves.clear()
            self._sizes.clear()


class _BytesOnly(diskcache.Disk):  # type: ignore[misc]
    """The stock Disk unpickles, opens or deletes whatever a row tells it to (CVE-2025-69872)."""

    def fetch(self, mode: int, filename: str | None, value: Any, read: bool) -> bytes | None:
        if mode == MODE_BINARY and _OWN_FILE.fullmatch(filename or ""):
            return bytes(super().fetch(mode, filename, value, False))
        return value if mode == MODE_RAW and isinstance(value, bytes) else None

    def remove(self, file_path: str) -> None:
        if _OWN_FILE.fullmatch(file_path):
            super().remove(file_path)


class FolderStore:
    """Designs and pictures have a cache each, so a flood of pictures evicts no design."""

    def __init__(self, folder: Path, size_bytes: int) -> None:
        self._folder = folder
        self._limits = {"designs": size_bytes // 4, "pictures": size_bytes - size_bytes // 4}
        self._open: dict[str, diskcache.Cache] = {}
        self._opening = threading.Lock()

    def get(self, namespace: str, key: str) -> bytes | None:
        return self._use(namespace, lambda cache: cache.get(key))

    def set(self, namespace: str, key: str, value: bytes) -> bool:
        return bool(self._use(namespace, lambda cache: _set_within_limit(cache, key, value)))

    def _use(self, namespace: str, action: Callable[[diskcache.Cache], Any]) -> Any:
        try:
            return action(self._shelf(namespace))
        except Exception as error:
            if isinstance(error, diskcache.Timeout) and "locked" in str(error.__context__):
                return None  # another worker is writing, which is no fault
            self._open.pop(namespace, None)
            if type(error) is sqlite3.DatabaseError:  # corrupt, so start it afresh
                shutil.rmtree(self._folder / namespace, ignore_errors=True)
            raise

    def _shelf(self, namespace: str) -> diskcache.Cache:
        folder = self._folder / namespace
        with self._opening:
            if namespace not in self._open or not folder.exists():
                self._folder.mkdir(0o700, parents=True, exist_ok=True)
                folder.mkdir(0o700, exist_ok=True)
                if hasattr(os, "getuid") and folder.stat().st_uid != os.getuid():
                    raise PermissionError("the folder belongs to another user")
                _probe(folder / diskcache.core.DBNAME)
                self._open[namespace] = _open_cache(folder, self._limits[namespace])
            return self._open[namespace]


def _open_cache(folder: Path, size_bytes: int) -> diskcache.Cache:
    """diskcache does not count SQLite's write-ahead log, so a tenth of the size is left for it."""
    log_bytes = min(size_bytes // 40, _MAX_LOG_BYTES)
    return diskcache.Cache(
        folder,
        timeout=0.2,
        disk=_BytesOnly,
        size_limit=int(0.9 * size_bytes),
        cull_limit=1,
        sqlite_wal_autocheckpoint=max(1, log_bytes // _PAGE_BYTES),
        sqlite_journal_size_limit=log_bytes,
        sqlite_mmap_size=0,
        sqlite_cache_size=64,  # pages; the usual 32 MB would be for each thread
    )


def _set_within_limit(cache: diskcache.Cache, key: str, value: bytes) -> bool:
    """`Cache.set` evicts only `cull_limit` entries, which may be far smaller than the new one.

    `Cache.cull` evicts ten at a time, so in a cache of very few entries it takes the new one too.
    """
    if len(value) > cache.size_limit:
        return False
    cache.set(key, value)
    if cache.volume() > cache.size_limit:
        with contextlib.suppress(diskcache.Timeout):  # another worker is writing, and culls next
            cache.cull()
    return key in cache


def _probe(database: Path) -> None:
    """Fail at once on a locked database, which diskcache would retry for a minute."""
    connection = sqlite3.connect(database, timeout=_PROBE_SECONDS, isolation_level=None)
    try:
        connection.execute("BEGIN IMMEDIATE")
    finally:
        connection.close()


class RedisStore:
    """Redis bounds its own size through `maxmemory`; entries also expire after a day."""

    def __init__(self, url: str) -> None:
        try:
            import redis
            from redis.backoff import NoBackoff
            from redis.retry import Retry

            self._client = redis.Redis.from_url(
                url, socket_timeout=0.3, socket_connect_timeout=0.3, retry=Retry(NoBackoff(), 0)
            )
        except ImportError:
            raise InputError(
                "NFDASH_CACHE", "Redis needs nfdash's [redis] extra; install it"
            ) from None
        except ValueError:
            raise InputError(
                "NFDASH_CACHE", "the address is not allowed; give redis://HOST:PORT/DB"
            ) from None

    def get(self, namespace: str, key: str) -> bytes | None:
        value = self._client.get(f"nfdash:{namespace}:{key}")
        return value if isinstance(value, bytes) else None

    def set(self, namespace: str, key: str, value: bytes) -> bool:
        return bool(self._client.set(f"nfdash:{namespace}:{key}", value, ex=_REDIS_SECONDS))


def open_store(location: str, size_mb: int) -> Store | None:
    """`location` is a folder, a Redis address or "off". Nothing is touched until first use."""
    if location == "off":
        return None
    if "://" in location:
        return RedisStore(location)
    return FolderStore(Path(location).expanduser(), size_mb * 2**20)


# The server's Memo: results by key, computed once at a time, with any failure a miss.

log = logging.getLogger("nfdash")
JOB_STEP = "quiet"  # the kind of step that is part of a long job, whichever request takes it
_MEMORY_BYTES = 24 << 20  # for each shelf
_SLOW_SECONDS = 0.2
_WAIT_SECONDS = 0.5  # for another thread's result; a longer wait would tie up all the threads
_REST_SECONDS = 5.0  # a store that failed is left alone this long


class ResultCache:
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

    def load(self, namespace: str, digest: str) -> bytes | None:
        """What any worker saved in the store, if it is still there and whole."""
        stored = self._attempt(lambda store: store.get(namespace, digest))
        if stored and stored[:4] == _checksum(digest, stored[4:]):  # a cut value raises nothing
            return bytes(stored[4:])
        return None

    def save(self, namespace: str, digest: str, content: bytes) -> bool:
        """Whether the store took it."""
        checked = _checksum(digest, content) + content
        return bool(self._attempt(lambda store: store.set(namespace, digest, checked)))

    def _stored(self, kind: str, digest: str, compute: Callable[[], Any]) -> Any:
        namespace = "pictures" if kind == "picture" else "designs"
        if held := self._memory.get(namespace, digest):
            return json.loads(held)
        if stored := self.load(namespace, digest):
            return json.loads(stored)
        started = time.thread_time()
        value = compute()
        slow = kind == JOB_STEP or time.thread_time() - started > _SLOW_SECONDS
        text = json.dumps(value).encode()
        kept = self.save(namespace, digest, text)
        if slow or not kept:
            self._memory.set(namespace, digest, text)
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
