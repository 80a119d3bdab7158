"""Ground types from a Vs30 raster or from polygons."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from georisk.hazard.spectrum import ground_of_vs30
from georisk.io.areas import Areas, read_polygons, require_shapes
from georisk.io.dataset import GEOMETRY
from georisk.io.errors import InputError, listing
from georisk.io.opening import is_raster, open_dataset
from georisk.io.raster import Band, open_bands
from georisk.io.remarks import note
from georisk.io.values import filled, number
from georisk.recipe.sections import SoilSection

VS30_RANGE = (50, 5000)


@dataclass(frozen=True)
class Vs30Raster:
    band: Band
    paths: list[Path]

    def at(self, lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The ground type, or −1, and the Vs30, or NaN."""
        vs30 = self.band.values(self.band.grid.cells(lon, lat), self._check)
        return ground_of_vs30(vs30), vs30

    def _check(self, values: np.ndarray) -> None:
        for value in (values.min(), values.max()):
            if not VS30_RANGE[0] <= value <= VS30_RANGE[1]:
                raise InputError(
                    f"{self.band.path}: {value:g} is not plausible as Vs30 in m/s. If it marks missing data, "
                    f"give `nodata = {value:g}` under [soil]."
                )


@dataclass(frozen=True)
class SoilZones:
    areas: Areas
    ground: np.ndarray
    paths: list[Path]

    def at(self, lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.append(self.ground, -1)[self.areas.holding(lon, lat)], np.full(len(lon), np.nan)


Soil = Vs30Raster | SoilZones


def open_soil(settings: SoilSection) -> Soil | None:
    if not settings.path:
        return None
    if is_raster(settings.path):
        bands = open_bands(settings.path, settings.crs, settings.nodata, settings.layer)
        band = next((band for band in bands if "vs30" in band.description.lower()), bands[0])
        if len(bands) > 1:
            note(f"{settings.path.name} has {len(bands)} bands, and Vs30 is band {band.number}.")
        return Vs30Raster(band, list(band.files))
    dataset = open_dataset(settings)
    require_shapes(dataset)
    named = settings.column or dataset.find("ground_type", "vs30") or "ground_type"
    column = dataset.require(named, "Name the ground types or Vs30 with `column` under [soil].")
    table = dataset.whole()
    texts = filled(table[column]).to_pylist()
    meanings = {text: _ground(text, dataset.decimal, dataset.name) for text in set(texts) if text}
    if unknown := sorted(text for text, ground in meanings.items() if ground < 0):
        raise InputError(
            f"{dataset.name}: column '{column}' must hold A to E, or Vs30 in m/s, and has: {listing(unknown)}."
        )
    ground = np.array([meanings.get(text, -1) for text in texts])
    # Where zones overlap, the later letter wins, whatever the file's order.
    order = np.argsort(-ground, kind="stable")
    shapes = read_polygons(dataset, table[GEOMETRY])[order]
    return SoilZones(Areas.of(shapes), ground[order], dataset.paths)


def _ground(text: str, decimal: str | None, source: str) -> int:
    if len(letter := text.upper().removesuffix(".")) == 1 and letter in "ABCDE":
        return "ABCDE".index(letter)
    vs30 = number(text, decimal, source)
    return int(ground_of_vs30(np.array(vs30))) if VS30_RANGE[0] <= vs30 <= VS30_RANGE[1] else -1
