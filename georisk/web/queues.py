"""Slow work waits its turn in a short queue, so that it never holds the threads that tiles need."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock, Semaphore

from werkzeug.exceptions import ServiceUnavailable

# How many requests of each kind a process holds, with the one that it is working on. A map asks for six tiles at once.
PLACES = {"reports": 3, "plans": 8, "assessments": 4, "selections": 8, "maps": 3}
# Those that are left always serve everything else.
THREADS = sum(PLACES.values()) + 5
RETRY_AFTER_S = 10


class Queue:
    def __init__(self, name: str) -> None:
        self._name, self._places, self._working = name, Semaphore(PLACES[name]), Lock()

    @contextmanager
    def turn(self) -> Iterator[None]:
        if not self._places.acquire(blocking=False):
            busy = f"The server is busy with other {self._name}. Ask again in {RETRY_AFTER_S} seconds."
            raise ServiceUnavailable(busy, retry_after=RETRY_AFTER_S)
        try:
            with self._working:
                yield
        finally:
            self._places.release()
