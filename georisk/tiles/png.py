"""Tiles as PNG."""

import io
from itertools import pairwise

import numpy as np
import pyarrow as pa
import shapely
from PIL import Image, ImageColor, ImageDraw

from georisk.analysis.layers import Layer
from georisk.io.shapes import parsed
from georisk.store.cells import cell_values
from georisk.tiles.footprints import FootprintFinder
from georisk.tiles.tile import CELLS_ACROSS, FOOTPRINTS_FROM_ZOOM, Tile

SIDE = 256
OUTLINES_FROM_ZOOM = 17
POINT_RADIUS = 5
# Footprints are drawn on a larger image, so that nothing depends on where the tile's edge cuts them.
_MARGIN = POINT_RADIUS + 1
_CLEAR, _OUTLINE, _FIRST_CLASS = range(3)


def png_tile(finder: FootprintFinder, layer: Layer, tile: Tile) -> bytes:
    if tile.z >= FOOTPRINTS_FROM_ZOOM:
        return footprints_tile(rows_to_draw(finder, tile), layer, tile)
    column, row, sums = tile.cells(finder.store)
    values = cell_values(sums, list(finder.store.layers).index(layer.name))
    return encoded(cells_image(column, row, layer.classes(values)), layer.palette)


def footprints_tile(table: pa.Table, layer: Layer, tile: Tile) -> bytes:
    # Where points share a place, the worst lies on top.
    table = table.take(np.argsort(np.nan_to_num(layer.values(table), nan=-1), kind="stable"))
    return encoded(footprints_image(table, layer.classes(layer.values(table)), tile), layer.palette)


def encoded(image: Image.Image, palette: list[str]) -> bytes:
    image.putpalette([part for colour in ("#000", "#3b3b3b", *palette) for part in ImageColor.getrgb(colour)])
    file = io.BytesIO()
    image.save(file, "png", transparency=_CLEAR, compress_level=3)
    return file.getvalue()


def cells_image(column: np.ndarray, row: np.ndarray, classes: np.ndarray) -> Image.Image:
    pixels = np.zeros((CELLS_ACROSS, CELLS_ACROSS), np.uint8)
    pixels[row, column] = _FIRST_CLASS + classes
    return Image.frombytes("P", pixels.shape, pixels.tobytes()).resize((SIDE, SIDE), Image.Resampling.NEAREST)


def rows_to_draw(finder: FootprintFinder, tile: Tile) -> pa.Table:
    return finder.near(tile.bounds(_MARGIN / SIDE))


def footprints_image(table: pa.Table, classes: np.ndarray, tile: Tile) -> Image.Image:
    image = Image.new("P", (SIDE + 2 * _MARGIN,) * 2, _CLEAR)
    draw = ImageDraw.Draw(image)
    parts, owner = shapely.get_parts(parsed(table["geometry"]), return_index=True)
    colours = _FIRST_CLASS + classes[owner]
    flat = shapely.get_type_id(parts) != shapely.GeometryType.POLYGON

    # Courtyard blocks go first, the largest first, so that a courtyard rubs out nothing that stands in it.
    polygons, fills = parts[~flat], colours[~flat]
    courtyards = shapely.get_num_interior_rings(polygons) > 0
    order = np.argsort(-shapely.area(polygons) * courtyards, kind="stable")
    rings, polygon = shapely.get_rings(polygons[order[: courtyards.sum()]], return_index=True)
    ring_fills = np.where(np.diff(polygon, prepend=-1) > 0, fills[order][polygon], _CLEAR)
    simple = order[courtyards.sum() :]
    rings, ring_fills = np.append(rings, polygons[simple]), np.append(ring_fills, fills[simple])

    corners = _pixels(rings, tile)
    ends = np.cumsum(np.append(0, 2 * shapely.get_num_coordinates(rings))).tolist()
    outline = _OUTLINE if tile.z >= OUTLINES_FROM_ZOOM else None
    for (start, end), fill in zip(pairwise(ends), ring_fills.tolist(), strict=True):
        draw.polygon(corners[start:end], fill, outline)
    centres = _pixels(shapely.point_on_surface(parts[flat]), tile)
    for x, y, fill in zip(centres[::2], centres[1::2], colours[flat].tolist(), strict=True):
        draw.circle((x, y), POINT_RADIUS, fill, _OUTLINE)
    return image.crop((_MARGIN, _MARGIN, _MARGIN + SIDE, _MARGIN + SIDE))


def _pixels(shapes: np.ndarray, tile: Tile) -> list[float]:
    return np.floor(tile.place(shapely.get_coordinates(shapes), SIDE) + _MARGIN).ravel().tolist()
