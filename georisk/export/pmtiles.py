"""The vector tiles in one PMTiles file, for hosting with no server."""

import gzip
from collections.abc import Iterator
from html import escape
from pathlib import Path

import numpy as np
from pmtiles.tile import Compression, TileType, zxy_to_tileid
from pmtiles.writer import write

from georisk.kernel import mercator
from georisk.runtime.parallel import in_threads
from georisk.store.index import boxes_of
from georisk.store.reader import Store
from georisk.tiles.footprints import FootprintFinder
from georisk.tiles.mvt import mvt_tile, vector_layers
from georisk.tiles.tile import Tile

# A tile's grid is about 0.2 m here, and maps stretch it to closer zooms.
MAX_ZOOM = 15
_WORLD_E7 = np.array([180, 90, 180, 90]) * 10**7


def write_pmtiles(store: Store, path: Path) -> None:
    finder, manifest = FootprintFinder(store), store.manifest
    tiles = sorted(_tiles_with_buildings(store), key=lambda tile: zxy_to_tileid(*tile))
    west, south, east, north = _bounds_e7(store)
    with write(path) as archive:
        for tile, data in zip(tiles, in_threads(lambda tile: mvt_tile(finder, tile), tiles), strict=True):
            if data:
                archive.write_tile(zxy_to_tileid(*tile), gzip.compress(data, 6, mtime=0))
        header = {
            "tile_type": TileType.MVT,
            "tile_compression": Compression.GZIP,
            **{"min_lon_e7": west, "min_lat_e7": south, "max_lon_e7": east, "max_lat_e7": north},
            **{"center_zoom": 10, "center_lon_e7": (west + east) // 2, "center_lat_e7": (south + north) // 2},
        }
        about = {
            "name": manifest.title,
            "description": manifest.caveat,
            "attribution": escape(manifest.attribution),
        }
        legends = {layer.total: layer.legend() for layer in store.layers.values()}
        archive.finalize(header, about | {"vector_layers": vector_layers(finder, MAX_ZOOM), "legends": legends})


def _bounds_e7(store: Store) -> list[int]:
    """Around the whole of each footprint. Readers refuse bounds with no area, as those of one point would be."""
    boxes = np.vstack([store.manifest.bounds, *(_around(boxes_of(table)) for table in store.tables(["bbox"]))])
    return (np.round(_around(boxes) * 1e7) + np.array([-1, -1, 1, 1])).clip(-_WORLD_E7, _WORLD_E7).astype(int).tolist()


def _around(boxes: np.ndarray) -> np.ndarray:
    return np.append(np.fmin.reduce(boxes[:, :2]), np.fmax.reduce(boxes[:, 2:]))


def _tiles_with_buildings(store: Store) -> Iterator[Tile]:
    deepest: set[tuple[int, int]] = set()
    for table in store.tables(["bbox"]):
        boxes = boxes_of(table)
        west, south, east, north = boxes[~np.isnan(boxes[:, 0])].T
        corners = np.column_stack([*mercator.to_world(west, north), *mercator.to_world(east, south)])
        spans = np.clip(corners * 2**MAX_ZOOM, 0, 2**MAX_ZOOM - 1).astype(int)
        for left, top, right, bottom in np.unique(spans, axis=0).tolist():
            deepest.update((x, y) for x in range(left, right + 1) for y in range(top, bottom + 1))
    for up in range(MAX_ZOOM + 1):
        yield from {Tile(MAX_ZOOM - up, x >> up, y >> up) for x, y in deepest}
