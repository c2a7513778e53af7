"""A queue for light requests, as threads that trade the interpreter lock all finish later."""

import math
import threading
import time
from collections import deque

_LONGEST_TURN_SECONDS = 0.5  # after which the next goes ahead, so one slow step stalls nobody
_CROWD = 3  # waiting requests; one user's page seldom has as many
_CROWDED_SECONDS = 1.0  # previews empty the queue at once, which does not mean the crowd has left


class Turns:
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
        while not ticket.wait(_LONGEST_TURN_SECONDS / 5):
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
        return time.monotonic() - self._turn_began > _LONGEST_TURN_SECONDS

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
