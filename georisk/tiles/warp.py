"""A layer as one picture, of any box in any CRS."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from georisk.analysis.layers import Layer
from georisk.io.crs import LON_LAT, Bounds, transformed
from georisk.kernel import mercator
from georisk.runtime.language import translated
from georisk.tiles.png import SIDE
from georisk.tiles.tile import MAX_ZOOM, Tile

_LATTICE = np.array(np.meshgrid(*[np.linspace(0, 1, 21)] * 2)).reshape(2, -1)


@dataclass(frozen=True)
class Window:
    """`box` is left, bottom, right and top in the CRS, whatever its own order of axes."""

    crs: str
    box: Bounds
    width: int
    height: int

    def place(self, column: np.ndarray, row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The longitude and latitude of points that are so many pixels from the top left."""
        left, bottom, right, top = self.box
        x, y = left + column / self.width * (right - left), top - row / self.height * (top - bottom)
        return transformed(x, y, self.crs)

    def part_in(self, bounds: Bounds) -> tuple[int, np.ndarray] | None:
        """Where it meets some bounds in degrees: its zoom, and its left, top, right and bottom in the world."""
        (west, south, east, north), (left, bottom, right, top) = bounds, self.box
        x, y = transformed(west + _LATTICE[0] * (east - west), south + _LATTICE[1] * (north - south), LON_LAT, self.crs)
        if np.isnan(x).all():
            return None
        columns = ((np.array([np.nanmin(x), np.nanmax(x)]) - left) / (right - left) * self.width).clip(0, self.width)
        rows = ((top - np.array([np.nanmax(y), np.nanmin(y)])) / (top - bottom) * self.height).clip(0, self.height)
        pixels = np.array([columns[1] - columns[0], rows[1] - rows[0]])
        world = np.array(
            mercator.to_world(*self.place(columns[0] + _LATTICE[0] * pixels[0], rows[0] + _LATTICE[1] * pixels[1]))
        )
        if not pixels.all() or np.isnan(world).all():
            return None
        low, high = np.nanmin(world, axis=1), np.nanmax(world, axis=1)
        # The coarser axis decides, so that the tiles never have many more pixels than the picture.
        zoom = np.log2(np.min(pixels / np.maximum(high - low, 1e-15)) / SIDE)
        return int(np.clip(np.floor(zoom + 0.4), 0, MAX_ZOOM)), np.append(low, high).clip(0, 1)


def warped(window: Window, bounds: Bounds, png_of: Callable[[Tile], bytes]) -> Image.Image:
    """`bounds` hold all that the tiles show."""
    from rasterio import Affine
    from rasterio.warp import reproject

    if not (part := window.part_in(bounds)):
        return Image.new("RGBA", (window.width, window.height))
    zoom, corners = part
    # A cell or a dot reaches a few pixels past its buildings.
    left, top, right, bottom = (
        (corners * 2**zoom + np.array([-1, -1, 1, 1]) * 8 / SIDE).clip(0, 2**zoom - 1).astype(int).tolist()
    )
    mosaic = Image.new("P", ((right - left + 1) * SIDE, (bottom - top + 1) * SIDE))
    for x, y in product(range(left, right + 1), range(top, bottom + 1)):
        mosaic.paste(tile := Image.open(io.BytesIO(png_of(Tile(zoom, x, y)))), ((x - left) * SIDE, (y - top) * SIDE))
    pixel_m, (x0, y0, x1, y1) = mercator.WORLD_M / 2**zoom / SIDE, window.box
    origin = (left / 2**zoom - 0.5) * mercator.WORLD_M, (0.5 - top / 2**zoom) * mercator.WORLD_M
    classes = np.zeros((window.height, window.width), np.uint8)
    reproject(
        np.asarray(mosaic),
        classes,
        src_crs="EPSG:3857",
        src_transform=Affine(pixel_m, 0, origin[0], 0, -pixel_m, origin[1]),
        dst_crs=window.crs,
        dst_transform=Affine((x1 - x0) / window.width, 0, x0, 0, (y0 - y1) / window.height, y1),
    )
    image = Image.frombytes("P", (window.width, window.height), classes.tobytes())
    image.putpalette(tile.getpalette() or [])
    image.info["transparency"] = tile.info["transparency"]
    return image.convert("RGBA")


def legend_image(layer: Layer) -> Image.Image:
    import matplotlib

    font = ImageFont.truetype(f"{matplotlib.get_data_path()}/fonts/ttf/DejaVuSans.ttf", 12)
    lines = [(None, translated(layer.title)), (None, translated(layer.unit))]
    lines += [(entry["colour"], entry["label"]) for entry in layer.legend()]
    image = Image.new("RGBA", (int(max(font.getlength(text) for _, text in lines)) + 36, 18 * len(lines) + 8), "white")
    draw = ImageDraw.Draw(image)
    for at, (colour, text) in enumerate(lines):
        if colour:
            draw.rectangle((6, 6 + 18 * at, 22, 18 + 18 * at), ImageColor.getrgb(colour))
        draw.text((28 if colour else 6, 5 + 18 * at), text, "#1d2733", font)
    return image
