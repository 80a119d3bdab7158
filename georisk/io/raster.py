"""One band of a raster, read only where it is asked for."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from georisk.io import limits, vrt
from georisk.io.arrays import groups_of
from georisk.io.crs import LON_LAT, Bounds, bounds_of, checked_crs, is_geographic, transformed
from georisk.io.drivers import RASTERS, check_raster_sidecars
from georisk.io.errors import InputError, listing
from georisk.io.process import without_warnings

WINDOW_SIDE = 512
# In cells. It keeps rounding from moving a point that lies on an edge.
_EDGE = 1e-6
_GDAL_SETTINGS = {
    "GDAL_CACHEMAX": 64 * limits.MB,
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "GDAL_VRT_ENABLE_PYTHON": "NO",
}


@dataclass(frozen=True)
class RasterGrid:
    """Cells are numbered row by row. A point on an edge belongs to the cell east or south of it."""

    crs: str
    transform: tuple[float, ...]
    width: int
    height: int

    def cells(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """−1 off the raster."""
        x, y = transformed(lon, lat, LON_LAT, self.crs)
        a, b, c, d, e, f = self.transform
        if is_geographic(self.crs):
            west = self._corners()[0].min() - abs(a) * _EDGE
            x = np.where(x < west, x + 360, np.where(x >= west + 360, x - 360, x))
        column = np.floor((e * (x - c) - b * (y - f)) / (a * e - b * d) + np.copysign(_EDGE, a))
        row = np.floor((a * (y - f) - d * (x - c)) / (a * e - b * d) - np.copysign(_EDGE, e))
        inside = (column >= 0) & (column < self.width) & (row >= 0) & (row < self.height)
        return np.where(inside, row * self.width + column, -1).astype(np.int64)

    def spread(self) -> tuple[np.ndarray, np.ndarray]:
        """Longitudes and latitudes of a lattice over the whole grid."""
        steps = np.linspace(0.02, 0.98, 25)
        return transformed(*self._at(*(axis.ravel() for axis in np.meshgrid(steps, steps))), self.crs)

    def bounds(self) -> Bounds | None:
        return bounds_of(*transformed(*self._corners(), self.crs))

    def _corners(self) -> tuple[np.ndarray, np.ndarray]:
        return self._at(np.array([0, 1, 0, 1]), np.array([0, 0, 1, 1]))

    def _at(self, across: np.ndarray, down: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        a, b, c, d, e, f = self.transform
        column, row = across * self.width, down * self.height
        return a * column + b * row + c, d * column + e * row + f


@dataclass(frozen=True)
class Band:
    path: Path
    grid: RasterGrid
    number: int
    description: str
    nodata: float | None
    window_shape: tuple[int, int]
    is_one_geotiff: bool
    # What it says about itself, such as its units.
    tags: tuple[tuple[str, str], ...] = ()
    # In a NetCDF file that has several.
    variable: str | None = None
    files: tuple[Path, ...] = ()
    is_a_copy: bool = False

    def values(self, cells: np.ndarray, check: Callable[[np.ndarray], None]) -> np.ndarray:
        """NaN where there is no data. `check` sees all the valid values of each window that is read.

        Whole windows are read, so that a fault shows wherever the buildings are. A result's own copy is spared that.
        """
        values = np.full(len(cells), np.nan)
        inside = np.flatnonzero(cells >= 0)
        row, column = np.divmod(cells[inside], self.grid.width)
        with _opened(self.path, self.variable) as raster:
            for corner, at in groups_of(self.corners(cells[inside])):
                needed = (row[at].min(), row[at].max() + 1), (column[at].min(), column[at].max() + 1)
                (top, _), (left, _) = window = needed if self.is_a_copy else self._window(corner)
                data = self._read(raster, window)
                if len(valid := data[~np.isnan(data)]):
                    check(valid)
                values[inside[at]] = data[row[at] - top, column[at] - left]
        return values

    def corners(self, cells: np.ndarray) -> np.ndarray:
        """The first cell of the window that holds each cell."""
        row, column = np.divmod(cells, self.grid.width)
        high, wide = self.window_shape
        return row // high * high * self.grid.width + column // wide * wide

    def copy_windows(self, corners: Iterable[int], path: Path) -> None:
        """A GeoTIFF on the same grid that holds these windows, and takes no room for the rest."""
        import rasterio

        layout = {"tiled": True, "compress": "deflate", "zlevel": 1, "sparse_ok": True, "bigtiff": "yes"}
        size = {"width": self.grid.width, "height": self.grid.height, "count": 1, "dtype": "float64"}
        place = {"crs": self.grid.crs, "transform": rasterio.Affine(*self.grid.transform), "nodata": np.nan}
        with (
            _opened(self.path, self.variable) as raster,
            rasterio.open(path, "w", "GTiff", **layout, **size, **place) as copy,
        ):
            for corner in corners:
                copy.write(self._read(raster, self._window(corner)), 1, window=self._window(corner))

    def _window(self, corner: int) -> Any:
        (top, left), (high, wide) = divmod(corner, self.grid.width), self.window_shape
        return (top, min(top + high, self.grid.height)), (left, min(left + wide, self.grid.width))

    def _read(self, raster: Any, window: Any) -> np.ndarray:
        stored = raster.read(self.number, window=window, masked=True)
        with np.errstate(invalid="ignore", over="ignore"):
            data = stored.data.astype(float) * raster.scales[self.number - 1] + raster.offsets[self.number - 1]
        data[np.ma.getmaskarray(stored)] = np.nan
        if self.nodata is not None:
            data[np.isclose(stored.data.astype(float), self.nodata, rtol=1e-6, atol=0)] = np.nan
        return data


def open_bands(path: Path, crs: str | None, nodata: float | None, layer: str | None = None) -> list[Band]:
    """Of a NetCDF file with several variables, those of each, unless `layer` names one."""
    limits.check_file(path, limits.RASTER_BYTES)
    files = (path, *vrt.sources_of(path, _checked)) if path.suffix.lower() == ".vrt" else (*_checked(path),)
    with without_warnings("Dataset has no geotransform"):
        with _opened(path) as raster:
            variables = [name.rpartition(":")[2] for name in raster.subdatasets if raster.driver == "netCDF"]
        if layer and variables and layer not in variables:
            raise InputError(f"{path}: it has no variable '{layer}'. Name one with `layer`: {listing(variables)}.")
        wanted = [name for name in variables if layer in (None, name) and not name.endswith(("_bnds", "_bounds"))]
        return [band for variable in wanted or [None] for band in _bands(path, variable, crs, nodata, files)]


def _checked(path: Path) -> list[Path]:
    """The raster and its sidecars, none of which names another file for GDAL to open."""
    files = [path, *(file for sidecar in check_raster_sidecars(path) for file in _checked(sidecar))]
    with without_warnings("Dataset has no geotransform"), _opened(path) as raster:
        if any(key.upper() == "OVERVIEW_FILE" for key in raster.tags(ns="OVERVIEWS")):
            raise InputError(f"{path}: it is refused, since it names another file for its overviews. Export it again.")
        if _is_cut_short(path, raster):
            raise InputError(f"{path}: the file is cut short of what its header states. Save or download it again.")
    return files


def _is_cut_short(path: Path, raster: Any) -> bool:
    """In these formats, GDAL reads what is missing as zeros."""
    if raster.driver in ("EHdr", "ENVI", "SAGA", "RST"):
        bits = int(raster.tags(1, "IMAGE_STRUCTURE").get("NBITS", 8 * np.dtype(raster.dtypes[0]).itemsize))
        return bool(8 * path.stat().st_size < raster.width * raster.height * raster.count * bits)
    with path.open("rb") as file:
        if file.read(4) not in (b"CDF\1", b"CDF\2"):
            return False
        from scipy.io import netcdf_file

        file.seek(0)
        with without_warnings("Cannot close a netcdf_file"):
            try:
                netcdf_file(file, mmap=True).close()
            except (ValueError, IndexError, TypeError):
                return True
    return False


def _bands(
    path: Path, variable: str | None, crs: str | None, nodata: float | None, files: tuple[Path, ...]
) -> list[Band]:
    with _opened(path, variable) as raster:
        if raster.transform.is_identity or raster.transform.is_degenerate:
            raise InputError(f"{path}: the raster has no position on the Earth. Georeference it.")
        stated = raster.crs.to_string() if raster.crs else LON_LAT * ("degrees_east" in raster.tags().values())
        if not crs and not stated:
            raise InputError(f"{path}: the raster has no CRS. Give it with `crs` for this file in the recipe.")
        grid = RasterGrid(checked_crs(crs or stated, path), tuple(raster.transform)[:6], raster.width, raster.height)
        alone = raster.driver == "GTiff" and len(raster.files) == 1
        bands = []
        for at, text in enumerate(raster.descriptions):
            tags = raster.tags() | raster.tags(at + 1) | ({"units": raster.units[at]} if raster.units[at] else {})
            about = text or tags.get("NETCDF_VARNAME", ""), nodata, _window_shape(*raster.block_shapes[at]), alone
            bands.append(Band(path, grid, at + 1, *about, tuple(tags.items()), variable, files))
        return bands


def _window_shape(block_rows: int, block_columns: int) -> tuple[int, int]:
    """Whole blocks, as far as they fit in memory."""
    wide = block_columns * max(WINDOW_SIDE // block_columns, 1)
    return min(block_rows * max(WINDOW_SIDE**2 // wide // block_rows, 1), max(2**24 // wide, 1)), wide


@contextmanager
def _opened(path: Path, variable: str | None = None) -> Iterator[Any]:
    import rasterio

    name = f'NETCDF:"{path.absolute()}":{variable}' if variable else str(path.absolute())
    drivers = list(RASTERS.get(path.suffix.lower(), RASTERS[".tif"]))
    try:
        with rasterio.Env(**_GDAL_SETTINGS), rasterio.io.DatasetReader(name, driver=drivers) as raster:
            yield raster
    except rasterio.errors.RasterioError as error:
        raise InputError(
            f"{path}: this cannot be read as a raster of the format that its name says ({error.__cause__ or error}). "
            "Unpack it if it is packed, or export it again as a GeoTIFF."
        ) from None
