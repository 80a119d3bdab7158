"""The result that is being served, with its caches. A new run gets a new site, so nothing goes stale."""

import logging
from collections.abc import Callable, Hashable
from functools import cached_property
from pathlib import Path
from threading import Lock, RLock
from typing import Any, TypeVar

from cachetools import LRUCache
from werkzeug.exceptions import NotFound

from georisk.analysis.layers import Layer
from georisk.engine.study import Study
from georisk.io.errors import InputError, listing
from georisk.query.reassess import stored_study
from georisk.store.reader import Store, open_store
from georisk.tiles.footprints import FootprintFinder

# What a cache entry costs beside its bytes, so that empty tiles cannot pile up.
_ENTRY_BYTES = 400
PLANS_KEPT = 6
T = TypeVar("T")


class ServedResult:
    def __init__(self, store: Store, cache_bytes: int) -> None:
        self.store = store
        self.manifest = store.manifest
        self.run: str = store.manifest["run"]
        self.finder = FootprintFinder(store)
        self._tiles: LRUCache[Hashable, bytes] = LRUCache(cache_bytes, lambda data: len(data) + _ENTRY_BYTES)
        self._lock = Lock()
        self._works: LRUCache[Hashable, Any] = LRUCache(PLANS_KEPT)
        self._working = RLock()

    @cached_property
    def study(self) -> Study:
        return stored_study(self.store)

    def layer(self, name: str) -> Layer:
        if name not in self.store.layers:
            raise NotFound(f"There is no layer '{name}'. There are: {listing(self.store.layers)}.")
        return self.store.layers[name]

    def worked_out(self, key: Hashable, work: Callable[[], T]) -> T:
        """For plans and reports. They are made one at a time, so that tiles go on being served."""
        with self._working:
            if key not in self._works:
                self._works[key] = work()
            return self._works[key]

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
        self._served = ServedResult(open_store(folder), cache_bytes)
        self._lock = Lock()

    def current(self) -> ServedResult:
        if not self._served.store.is_current:
            with self._lock:
                try:
                    if not self._served.store.is_current:
                        self._served = ServedResult(open_store(self._served.store.folder), self._cache_bytes)
                except InputError as error:
                    logging.getLogger(__name__).warning("The earlier result is still served. %s", error)
        return self._served
