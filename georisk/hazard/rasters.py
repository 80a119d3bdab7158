"""Hazard maps in rasters of one band or several."""

import re

from georisk.hazard.grids import RasterMap
from georisk.hazard.headings import map_heading
from georisk.io.errors import InputError
from georisk.io.raster import open_bands
from georisk.kernel.measures import PGA, period_of
from georisk.recipe.sections import HazardFile


def raster_maps(file: HazardFile) -> list[RasterMap]:
    bands = open_bands(file.path, file.crs, file.nodata)
    if file.band:
        if file.band > len(bands):
            raise InputError(f"{file.path}: it has {len(bands)} bands, so there is no band {file.band}.")
        bands = [bands[file.band - 1]]
    stated = file.bands or ([file.return_period] if file.return_period else [])
    if stated and len(stated) != len(bands):
        raise InputError(
            f"{file.path}: it has {len(bands)} bands, for {len(stated)} return periods. In the recipe, give "
            "one for each band with `bands = [475, 2475]`, or choose one band with `band`."
        )
    maps = []
    for at, band in enumerate(bands):
        period_s, years = map_heading(band.description, file.years, file.path) or (None, None)
        if not (years := stated[at] if stated else years):
            raise InputError(
                f"{file.path}: band {band.number} does not say what return period it is for. Give it as in "
                "--hazard 475=FILE, or for several bands with `bands = [475, 2475]` in the recipe."
            )
        if file.measure:
            period_s = period_of(file.measure)
        elif period_s is None and re.search(r"(?<![a-z])sa[_(-]?\d", file.path.stem.lower()):
            raise InputError(
                f"{file.path}: its name suggests spectral acceleration. Say which, as in "
                '--hazard "SA(0.3):475=FILE", or give `measure = "PGA"` for it in the recipe.'
            )
        maps.append(RasterMap(file.path, period_s or PGA, years, file.unit or "g", band))
    return maps
