"""The hook through which a caller may cache the model's slow steps, and its time limit."""

import functools
import time
from collections.abc import Callable
from typing import Any

# The hook through which a caller may cache the model's slow steps.

# Raise this whenever a change to the numerics changes a result; it is part of every cache key.
NUMERICS_VERSION = 3

# memo(kind, key, compute) gives what compute() does, which must be JSON data.
# repr(key) tells results apart.
Cache = Callable[[str, tuple[object, ...], Callable[[], Any]], Any]


def no_cache(kind: str, key: tuple[object, ...], compute: Callable[[], Any]) -> Any:
    return compute()


def memoized(cache: Cache) -> Cache:
    """`memo`, but holding each result for as long as the returned function lives."""
    held: dict[tuple[str, tuple[object, ...]], Any] = {}

    def remember(kind: str, key: tuple[object, ...], compute: Callable[[], Any]) -> Any:
        if (kind, key) not in held:
            held[kind, key] = cache(kind, key, compute)
        return held[kind, key]

    return remember


# Do slow work for a bounded time, and leave its steps in the memo for the next call.


class TimeLimitReached(Exception):
    """A step was not in the memo, and it is too late to start it, or the server too busy."""


def deadline_in(seconds: float | None) -> float | None:
    return None if seconds is None else time.monotonic() + seconds


def with_deadline(deadline: float | None, cache: Cache) -> Cache:
    """`memo`, but raising OutOfTime in place of new work after a `time.monotonic` deadline."""
    return cache if deadline is None else _timed(cache, lambda: deadline)


def with_time_limit(seconds: float | None, cache: Cache) -> Cache:
    """The same, counted from the first new step, so that a long replay cannot use up the time."""
    return (
        cache
        if seconds is None
        else _timed(cache, functools.cache(lambda: time.monotonic() + seconds))
    )


def _timed(cache: Cache, deadline: Callable[[], float]) -> Cache:
    def timed(kind: str, key: tuple[object, ...], compute: Callable[[], Any]) -> Any:
        def in_time() -> Any:
            if deadline() <= time.monotonic():
                raise TimeoutError
            return compute()

        try:
            return cache(kind, key, in_time)
        except TimeoutError:
            raise TimeLimitReached from None

    return timed
