"""The hook through which a caller caches the model's slow steps, and limits their time.

A long job is a series of short steps, each of which goes through a `Cache`. To interrupt the job,
the caller wraps the cache in `with_time_limit`, and the job raises `TimeLimitReached` with its
progress. Calling the job again with the same cache replays the finished steps and carries on.
"""

import functools
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

# cache(kind, key, compute) returns what compute() returns, which must be JSON data.
# Two results of one kind are the same if their keys have the same repr.
Cache = Callable[[str, tuple[object, ...], Callable[[], Any]], Any]


def no_cache(kind: str, key: tuple[object, ...], compute: Callable[[], Any]) -> Any:
    """Compute the result, and store nothing."""
    return compute()


def memoized(cache: Cache) -> Cache:
    """Wrap `cache` so that each result stays in memory for as long as the wrapper lives."""
    results: dict[tuple[str, tuple[object, ...]], Any] = {}

    def lookup(kind: str, key: tuple[object, ...], compute: Callable[[], Any]) -> Any:
        if (kind, key) not in results:
            results[kind, key] = cache(kind, key, compute)
        return results[kind, key]

    return lookup


class TimeLimitReached(Exception):
    """A long job stopped early, as its time ran out or the server was too busy for a new step.

    `progress` is the fraction of the job that is done, from 0 to 1.
    """

    def __init__(self, progress: float = 0.0) -> None:
        super().__init__(progress)
        self.progress = progress


def with_time_limit(seconds: float | None, cache: Cache) -> Cache:
    """Wrap `cache` so that a miss raises `TimeLimitReached` after `seconds`. None is no limit.

    The clock starts at the first miss, so that replaying cached steps cannot use up the time.
    With 0 seconds, only what is already cached can be had.
    """
    if seconds is None:
        return cache
    deadline = functools.cache(lambda: time.monotonic() + seconds)

    def limited(kind: str, key: tuple[object, ...], compute: Callable[[], Any]) -> Any:
        def compute_in_time() -> Any:
            if deadline() <= time.monotonic():
                raise TimeoutError
            return compute()

        try:
            return cache(kind, key, compute_in_time)
        except TimeoutError:  # The server's cache raises this too, when other jobs are running.
            raise TimeLimitReached from None

    return limited


@contextmanager
def job_stage(index: int, count: int) -> Iterator[None]:
    """Mark a block as stage `index` of `count` equal stages, counted from 0.

    A `TimeLimitReached` from the block leaves it with the progress of the whole job.
    """
    try:
        yield
    except TimeLimitReached as limit:
        raise TimeLimitReached((index + limit.progress) / count) from None
