"""A ShakeMap's grid.xml, of version 3.5 or 4."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from georisk.hazard.grids import PointMap
from georisk.hazard.units import check_shaking, in_g
from georisk.io import limits
from georisk.io.archive import checked_members, unpack
from georisk.io.crs import LON_LAT
from georisk.io.declared import UNITS, settled, unit_named
from georisk.io.errors import InputError, listing
from georisk.io.raster import RasterGrid
from georisk.io.remarks import note, warn
from georisk.io.staging import Stage
from georisk.io.xml import attribute, child, number_at, read_xml
from georisk.kernel.measures import PGA
from georisk.runtime.language import english


def read_shakemap(path: Path, given_unit: str | None = None) -> tuple[list[PointMap], str, list[Path]]:
    """A map for each measure of acceleration, the earthquake in words, and any other file that was read."""
    root = _root(path, "grid")
    grid, fields, columns = _gridded(root, path)
    periods = {
        name: PGA if name == "PGA" else int(name[3:]) / 10 for name in fields if re.fullmatch(r"PGA|PSA[0-9]{2}", name)
    }
    if not periods:
        raise InputError(f"{path}: a ShakeMap needs the fields LON, LAT, and PGA or PSA. It has: {listing(fields)}.")
    beside, deviations = (None, {}) if "STDPGA" in columns else _deviations(path, root, grid)
    maps = []
    for name, period_s in sorted(periods.items(), key=lambda item: item[1]):
        stated = {f"its field {name}": unit_named(fields[name].get("units", ""), "acceleration")}
        if not (unit := settled("unit", path, given_unit, stated, None) if given_unit else stated.popitem()[1]):
            raise InputError(
                f"{path}: the units of {name} are not known. Give --unit: {listing(UNITS['acceleration'])}."
            )
        values = columns[name]
        if len(valid := values[~np.isnan(values)]):
            check_shaking(valid, f"{path}, field {name}", unit, period_s, None)
        sigma = (columns | deviations).get(f"STD{name}")
        sigma = sigma if sigma is not None and ((sigma >= 0) & (sigma < 3)).all() and sigma.any() else None
        maps.append(PointMap(path, period_s, None, unit, grid, in_g(values, unit), sigma))
    return maps, _described(root), [beside] if beside else []


def _gridded(root: Element, path: Path) -> tuple[RasterGrid, dict[str, Element], dict[str, np.ndarray]]:
    """The grid, its fields, and their values in the order of its cells."""
    fields = {attribute(field, "name", path).upper(): field for field in root.iter("grid_field")}
    if not {"LON", "LAT"} <= fields.keys():
        raise InputError(f"{path}: a ShakeMap needs the fields LON, LAT, and PGA or PSA. It has: {listing(fields)}.")
    grid = _grid(child(root, "grid_specification", path), path)
    columns = _columns(root, fields, grid.width * grid.height, path)
    with np.errstate(all="ignore"):
        cell = grid.cells(columns["LON"], columns["LAT"])
    if len(np.unique(cell[cell >= 0])) < len(cell):
        raise InputError(f"{path}: its points are not those of its <grid_specification>. Download it again.")
    order = np.argsort(cell)
    return grid, fields, {name: values[order] for name, values in columns.items()}


def _deviations(path: Path, root: Element, grid: RasterGrid) -> tuple[Path | None, dict[str, np.ndarray]]:
    """Version 4 keeps them in uncertainty.xml, beside the grid or in the same archive."""
    names = [path.name.replace("grid", "uncertainty"), *(f"uncertainty.xml{end}" for end in ("", ".zip", ".gz"))]
    found = [file for name in names if (file := path.with_name(name)) != path and file.is_file()]
    inside = path.suffix.lower() == ".zip" and any(name.endswith("uncertainty.xml") for name in checked_members(path))
    if not inside and not found:
        return None, {}
    other = _root(source := path if inside else found[0], "uncertainty")
    other_grid, _, columns = _gridded(other, source)
    if other_grid != grid or any(other.get(key) != root.get(key) for key in ("event_id", "shakemap_version")):
        warn(f"The uncertainty in {source.name} is not used, as it is for another earthquake, version or grid.")
        return None, {}
    note(f"The uncertainty of the shaking is from {source.name}.")
    return source, columns


def _root(path: Path, kind: str) -> Element:
    if path.suffix.lower() != ".zip":
        return read_xml(path)
    limits.check_file(path)
    members = [name for name in checked_members(path, limits.XML_BYTES) if name.lower().endswith(".xml")]
    members = [name for name in members if name.lower().endswith(f"{kind}.xml")] or members
    members = [name for name in members if Path(name).name == f"{kind}.xml"] or members
    if len(members) != 1:
        raise InputError(f"{path}: it must hold one {kind}.xml, and holds: {listing(members)}.")
    unpack(path, members, (stage := Stage()).folder)
    with stage.speaking_of(unpacked := stage.folder / members[0].replace("\\", "/"), path):
        return read_xml(unpacked)


def _grid(stated: Element, path: Path) -> RasterGrid:
    """Its points are the middles of cells. The nominal spacing is rounded, so it is not used."""
    names = ("lon_min", "lon_max", "lat_min", "lat_max", "nlon", "nlat")
    west, east, south, north, wide, high = (number_at(stated, name, path) for name in names)
    east += 360 * (east < west)
    if not (2 <= wide < 1e5 and 2 <= high < 1e5 and -360 <= west < east <= 720 and -90 <= south < north <= 90):
        raise InputError(f"{path}: its <grid_specification> is no grid. Download it again.")
    across, down = (east - west) / (wide - 1), (north - south) / (high - 1)
    return RasterGrid(LON_LAT, (across, 0, west - across / 2, 0, -down, north + down / 2), int(wide), int(high))


def _columns(root: Element, fields: dict[str, Element], points: int, path: Path) -> dict[str, np.ndarray]:
    try:
        values = np.fromstring(child(root, "grid_data", path).text or "", sep=" ")
    except ValueError:
        raise InputError(f"{path}: its <grid_data> holds something that is not a number. Download it again.") from None
    indices = {name: number_at(field, "index", path) for name, field in fields.items()}
    if len(values) != points * len(fields) or sorted(indices.values()) != list(range(1, len(fields) + 1)):
        raise InputError(
            f"{path}: the grid is cut short or damaged. Its header promises {points:,} points of {len(fields)} fields, "
            f"and it has {len(values):,} numbers. Download it again."
        )
    return {name: values[int(index) - 1 :: len(fields)] for name, index in indices.items()}


def _described(root: Element) -> str:
    event = next(root.iter("event"), Element("event"))
    facts = ", ".join(
        filter(None, [event.get("magnitude", "?"), event.get("event_description"), event.get("event_timestamp")])
    )
    version, made = root.get("shakemap_version", "?"), root.get("process_timestamp", "?")
    return english(f"ShakeMap: magnitude {facts} (version {version}, made {made})")
