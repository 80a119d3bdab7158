"""A layer as a Cloud-Optimized GeoTIFF, whose overviews are worked out from the sums."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np
import rasterio
import rasterio.shutil

from georisk.analysis.layers import Layer, ratio
from georisk.io.arrays import groups_of
from georisk.io.crs import Bounds
from georisk.kernel import mercator
from georisk.store.cells import LEVELS, merged

MOST_CELLS_A_SIDE = 4096
CELLS_A_ROW = 8
BLOCK = 256


@dataclass(frozen=True)
class Frame:
    """A block of cells at one level."""

    level: int
    left: int
    top: int
    width: int
    height: int

    @property
    def transform(self) -> rasterio.Affine:
        side, half = mercator.WORLD_M / 2**self.level, mercator.WORLD_M / 2
        return rasterio.Affine(side, 0, self.left * side - half, 0, -side, half - self.top * side)


def frames_around(bounds: Bounds, rows: int) -> list[Frame]:
    """The finest frame that fits, then its overviews. They all cover exactly the same ground."""
    corners = np.array(mercator.to_world(np.array(bounds[::2]), np.array(bounds[:0:-2])))
    spans = {level: np.minimum(corners * 2**level, 2**level - 1).astype(int) for level in LEVELS}
    # Cells far finer than the buildings are spread cost time, and show nothing more.
    most_cells = max(CELLS_A_ROW * rows, MOST_CELLS_A_SIDE**2 // 32)
    sides = {level: np.diff(span).ravel() + 1 for level, span in spans.items()}
    finest = max(
        level for level, size in sides.items() if size.max() <= MOST_CELLS_A_SIDE and size.prod() <= most_cells
    )
    coarsest = max((level for level in LEVELS if sides[level].max() <= BLOCK // 8), default=LEVELS[0])
    (left, right), (top, bottom) = spans[coarsest].tolist()
    block = (left, top, right - left + 1, bottom - top + 1)
    return [Frame(level, *(n << (level - coarsest) for n in block)) for level in range(finest, coarsest - 1, -1)]


def write_geotiff(path: Path, layer: Layer, number: int, frames: list[Frame], cells: Mapping[int, np.ndarray]) -> None:
    """`number` is the layer's place among the cells' sums."""
    top = f"{layer.column} × {layer.per}" if layer.averaged else layer.column
    bands = [
        f"{layer.title} ({layer.unit})",
        f"sum of {top}",
        f"sum of {layer.per}",
        "buildings, with a result or not",
    ]
    with ExitStack() as stack:
        files = [stack.enter_context(rasterio.MemoryFile()) for _ in frames]
        for file, frame in zip(files, frames, strict=True):
            _draw(file, frame, cells[frame.level], number)
        source = stack.enter_context(rasterio.open(_pyramid([file.name for file in files], frames[0], bands)))
        # In memory first, since GDAL does not always report a write that fails.
        made = stack.enter_context(rasterio.MemoryFile())
        options = {"compress": "deflate", "level": 1, "blocksize": BLOCK, "sparse_ok": True}
        rasterio.shutil.copy(source, made.name, driver="COG", overviews="force_use_existing", **options)
        path.write_bytes(made.read())


def _draw(file: rasterio.MemoryFile, frame: Frame, cells: np.ndarray, number: int) -> None:
    keys, sums = merged(cells["key"], cells["sums"][:, [0, 1 + 2 * number, 2 + 2 * number]])
    top, bottom = sums[:, 1], sums[:, 2]
    known = np.where(bottom > 0, 1, np.nan)
    values = np.array([ratio(top, bottom), top * known, bottom * known, sums[:, 0]], np.float32)
    column, row = mercator.split(keys)
    column, row = column - frame.left, row - frame.top
    size = {"width": frame.width, "height": frame.height, "count": len(values), "dtype": "float32"}
    with file.open(
        driver="GTiff",
        transform=frame.transform,
        nodata=np.nan,
        tiled=True,
        sparse_ok=True,
        interleave="band",
        **size,
    ) as raster:
        for _, at in groups_of(row // BLOCK * frame.width + column // BLOCK):
            north, west = row[at[0]] // BLOCK * BLOCK, column[at[0]] // BLOCK * BLOCK
            high, wide = min(BLOCK, frame.height - north), min(BLOCK, frame.width - west)
            block = np.full((len(values), high, wide), np.nan, np.float32)
            block[:, row[at] - north, column[at] - west] = values[:, at]
            raster.write(block, window=((north, north + high), (west, west + wide)))


def _pyramid(files: list[str], frame: Frame, bands: list[str]) -> str:
    """A virtual raster of the first file, with the others as its overviews."""

    def source(tag: str, file: str, band: int) -> str:
        return f"<{tag}><SourceFilename>{file}</SourceFilename><SourceBand>{band}</SourceBand></{tag}>"

    described = "".join(
        f'<VRTRasterBand dataType="Float32" band="{band}"><Description>{escape(text)}</Description>'
        f"<NoDataValue>nan</NoDataValue>{source('SimpleSource', files[0], band)}"
        f"{''.join(source('Overview', file, band) for file in files[1:])}</VRTRasterBand>"
        for band, text in enumerate(bands, 1)
    )
    place = ",".join(map(repr, frame.transform.to_gdal()))
    return (
        f'<VRTDataset rasterXSize="{frame.width}" rasterYSize="{frame.height}"><SRS>EPSG:3857</SRS>'
        f"<GeoTransform>{place}</GeoTransform>{described}</VRTDataset>"
    )
