"""The result that is being served, with its caches. A new run gets new ones, so nothing goes stale."""

import logging
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from threading import Lock
from typing import Any, TypeVar

from cachetools import LRUCache
from werkzeug.exceptions import NotFound, UnprocessableEntity

from georisk.analysis.layers import Layer
from georisk.engine.study import Study
from georisk.io.errors import InputError
from georisk.query.reassess import stored_study
from georisk.query.result import Result
from georisk.query.selection import choices_of
from georisk.store.reader import Store, open_store
from georisk.tiles.footprints import FootprintFinder
from georisk.tiles.regions import RegionTiles
from georisk.web.queues import PLACES, Queue

# What a cache entry costs beside its bytes, so that empty tiles cannot pile up.
_ENTRY_BYTES = 400
# How many results of each kind of slow work are kept.
KEPT = {"plans": 16, "reports": 8, "selections": 4}
T = TypeVar("T")


class ServedResult:
    def __init__(self, store: Store, cache_bytes: int, queues: dict[str, Queue]) -> None:
        self.store, self.queues = store, queues
        self.result = Result(store)
        self.manifest = store.manifest
        self.run: str = store.manifest.run
        self.finder = FootprintFinder(store)
        self._tiles: LRUCache[Hashable, bytes] = LRUCache(cache_bytes, lambda data: len(data) + _ENTRY_BYTES)
        self._lock = Lock()
        self._works: dict[str, LRUCache[Hashable, Any]] = {queue: LRUCache(size) for queue, size in KEPT.items()}

    @cached_property
    def study(self) -> Study:
        return stored_study(self.store)

    @cached_property
    def region_tiles(self) -> RegionTiles:
        return RegionTiles(self.store)

    @cached_property
    def choices(self) -> dict[str, list[str]]:
        return choices_of(self.store)

    @cached_property
    def views(self) -> dict[str, Layer]:
        """The layers, and the other ways to show them."""
        stored = self.store.layers
        return stored | {
            view.name: view for layer in stored.values() for view in self.study.analysis.other_views(layer)
        }

    def view(self, name: str) -> Layer:
        return self.layer(name) if name in self.store.layers or name not in self.views else self.views[name]

    def layer(self, name: str) -> Layer:
        try:
            return self.store.layer(name)
        except InputError as error:
            raise NotFound(str(error)) from None

    def check_region(self, name: str) -> None:
        if name not in self.store.tree.row_of:
            raise NotFound(f"There is no region '{name}'. /api/v1/regions lists them.")

    @contextmanager
    def refusing_bad_input(self) -> Iterator[None]:
        """Unless a new run has taken the folder's place, in which case the request is tried again."""
        try:
            yield
        except InputError as error:
            if not self.store.is_current:
                raise
            raise UnprocessableEntity(str(error).replace(str(self.store.folder), "")) from None

    def worked_out(self, key: Hashable, work: Callable[[], T], queue: str = "plans") -> T:
        """What is already known waits for nothing. `work` must not ask for other work."""

        def known() -> Any:
            with self._lock:
                return self._works[queue].get(key)

        if (found := known()) is None:
            with self.queues[queue].turn():
                found = work() if (found := known()) is None else found
                with self._lock:
                    self._works[queue][key] = found
        return found

    def cached(self, key: Hashable, make: Callable[[], bytes]) -> bytes:
        with self._lock:
            data = self._tiles.get(key)
        if data is None:
            data = make()
            if len(data) + _ENTRY_BYTES <= self._tiles.maxsize:
                with self._lock:
                    self._tiles[key] = data
        return data


class LiveResult:
    """Follows the folder as new runs replace it."""

    def __init__(self, folder: Path, cache_bytes: int) -> None:
        self._cache_bytes = cache_bytes
        self._queues = {name: Queue(name) for name in PLACES}
        self._served = ServedResult(open_store(folder), cache_bytes, self._queues)
        self._lock = Lock()

    def current(self) -> ServedResult:
        if not self._served.store.is_current:
            with self._lock:
                try:
                    if not self._served.store.is_current:
                        self._served = ServedResult(
                            open_store(self._served.store.folder), self._cache_bytes, self._queues
                        )
                except InputError as error:
                    logging.getLogger(__name__).warning("The earlier result is still served. %s", error)
        return self._served
