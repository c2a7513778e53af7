"""The hook through which a caller may cache the model's slow steps."""

from collections.abc import Callable
from typing import Any

# Raise this whenever a change to the numerics changes a result; it is part of every cache key.
NUMERICS_VERSION = 3

# memo(kind, key, compute) gives what compute() does, which must be JSON data.
# repr(key) tells results apart.
Memo = Callable[[str, tuple[object, ...], Callable[[], Any]], Any]


def no_memo(kind: str, key: tuple[object, ...], compute: Callable[[], Any]) -> Any:
    return compute()


def remembering(memo: Memo) -> Memo:
    """`memo`, but holding each result for as long as the returned function lives."""
    held: dict[tuple[str, tuple[object, ...]], Any] = {}

    def remember(kind: str, key: tuple[object, ...], compute: Callable[[], Any]) -> Any:
        if (kind, key) not in held:
            held[kind, key] = memo(kind, key, compute)
        return held[kind, key]

    return remember
