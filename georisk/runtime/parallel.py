"""Work on a stream of items in parallel, in order, with only a few in hand at a time."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol, TypeVar

T = TypeVar("T")
R = TypeVar("R")

# Part of the work holds the interpreter's lock, so more threads than this only cost memory.
MOST_THREADS = 4


class Spread(Protocol):
    """Like `map`, but in threads or on other machines. The work and the items must then pickle."""

    def __call__(self, work: Callable[[T], R], items: Iterable[T], /) -> Iterator[R]: ...


def in_order(submit: Callable[[T], Future[R]], items: Iterable[T], in_hand: int) -> Generator[R, None, None]:
    pending: deque[Future[R]] = deque()
    try:
        for item in items:
            pending.append(submit(item))
            if len(pending) >= in_hand:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def thread_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MOST_THREADS)


def in_threads(work: Callable[[T], R], items: Iterable[T]) -> Generator[R, None, None]:
    with ThreadPoolExecutor(threads := thread_count()) as pool:
        yield from in_order(lambda item: pool.submit(work, item), items, threads + 1)
