"""Mapbox vector tiles, version 2.1. They are encoded as arrays, since a tile can hold thousands of footprints."""

import numpy as np
import pyarrow as pa
import shapely

from georisk.exposure.outlines import are_plain
from georisk.io.arrays import floats, nullable, whole
from georisk.io.shapes import parsed
from georisk.store.cells import LEVELS, cell_values
from georisk.tiles import protobuf
from georisk.tiles.footprints import FootprintFinder
from georisk.tiles.protobuf import delimited, in_sequence
from georisk.tiles.rings import Rings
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
    wkb = whole(table["geometry"])
    plain = _plain_on_the_grid(Rings.of_plain(wkb), tile)
    others = np.delete(np.arange(len(wkb)), plain.shape)
    shapes = np.full(len(wkb), None)
    shapes[others] = on_the_grid(parsed(wkb.take(others)), tile)
    return encoded_layer("buildings", shapes, building_properties(finder, table), plain)


def _plain_on_the_grid(rings: Rings, tile: Tile) -> Rings:
    """Those that need no cutting, and that are still sound when they are rounded."""
    rings = rings.at(*tile.place(rings.x, rings.y, EXTENT)).rounded()
    beyond = np.maximum(np.abs(rings.x - EXTENT / 2), np.abs(rings.y - EXTENT / 2)) > EXTENT / 2 + BUFFER
    rings = rings[(rings.sizes > 3) & ~np.logical_or.reduceat(beyond, rings.starts)]
    rings = rings[are_plain(rings.x, rings.y, rings.starts)]
    return rings.reversed_where(rings.twice_areas() < 0)


def on_the_grid(shapes: np.ndarray, tile: Tile) -> np.ndarray:
    """From degrees to the tile's own units, cut near its edge."""
    shapes = shapely.transform(shapes, lambda points: np.column_stack(tile.place(points[:, 0], points[:, 1], EXTENT)))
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


def encoded_layer(name: str, shapes: np.ndarray, properties: pa.Table, plain: Rings | None = None) -> bytes:
    """`plain` has rings that are ready, for the shapes that are None."""
    kind = shapely.get_type_id(shapes)
    points, others = np.flatnonzero(kind == shapely.GeometryType.POINT), np.flatnonzero(kind > 0)
    rings = _sound(Rings.of_shapes(shapely.orient_polygons(shapes[others]), others).rounded())
    polygons, commands = _polygons(plain + rings if plain else rings)
    if not len(rows := np.append(points, polygons)):
        return b""
    tags, values = _tags(properties)
    kinds = protobuf.varints(np.repeat([_POINT, _POLYGON], [len(points), len(polygons)]))
    geometries = pa.concat_arrays([_points(shapes[points]), commands])
    features = delimited(2, *delimited(2, tags.take(rows)), b"\x18", kinds, *delimited(4, geometries))
    named, keys = delimited(1, name.encode()), delimited(3, pa.array(properties.column_names))
    version, extent = b"\x78\x02", in_sequence([b"\x28", protobuf.varints(np.array([EXTENT]))])
    body = b"".join([version, in_sequence(named), in_sequence(features), in_sequence(keys), *values, extent])
    return in_sequence(delimited(3, body)[:2]) + body


def _tags(properties: pa.Table) -> tuple[pa.Array, list[bytes]]:
    """Each feature's pairs of key and value, as indices, and the values of each column. A null is left out."""
    indices, values, count = np.empty((properties.num_columns, len(properties)), np.int32), [], 0
    for key, column in enumerate(properties.columns):
        encoded = whole(column).dictionary_encode()
        indices[key] = encoded.indices.fill_null(-1 - count).to_numpy() + count
        values.append(_values(encoded.dictionary))
        count += len(encoded.dictionary)
    known = indices.T >= 0
    pairs = np.empty(2 * np.count_nonzero(known), np.int32)
    pairs[::2], pairs[1::2] = np.broadcast_to(np.arange(len(indices)), known.shape)[known], indices.T[known]
    return protobuf.varints(pairs, 2 * (indices >= 0).sum(axis=0)), values


def _values(values: pa.Array) -> bytes:
    if not len(values):
        return b""
    if values.type == pa.string():
        return in_sequence(delimited(4, *delimited(1, values)))
    if values.type == pa.int64():
        return in_sequence(delimited(4, b"\x20", protobuf.varints(values.to_numpy())))
    return protobuf.doubles(b"\x22\x09\x19", floats(values))


def _points(points: np.ndarray) -> pa.Array:
    steps = protobuf.zigzag(np.round(shapely.get_coordinates(points)).astype(np.int64))
    commands = np.column_stack([np.full(len(points), _MOVE | 1 << 3), steps])
    return protobuf.varints(commands.ravel(), np.full(len(points), 3))


def _sound(rings: Rings) -> Rings:
    """The sign of a ring's area tells a hole from an outline, so it must survive the rounding."""
    area = rings.twice_areas()
    sound = np.where(rings.is_outer, area > 0, area < 0)
    return rings[sound & sound[rings.is_outer][np.cumsum(rings.is_outer) - 1]]


def _polygons(rings: Rings) -> tuple[np.ndarray, pa.Array]:
    """The shapes that have rings, and the drawing commands of each."""
    starts, is_first = rings.starts, np.diff(rings.shape, prepend=-1) != 0
    # The pen stays at a ring's last point before the closing one. It starts each shape from 0, 0.
    pen = np.arange(len(rings.x)) - 1
    pen[starts] -= 1
    words = np.empty(2 * len(pen) + len(starts), np.int64)
    at = 2 * np.arange(len(pen)) + rings.each_point(np.arange(len(starts))) + 2
    at[starts] -= 1
    closing = starts + rings.sizes - 1
    for offset, axis in enumerate((rings.x, rings.y)):
        steps = axis - axis[pen]
        steps[starts[is_first]] = axis[starts[is_first]]
        words[np.delete(at, closing) + offset] = protobuf.zigzag(np.delete(steps, closing).astype(np.int64))
    words[at[starts] - 1], words[at[closing]] = _MOVE | 1 << 3, _CLOSE | 1 << 3
    words[at[starts] + 2] = _LINE | (rings.sizes - 2) << 3
    counts = np.add.reduceat(2 * rings.sizes + 1, np.flatnonzero(is_first))
    return rings.shape[is_first], protobuf.varints(words, counts)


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
