"""Tiles as PNG."""

import io

import numpy as np
import pyarrow as pa
import shapely
from PIL import Image, ImageColor, ImageDraw

from georisk.analysis.layers import Layer
from georisk.io.arrays import runs, whole
from georisk.io.shapes import parsed
from georisk.store.cells import cell_values
from georisk.tiles.footprints import FootprintFinder
from georisk.tiles.rings import Rings
from georisk.tiles.tile import CELLS_ACROSS, FOOTPRINTS_FROM_ZOOM, Tile

SIDE = 256
OUTLINES_FROM_ZOOM = 17
POINT_RADIUS = 5
# Footprints are drawn on a larger image, so that nothing depends on where the tile's edge cuts them.
_MARGIN = POINT_RADIUS + 1
_CANVAS = SIDE + 2 * _MARGIN
_CLEAR, _OUTLINE, _FIRST_CLASS = range(3)


def png_tile(finder: FootprintFinder, layer: Layer, tile: Tile) -> bytes:
    if tile.z >= FOOTPRINTS_FROM_ZOOM:
        return footprints_tile(rows_to_draw(finder, tile, [layer.column, layer.per, "geometry"]), layer, tile)
    column, row, sums = tile.cells(finder.store)
    values = cell_values(sums, list(finder.store.layers).index(layer.name))
    return encoded(cells_image(column, row, layer.classes(values)), layer.palette)


def footprints_tile(table: pa.Table, layer: Layer, tile: Tile) -> bytes:
    # Where points share a place, the worst lies on top.
    order = np.argsort(np.nan_to_num(values := layer.values(table), nan=-1), kind="stable")
    image = footprints_image(table.select(["geometry"]).take(order), layer.classes(values[order]), tile)
    return encoded(image, layer.palette)


def encoded(image: Image.Image, palette: list[str]) -> bytes:
    image.putpalette([part for colour in ("#000", "#3b3b3b", *palette) for part in ImageColor.getrgb(colour)])
    file = io.BytesIO()
    image.save(file, "png", transparency=_CLEAR, compress_level=1)
    return file.getvalue()


def cells_image(column: np.ndarray, row: np.ndarray, classes: np.ndarray) -> Image.Image:
    pixels = np.zeros((CELLS_ACROSS, CELLS_ACROSS), np.uint8)
    pixels[row, column] = _FIRST_CLASS + classes
    return Image.frombytes("P", pixels.shape, pixels.tobytes()).resize((SIDE, SIDE), Image.Resampling.NEAREST)


def rows_to_draw(finder: FootprintFinder, tile: Tile, columns: list[str] | None = None) -> pa.Table:
    return finder.near(tile.bounds(_MARGIN / SIDE), columns)


def footprints_image(table: pa.Table, classes: np.ndarray, tile: Tile) -> Image.Image:
    """Later rows lie on top."""
    wkb = whole(table["geometry"])
    rings = Rings.of_plain(wkb)
    others = np.delete(np.arange(len(wkb)), rings.shape)
    parts, owner = shapely.get_parts(parsed(wkb.take(others)), return_index=True)
    flat = shapely.get_type_id(parts) != shapely.GeometryType.POLYGON
    rings += Rings.of_shapes(parts[~flat], others[owner[~flat]])

    rings = rings.at(*(axis + _MARGIN for axis in tile.place(rings.x, rings.y, SIDE)))
    shown = _covering(rings)
    if tile.z < OUTLINES_FROM_ZOOM:
        # A house may be too small to cover the middle of any pixel.
        shown = np.where(shown >= 0, shown, _with_a_corner_in(rings))
    pixels = np.append(_FIRST_CLASS + classes, _CLEAR).astype(np.uint8)[shown]
    if tile.z >= OUTLINES_FROM_ZOOM:
        pixels[1:, 1:][(shown[1:, 1:] != shown[:-1, 1:]) | (shown[1:, 1:] != shown[1:, :-1])] = _OUTLINE
    image = Image.frombytes("P", pixels.shape, pixels.tobytes())
    lon, lat = shapely.get_coordinates(shapely.point_on_surface(parts[flat])).T
    centres = np.floor(np.column_stack(tile.place(lon, lat, SIDE)) + _MARGIN).tolist()
    draw = ImageDraw.Draw(image)
    for centre, fill in zip(centres, (_FIRST_CLASS + classes[others[owner[flat]]]).tolist(), strict=True):
        draw.circle(centre, POINT_RADIUS, fill, _OUTLINE)
    return image.crop((_MARGIN, _MARGIN, _MARGIN + SIDE, _MARGIN + SIDE))


def _covering(rings: Rings) -> np.ndarray:
    """The last shape that covers the middle of each pixel, or −1."""
    side, x, y, shape = _CANVAS, rings.x, rings.y, rings.each_point(rings.shape)
    below = np.ceil(y - 0.5).clip(0, side).astype(np.intp)
    lines = np.abs(np.diff(below, append=0))
    lines[rings.starts - 1] = 0
    edge = np.flatnonzero(lines)
    row, edge = runs(np.minimum(below[edge], below[edge + 1]), lines[edge]), np.repeat(edge, lines[edge])
    crossing = x[edge] + (row + 0.5 - y[edge]) * (x[edge + 1] - x[edge]) / (y[edge + 1] - y[edge])
    column = np.ceil(crossing - 0.5).clip(0, side).astype(np.intp)
    # Along each row, a shape's crossings lead into it and out of it by turns.
    keys = np.sort((shape[edge] * side + row) * (side + 1) + column)
    owner, place = np.divmod(keys[::2], side * (side + 1))
    lengths = keys[1::2] - keys[::2]
    shown = np.full(side * (side + 1), -1)
    np.maximum.at(shown, runs(place, lengths), np.repeat(owner, lengths))
    return shown.reshape(side, side + 1)[:, :side]


def _with_a_corner_in(rings: Rings) -> np.ndarray:
    """The last shape with a corner in each pixel, or −1. Corners beyond the canvas land in its margin."""
    column, row = (axis.clip(0, _CANVAS - 1).astype(np.intp) for axis in (rings.x, rings.y))
    shown = np.full(_CANVAS**2, -1)
    np.maximum.at(shown, row * _CANVAS + column, rings.each_point(rings.shape))
    return shown.reshape(_CANVAS, _CANVAS)
