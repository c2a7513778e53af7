"""The server's cache of results, and the stores that hold its bytes.

`ResultCache` implements the model's `Cache` hook. It keeps each result as JSON in a `Store`, which
is a folder or Redis and is shared by all workers, and falls back on a `MemoryStore`. Every key
includes `source_digest()`, so a change to the code or to a library never serves an old result.

A store has two namespaces with separate limits: "pictures" for sampled plots and finished
responses, and "designs" for all other results.
"""

import contextlib
import functools
import hashlib
import importlib.metadata
import json
import logging
import os
import re
import shutil
import sqlite3
import threading
import time
import zlib
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any, Protocol

import diskcache
from cachetools import LRUCache
from diskcache.core import MODE_BINARY, MODE_RAW

from ..model.units import InputError
from .static import ASSETS, PACKAGE

log = logging.getLogger("nfdash")

# Results of this kind are steps of a long job, whichever request computes them.
JOB_STEP = "quiet"

# The numbers, the plots and the page's components depend on the versions of these libraries.
_LIBRARIES = (
    "contourpy",
    "dash",
    "dash-bootstrap-components",
    "matplotlib",
    "numpy",
    "plotly",
    "scipy",
)

_MEMORY_BYTES = 24 << 20  # for each namespace
_ENTRY_OVERHEAD_BYTES = 250  # for a key and its slot in a dictionary
_SLOW_SECONDS = 0.2  # A result that takes more processor time is kept in memory as well.
_WAIT_SECONDS = 0.5  # A longer wait for another thread's result would tie up all the threads.
_RETRY_SECONDS = 5.0  # A store that has failed is not used again for this long.

_VALUE_FILE = re.compile(r"[0-9a-f]{2}[/\\][0-9a-f]{2}[/\\][0-9a-f]{28}\.val")  # diskcache's names
_SQLITE_PAGE_BYTES = 4096
_MAX_LOG_BYTES = 64 * _SQLITE_PAGE_BYTES
_PROBE_SECONDS = 0.5
_REDIS_EXPIRY_SECONDS = 24 * 3600


@functools.cache
def source_digest() -> str:
    """Return a SHA-256 digest of nfdash's source files and of its libraries' versions.

    The version number of nfdash would not be enough, because a clone is also served between
    releases.
    """
    digest = hashlib.sha256(" ".join(map(importlib.metadata.version, _LIBRARIES)).encode())
    for file in [*sorted(PACKAGE.rglob("*.py")), *sorted(ASSETS.glob("*.js"))]:
        digest.update(file.read_bytes())
    return digest.hexdigest()


class Store(Protocol):
    """Bytes by namespace and key. Either method may raise any exception if the store is broken."""

    def get(self, namespace: str, key: str) -> bytes | None:
        """Return the value, or None if the store does not have it."""

    def set(self, namespace: str, key: str, value: bytes) -> bool:
        """Save the value, and return whether the store kept it."""


class MemoryStore:
    """A thread-safe store in this process, with an LRU cache of `size_bytes` for each namespace.

    A value that is larger than the limit evicts all the others, and is kept.
    """

    def __init__(self, size_bytes: int) -> None:
        def size_of(value: bytes) -> int:
            return min(_ENTRY_OVERHEAD_BYTES + len(value), size_bytes)

        self._caches: dict[str, LRUCache[str, bytes]] = defaultdict(
            lambda: LRUCache(size_bytes, getsizeof=size_of)
        )
        self._lock = threading.Lock()

    def get(self, namespace: str, key: str) -> bytes | None:
        with self._lock:
            return self._caches[namespace].get(key)

    def set(self, namespace: str, key: str, value: bytes) -> bool:
        with self._lock:
            self._caches[namespace][key] = value
        return True

    def clear(self) -> None:
        with self._lock:
            self._caches.clear()


class _BytesOnlyDisk(diskcache.Disk):  # type: ignore[misc]
    """A diskcache `Disk` that reads only bytes, and touches only the cache's own files.

    The stock class unpickles, opens or deletes whatever a database row names (CVE-2025-69872).
    """

    def fetch(self, mode: int, filename: str | None, value: Any, read: bool) -> bytes | None:
        if mode == MODE_BINARY and _VALUE_FILE.fullmatch(filename or ""):
            return bytes(super().fetch(mode, filename, value, False))
        return value if mode == MODE_RAW and isinstance(value, bytes) else None

    def remove(self, file_path: str) -> None:
        if _VALUE_FILE.fullmatch(file_path):
            super().remove(file_path)


class FolderStore:
    """A store on disk. Each namespace has its own cache, so many plots cannot evict a design."""

    def __init__(self, folder: Path, size_bytes: int) -> None:
        self._folder = folder
        self._limits = {"designs": size_bytes // 4, "pictures": size_bytes - size_bytes // 4}
        self._caches: dict[str, diskcache.Cache] = {}
        self._lock = threading.Lock()

    def get(self, namespace: str, key: str) -> bytes | None:
        return self._with_cache(namespace, lambda cache: cache.get(key))

    def set(self, namespace: str, key: str, value: bytes) -> bool:
        return bool(self._with_cache(namespace, lambda cache: _set_within_limit(cache, key, value)))

    def _with_cache(self, namespace: str, action: Callable[[diskcache.Cache], Any]) -> Any:
        try:
            return action(self._cache_for(namespace))
        except Exception as error:
            if isinstance(error, diskcache.Timeout) and "locked" in str(error.__context__):
                return None  # Another worker is writing, which is not a failure.
            self._caches.pop(namespace, None)
            if type(error) is sqlite3.DatabaseError:  # The database is corrupt, so start again.
                shutil.rmtree(self._folder / namespace, ignore_errors=True)
            raise

    def _cache_for(self, namespace: str) -> diskcache.Cache:
        folder = self._folder / namespace
        with self._lock:
            if namespace not in self._caches or not folder.exists():
                self._folder.mkdir(0o700, parents=True, exist_ok=True)
                folder.mkdir(0o700, exist_ok=True)
                if hasattr(os, "getuid") and folder.stat().st_uid != os.getuid():
                    raise PermissionError("the folder belongs to another user")
                _raise_if_locked(folder / diskcache.core.DBNAME)
                self._caches[namespace] = _open_cache(folder, self._limits[namespace])
            return self._caches[namespace]


def _open_cache(folder: Path, size_bytes: int) -> diskcache.Cache:
    """Open a cache, leaving a tenth of the size for the SQLite log, which diskcache ignores."""
    log_bytes = min(size_bytes // 40, _MAX_LOG_BYTES)
    return diskcache.Cache(
        folder,
        timeout=0.2,
        disk=_BytesOnlyDisk,
        size_limit=int(0.9 * size_bytes),
        cull_limit=1,
        sqlite_wal_autocheckpoint=max(1, log_bytes // _SQLITE_PAGE_BYTES),
        sqlite_journal_size_limit=log_bytes,
        sqlite_mmap_size=0,
        sqlite_cache_size=64,  # in pages; the default would take 32 MB for each thread
    )


def _set_within_limit(cache: diskcache.Cache, key: str, value: bytes) -> bool:
    """Save a value, evict others to stay within the limit, and return whether it was kept.

    `Cache.set` evicts only `cull_limit` entries, which may be far smaller than the new one.
    `Cache.cull` evicts ten at a time, so in a cache of very few entries it evicts the new one too.
    """
    if len(value) > cache.size_limit:
        return False
    cache.set(key, value)
    if cache.volume() > cache.size_limit:
        with contextlib.suppress(diskcache.Timeout):  # Another worker is writing, and will cull.
            cache.cull()
    return key in cache


def _raise_if_locked(database: Path) -> None:
    """Fail at once on a locked database, which diskcache would retry for a minute."""
    connection = sqlite3.connect(database, timeout=_PROBE_SECONDS, isolation_level=None)
    try:
        connection.execute("BEGIN IMMEDIATE")
    finally:
        connection.close()


class RedisStore:
    """A store in Redis, which limits its own size through `maxmemory`. Entries last a day."""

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
        return bool(self._client.set(f"nfdash:{namespace}:{key}", value, ex=_REDIS_EXPIRY_SECONDS))


def open_store(location: str, size_mb: int) -> Store | None:
    """Return the store at `location`, which is a folder or a Redis URL, or None for "off".

    The folder is not created, nor Redis contacted, until the store is first used.
    """
    if location == "off":
        return None
    if "://" in location:
        return RedisStore(location)
    return FolderStore(Path(location).expanduser(), size_mb * 2**20)


class ResultCache:
    """Cache results in a store, and treat any failure of that store as a miss.

    A request that is retried must find the steps that it has already computed. Memory therefore
    also keeps whatever the store refused, and slow steps, which a small store could evict too soon.
    """

    def __init__(self, store: Store | None) -> None:
        self._store, self._memory = store, MemoryStore(_MEMORY_BYTES)
        self._source_digest = source_digest()
        self._running: dict[str, Future[Any]] = {}
        self._lock = threading.Lock()
        self._retry_at, self._has_warned = 0.0, False

    def __call__(self, kind: str, key: tuple[object, ...], compute: Callable[[], Any]) -> Any:
        """Return the cached result for `kind` and `key`, or call `compute` and cache its result.

        If another thread is computing the same result, wait briefly for that one, and raise
        TimeoutError if it does not finish.
        """
        full_key = repr((self._source_digest, kind, key))
        digest = hashlib.sha256(full_key.encode()).hexdigest()
        future: Future[Any] = Future()
        with self._lock:
            first = self._running.setdefault(digest, future)
        if first is not future:
            return first.result(0 if kind == JOB_STEP else _WAIT_SECONDS)
        try:
            future.set_result(self._get_or_compute(kind, digest, compute))
        except BaseException as error:
            future.set_exception(error)
        with self._lock:
            del self._running[digest]
        return future.result()

    def clear(self) -> None:
        """Forget the results in memory. The store is left as it is."""
        self._memory.clear()

    def load(self, namespace: str, digest: str) -> bytes | None:
        """Return the bytes that any worker saved in the store, or None if missing or damaged."""
        stored = self._try_store(lambda store: store.get(namespace, digest))
        # A store returns a truncated value without an error, so each value starts with a checksum.
        if stored and stored[:4] == _checksum(digest, stored[4:]):
            return bytes(stored[4:])
        return None

    def save(self, namespace: str, digest: str, content: bytes) -> bool:
        """Save bytes for all workers, and return whether the store kept them."""
        checked = _checksum(digest, content) + content
        return bool(self._try_store(lambda store: store.set(namespace, digest, checked)))

    def _get_or_compute(self, kind: str, digest: str, compute: Callable[[], Any]) -> Any:
        namespace = "pictures" if kind == "picture" else "designs"
        if in_memory := self._memory.get(namespace, digest):
            return json.loads(in_memory)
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

    def _try_store(self, action: Callable[[Store], Any]) -> Any:
        """Return `action(store)`, or None if the store is absent or failing. Log one failure."""
        if self._store is None or time.monotonic() < self._retry_at:
            return None
        try:
            return action(self._store)
        except Exception as error:
            self._retry_at = time.monotonic() + _RETRY_SECONDS
            with self._lock:
                has_warned, self._has_warned = self._has_warned, True
            if not has_warned:
                log.warning("The cache failed, so memory stands in until it works: %r", error)
            return None


def _checksum(digest: str, text: bytes) -> bytes:
    return zlib.crc32(text, zlib.crc32(digest.encode())).to_bytes(4)
