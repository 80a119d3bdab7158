"""Mapbox vector tiles, version 2.1. They are encoded as arrays, since a tile can hold thousands of footprints."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from georisk.io.arrays import bools, floats, nullable, whole
from georisk.io.shapes import parsed
from georisk.store.cells import LEVELS, cell_values
from georisk.tiles import protobuf
from georisk.tiles.footprints import FootprintFinder
from georisk.tiles.tile import CELLS_ACROSS, FOOTPRINTS_FROM_ZOOM, Tile

EXTENT = 4096
BUFFER = 64
_MOVE, _LINE, _CLOSE = 1, 2, 7
_POINT, _POLYGON = 1, 3


def mvt_tile(finder: FootprintFinder, tile: Tile) -> bytes:
    """The layer `cells` when zoomed out, and `buildings` when zoomed in. An empty tile has no bytes."""
    if tile.z < FOOTPRINTS_FROM_ZOOM:
        column, row, sums = tile.cells(finder.store)
        squares = shapely.box(*(edge * EXTENT // CELLS_ACROSS for edge in (column, row, column + 1, row + 1)))
        return encoded_layer("cells", squares, cell_properties(finder, sums))
    table = finder.near(tile.bounds(BUFFER / EXTENT))
    return encoded_layer("buildings", on_the_grid(parsed(table["geometry"]), tile), building_properties(finder, table))


def on_the_grid(shapes: np.ndarray, tile: Tile) -> np.ndarray:
    """From degrees to the tile's own units, cut near its edge."""
    shapes = shapely.transform(shapes, lambda points: tile.place(points, EXTENT))
    flat = shapely.get_dimensions(shapes) < 2
    shapes[flat] = shapely.point_on_surface(shapes[flat])
    overflows = ~flat & (np.abs(shapely.bounds(shapes) - EXTENT / 2).max(axis=1, initial=0) > EXTENT / 2 + BUFFER)
    shapes[overflows] = shapely.clip_by_rect(shapes[overflows], -BUFFER, -BUFFER, EXTENT + BUFFER, EXTENT + BUFFER)
    shapes[~flat] = _valid_on_the_grid(shapes[~flat])
    return shapes


def _valid_on_the_grid(polygons: np.ndarray) -> np.ndarray:
    """Rounding alone is quick, but makes a few cross themselves. Those are snapped by GEOS."""
    crossing = ~shapely.is_valid(shapely.transform(polygons, np.round))
    whole_shapes = shapely.make_valid(polygons[crossing], method="structure", keep_collapsed=False)
    polygons[crossing] = shapely.set_precision(whole_shapes, 1)
    return polygons


def cell_properties(finder: FootprintFinder, sums: np.ndarray) -> pa.Table:
    layers = enumerate(finder.store.layers.values())
    values = {layer.total: nullable(cell_values(sums, at)) for at, layer in layers}
    return pa.table({"buildings": sums[:, 0], **values})


def building_properties(finder: FootprintFinder, table: pa.Table) -> pa.Table:
    layers = finder.store.layers.values()
    hidden = {"geometry", "position", "value", "occupants", *(layer.per for layer in layers)}
    shown = {name: table[name] for name in table.column_names if name not in hidden}
    return pa.table(shown | {layer.total: nullable(layer.values(table)) for layer in layers})


def encoded_layer(name: str, shapes: np.ndarray, properties: pa.Table) -> bytes:
    is_point = shapely.get_type_id(shapes) == shapely.GeometryType.POINT
    geometries = pa.concat_arrays([_points(shapes[is_point]), _polygons(shapes[~is_point])])
    rows = np.append(np.flatnonzero(is_point), np.flatnonzero(~is_point))
    drawn = pc.binary_length(geometries).to_numpy() > 0
    if not drawn.any():
        return b""
    tags, values = _tags(properties.take(rows[drawn]))
    kinds = protobuf.varints(np.where(is_point[rows[drawn]], _POINT, _POLYGON))
    features = protobuf.together(
        protobuf.delimited(2, tags), b"\x18", kinds, protobuf.delimited(4, geometries.filter(drawn))
    )
    fields = {1: pa.array([name]), 2: features, 3: pa.array(properties.column_names), 4: values}
    body = b"".join(protobuf.in_sequence(protobuf.delimited(field, items)) for field, items in fields.items())
    version, extent = b"\x78\x02", b"\x28" + protobuf.in_sequence(protobuf.varints(np.array([EXTENT])))
    return protobuf.in_sequence(protobuf.delimited(3, pa.array([version + body + extent])))


def _tags(properties: pa.Table) -> tuple[pa.Array, pa.Array]:
    """Each feature's pairs of key and value, as indices, and the values. A null is left out."""
    pairs = np.zeros((len(properties), properties.num_columns, 2), np.int64)
    known = np.zeros(pairs.shape[:2], bool)
    values = pa.array([], pa.binary())
    for key, column in enumerate(properties.columns):
        encoded = whole(column).dictionary_encode()
        known[:, key] = bools(encoded.is_valid())
        pairs[:, key, 0], pairs[:, key, 1] = key, encoded.indices.fill_null(0).to_numpy() + len(values)
        if column.type == pa.string():
            encoded_values = protobuf.delimited(1, encoded.dictionary)
        elif column.type == pa.int64():
            encoded_values = protobuf.together(b"\x20", protobuf.varints(encoded.dictionary.to_numpy()))
        else:
            encoded_values = protobuf.together(b"\x19", protobuf.doubles(floats(encoded.dictionary)))
        values = pa.concat_arrays([values, encoded_values])
    return protobuf.varints(pairs[known].ravel(), 2 * known.sum(axis=1)), values


def _points(points: np.ndarray) -> pa.Array:
    steps = protobuf.zigzag(np.round(shapely.get_coordinates(points)).astype(np.int64))
    commands = np.column_stack([np.full(len(points), _MOVE | 1 << 3), steps])
    return protobuf.varints(commands.ravel(), np.full(len(points), 3))


def _polygons(shapes: np.ndarray) -> pa.Array:
    """Each shape's drawing commands. There are none for one that rounds to nothing."""
    parts, shape_of_part = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    rings, part_of_ring = shapely.get_rings(parts, return_index=True)
    exact, ring = shapely.get_coordinates(rings, return_index=True)
    points = np.round(exact).astype(np.int64)

    # The sign of a ring's area tells a hole from an outline, so it must survive the rounding.
    along = np.diff(ring) == 0
    cross = points[:-1, 0] * points[1:, 1] - points[1:, 0] * points[:-1, 1]
    area = np.bincount(ring[1:], cross * along, len(rings))
    outer = np.diff(part_of_ring, prepend=-1) > 0
    sound = np.where(outer, area > 0, area < 0)
    sound &= sound[outer][np.cumsum(outer) - 1]
    # This drops each ring's closing point too.
    kept = np.flatnonzero(along & np.diff(points, axis=0).any(axis=1) & sound[ring[:-1]])
    points, ring = points[kept], ring[kept]

    shape = shape_of_part[part_of_ring[ring]]
    steps = np.where(np.diff(shape, prepend=-1)[:, None] > 0, points, np.diff(points, axis=0, prepend=0))
    first, last = np.diff(ring, prepend=-1) != 0, np.diff(ring, append=-1) != 0
    line = _LINE | (np.bincount(ring)[ring] - 1) << 3
    before = np.select([first, np.roll(first, 1)], [_MOVE | 1 << 3, line], -1)
    commands = np.column_stack([before, protobuf.zigzag(steps), np.where(last, _CLOSE | 1 << 3, -1)])
    counts = np.bincount(shape, (commands >= 0).sum(axis=1), len(shapes)).astype(int)
    return protobuf.varints(commands[commands >= 0], counts)


def vector_layers(finder: FootprintFinder, max_zoom: int) -> list[dict[str, object]]:
    """As TileJSON describes them."""
    none = finder.near((1, 1, -1, -1))
    tables = {
        ("cells", 0, FOOTPRINTS_FROM_ZOOM - 1): cell_properties(finder, finder.store.cells[LEVELS[0]]["sums"][:0]),
        ("buildings", FOOTPRINTS_FROM_ZOOM, max_zoom): building_properties(finder, none),
    }
    return [
        {
            "id": name,
            "minzoom": low,
            "maxzoom": high,
            "fields": {field.name: "String" if field.type == pa.string() else "Number" for field in table.schema},
        }
        for (name, low, high), table in tables.items()
    ]
