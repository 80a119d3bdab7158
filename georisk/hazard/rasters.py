"""Shaking in rasters of one band or several."""

import re

from georisk.hazard.declarations import period_s_of, return_period_of, unit_of, with_name
from georisk.hazard.grids import RasterMap
from georisk.hazard.headings import map_heading
from georisk.io.declared import BY_NAME, return_period_in
from georisk.io.errors import InputError, listing
from georisk.io.raster import Band, open_bands
from georisk.io.remarks import note
from georisk.io.values import number
from georisk.kernel.measures import period_of
from georisk.recipe.sections import HazardFile

_ONLY_A_MEASURE = r"(?i)PGA|SA\(\d+\.?\d*\)"
_DESCRIBING_TAGS = r"(?i)long_name|standard_name|description|TIFFTAG_IMAGEDESCRIPTION|title|imt|measure|statistic|kind"


def raster_maps(file: HazardFile) -> list[RasterMap]:
    bands = _bands(file)
    said = [_return_periods(file, band, alone=len(bands) == 1) for band in bands]
    stated = file.bands or ([file.return_period] if file.return_period else [])
    if file.return_period and len(bands) > 1:
        fitting = [at for at, of_band in enumerate(said) if round(file.return_period) in _whole(of_band)]
        if fitting and all(any(of_band.values()) for of_band in said):
            note(f"Of {_names(bands)} in {file.path.name}, only {_names([bands[at] for at in fitting])} is used.")
            bands, said, stated = [bands[at] for at in fitting], [said[at] for at in fitting], stated * len(fitting)
    if stated and len(stated) != len(bands):
        raise InputError(
            f"{file.path}: it has {len(bands)} bands, for {len(stated)} return periods: {_names(bands)}. "
            "In the recipe, give one for each band with `bands = [475, 2475]`, or choose one with `band` or `layer`."
        )
    maps = []
    for at, band in enumerate(bands):
        if not (years := return_period_of(file, stated[at] if stated else None, said[at])):
            raise InputError(
                f"{file.path}: {_names([band])} does not say what return period it is for. Give it as in "
                "--hazard 475=FILE, or for several bands with `bands = [475, 2475]` in the recipe."
            )
        maps.append(_map(file, band, years, alone=len(bands) == 1))
    return maps


def event_bands(file: HazardFile) -> list[RasterMap]:
    """Several are taken together only if each is named as a different measure, and as nothing more."""
    bands = _bands(file)
    measures = {period_of(band.description) for band in bands if re.fullmatch(_ONLY_A_MEASURE, band.description)}
    if len(bands) > 1 and (file.measure or len(measures) < len(bands)):
        raise InputError(
            f"{file.path}: it has {len(bands)} bands: {_names(bands)}. "
            "Choose one with `band` under [scenario], or a variable with `layer`."
        )
    return [_map(file, band, None, alone=len(bands) == 1) for band in bands]


def _bands(file: HazardFile) -> list[Band]:
    bands = open_bands(file.path, file.crs, file.nodata, file.layer)
    if file.band and file.band > len(bands):
        raise InputError(f"{file.path}: it has {len(bands)} bands, so there is no band {file.band}.")
    return [bands[file.band - 1]] if file.band else bands


def _map(file: HazardFile, band: Band, years: float | None, alone: bool) -> RasterMap:
    units = {f"its tag {key}": text for key, text in band.tags if key.lower() in ("unit", "units", "unittype")}
    texts = _texts(band)
    # The name of a file with several described bands cannot be true of them all.
    named = with_name(file, texts)
    period_s = period_s_of(file, named if alone or not band.description else texts)
    return RasterMap(file.path, period_s, years, unit_of(file, units, named), band)


def _texts(band: Band) -> dict[str, str]:
    tags = {f"its tag {key}": text for key, text in band.tags if re.fullmatch(_DESCRIBING_TAGS, key)}
    return {"its band's description": band.description, **tags}


def _return_periods(file: HazardFile, band: Band, alone: bool) -> dict[str, float | None]:
    said = {where: return_period_in(text) for where, text in _texts(band).items()}
    if heading := map_heading(band.description, file.years, file.path):
        said["its band's description"] = heading[1]
    tagged = (item for item in band.tags if re.fullmatch(r"(?i)(NETCDF_DIM_)?(return_?periods?|rp)", item[0]))
    said |= {f"its tag {key}": years for key, text in tagged if (years := number(text, ".")) >= 1}
    return said | ({BY_NAME: return_period_in(file.path.stem)} if alone else {})


def _whole(said: dict[str, float | None]) -> list[int]:
    return [round(years) for years in said.values() if years]


def _names(bands: list[Band]) -> str:
    return listing((band.description or f"band {band.number}" for band in bands), 12)
