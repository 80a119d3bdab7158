"""A copy of the hazard and soil inside a result, so that the result needs no other file."""

import json
import shutil
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import shapely

from georisk.hazard.grids import HazardData, PointCurves, PointGrid, PointMap, RasterMap, SiteGrid, ZoneGrid
from georisk.hazard.hazard import Hazard
from georisk.hazard.rupture import Rupture
from georisk.hazard.soil import Soil, SoilZones, Vs30Raster
from georisk.io import limits
from georisk.io.areas import Areas
from georisk.io.raster import Band, RasterGrid, open_bands

WHOLE_FILE_BYTES = 32 * limits.MB
WHOLE_RASTER_CELLS = 4_000_000


class HazardCopy:
    """Small rasters are kept whole. Of large ones, only the windows that hold buildings are kept."""

    def __init__(self, hazard: Hazard, soil: Soil | None) -> None:
        self._hazard, self._soil = hazard, soil
        bands = [item.band for item in (*hazard.sources, soil) if isinstance(item, RasterMap | Vs30Raster)]
        self._corners: dict[Band, set[int]] = {band: set() for band in bands if not _is_small_file(band)}
        for band, corners in self._corners.items():
            if (cells := band.grid.width * band.grid.height) <= WHOLE_RASTER_CELLS:
                corners.update(np.unique(band.corners(np.arange(cells))).tolist())

    @property
    def large_bands(self) -> list[Band]:
        return list(self._corners)

    def cover(self, windows: list[list[int]]) -> None:
        """They are `windows_under` some buildings, for the large bands."""
        for corners, more in zip(self._corners.values(), windows, strict=True):
            corners.update(more)

    def save(self, folder: Path) -> None:
        folder.mkdir()
        names: dict[Any, str] = {}

        def raster(band: Band) -> dict[str, Any]:
            cut = band in self._corners
            name = names.setdefault(band if cut else band.path, f"{len(names)}.tif")
            if cut:
                band.copy_windows(sorted(self._corners[band]), folder / name)
            elif not (folder / name).exists():
                shutil.copyfile(band.path, folder / name)
            kept = {"band": 1, "nodata": None} if cut else {"band": band.number, "nodata": band.nodata}
            return {"raster": name, "crs": band.grid.crs, **kept}

        def points(source: PointMap | PointCurves) -> dict[str, Any]:
            name = names.setdefault(id(source), f"{len(names)}.npz")
            arrays = {
                key: array
                for key in ("g", "rate", "sigma", "weights")
                if (array := getattr(source, key, None)) is not None
            }
            if isinstance(grid := source.grid, RasterGrid):
                np.savez(folder / name, **arrays)
                return {"points": name, "grid": asdict(grid)}
            if isinstance(grid, SiteGrid):
                np.savez(folder / name, keys=grid.keys, lon=grid.lon, lat=grid.lat, **arrays)
                return {"points": name, "cell_km": grid.cell_km}
            if isinstance(grid, ZoneGrid):
                np.savez(folder / name, **arrays)
                if (id(grid), "zones") not in names:
                    zones = names[id(grid), "zones"] = f"{len(names)}.parquet"
                    pq.write_table(pa.table({"wkb": grid.areas.wkb}), folder / zones)
                return {"points": name, "zones": names[id(grid), "zones"]}
            np.savez(folder / name, lon=grid.lon, lat=grid.lat, **arrays)
            return {"points": name, "reach_km": grid.reach_km}

        sources = [
            {key: getattr(source, key, None) for key in ("period_s", "return_period", "unit")}
            | (raster(source.band) if isinstance(source, RasterMap) else points(source))
            for source in self._hazard.sources
        ]
        soil = raster(self._soil.band) if isinstance(self._soil, Vs30Raster) else None
        if isinstance(self._soil, SoilZones):
            pq.write_table(
                pa.table({"wkb": self._soil.areas.wkb, "ground": self._soil.ground}), folder / "soil.parquet"
            )
        about = {
            "slope": self._hazard.lone_slope,
            "on_rock": self._hazard.on_rock,
            "vs30": soil,
            "soil_by_period": True,
            "rupture": self._hazard.rupture and self._hazard.rupture.model_dump(mode="json"),
        }
        (folder / "hazard.json").write_text(json.dumps(about | {"sources": sources}, indent=1))


def windows_under(bands: list[Band], lon: np.ndarray, lat: np.ndarray) -> list[list[int]]:
    cells = {grid: grid.cells(lon, lat) for grid in {band.grid for band in bands}}
    return [np.unique(band.corners(cells[band.grid][cells[band.grid] >= 0])).tolist() for band in bands]


def _is_small_file(band: Band) -> bool:
    return band.is_one_geotiff and band.path.stat().st_size <= WHOLE_FILE_BYTES


def load_hazard(folder: Path) -> tuple[Hazard, Soil | None]:
    about = json.loads((folder / "hazard.json").read_text())
    grids: dict[Any, Any] = {}

    def band(item: dict[str, Any]) -> Band:
        bands = open_bands((folder / Path(item["raster"]).name).with_suffix(".tif"), item["crs"], item["nodata"])
        return replace(bands[item["band"] - 1], is_a_copy=True)

    def source(item: dict[str, Any]) -> HazardData:
        if "raster" in item:
            return RasterMap(folder, item["period_s"], item["return_period"], item["unit"], band(item))
        with np.load(folder / Path(item["points"]).name) as saved:
            arrays = dict(saved)
        measured = (folder, item["period_s"], item["return_period"], item["unit"])
        if "grid" in item:
            raster = RasterGrid(**item["grid"] | {"transform": tuple(item["grid"]["transform"])})
            return PointMap(*measured, raster, arrays["g"], arrays.get("sigma"))
        if "cell_km" in item:
            sites = grids.setdefault("sites", SiteGrid(item["cell_km"], arrays["keys"], arrays["lon"], arrays["lat"]))
            return PointCurves(folder, item["period_s"], item["unit"], sites, arrays["g"], arrays["rate"])
        if "zones" in item:
            shapes = shapely.from_wkb(pq.read_table(folder / Path(item["zones"]).name)["wkb"].to_numpy())
            grid = grids.setdefault(item["zones"], ZoneGrid(Areas.of(shapes)))
        else:
            key = (arrays["lon"].tobytes(), arrays["lat"].tobytes(), item["reach_km"])
            grid = grids.setdefault(key, PointGrid(arrays["lon"], arrays["lat"], item["reach_km"]))
        if "rate" in arrays:
            return PointCurves(folder, item["period_s"], item["unit"], grid, arrays["g"], arrays["rate"])
        return PointMap(*measured, grid, arrays["g"], weights=arrays.get("weights"))

    soil: Soil | None = Vs30Raster(band(about["vs30"]), []) if about["vs30"] else None
    if (folder / "soil.parquet").exists():
        wkb, ground = (column.to_numpy() for column in pq.read_table(folder / "soil.parquet").columns)
        soil = SoilZones(Areas(wkb, shapely.bounds(shapely.from_wkb(wkb))), ground, [])
    sources, by_period = [source(item) for item in about["sources"]], about.get("soil_by_period", False)
    rupture = Rupture.model_validate(about["rupture"]) if about.get("rupture") else None
    return Hazard(sources, about["slope"], about["on_rock"], soil_by_period=by_period, rupture=rupture), soil
