"""A ShakeMap's grid.xml, of version 3.5 or 4."""

import re
import tempfile
import zipfile
import zlib
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from georisk.hazard.grids import PointMap
from georisk.hazard.units import G_PER_UNIT, check_shaking
from georisk.io import limits
from georisk.io.archive import checked_members
from georisk.io.errors import InputError, listing
from georisk.io.geoparquet import LON_LAT
from georisk.io.raster import RasterGrid
from georisk.io.xml import attribute, child, number_at, read_xml
from georisk.kernel.measures import PGA

_UNITS = {"pctg": "%g", "%g": "%g", "g": "g", "cm/s/s": "cm/s2", "m/s/s": "m/s2"}


def read_shakemap(path: Path) -> tuple[list[PointMap], str]:
    """A map for each measure of acceleration, and the earthquake in words."""
    root = _root(path)
    fields = {attribute(field, "name", path).upper(): field for field in root.iter("grid_field")}
    periods = {
        name: PGA if name == "PGA" else int(name[3:]) / 10 for name in fields if re.fullmatch(r"PGA|PSA[0-9]{2}", name)
    }
    if not periods or not {"LON", "LAT"} <= fields.keys():
        raise InputError(f"{path}: a ShakeMap needs the fields LON, LAT, and PGA or PSA. It has: {listing(fields)}.")
    grid = _grid(child(root, "grid_specification", path), path)
    columns = _columns(root, fields, grid.width * grid.height, path)
    cell = grid.cells(columns["LON"], columns["LAT"])
    if len(np.unique(cell[cell >= 0])) < len(cell):
        raise InputError(f"{path}: its points are not those of its <grid_specification>. Download it again.")
    order, maps = np.argsort(cell), []
    for name, period_s in sorted(periods.items(), key=lambda item: item[1]):
        if (unit := _UNITS.get(fields[name].get("units", "").lower())) is None:
            raise InputError(f"{path}: the units of {name} must be one of: {listing(_UNITS)}.")
        values = columns[name][order]
        if len(valid := values[~np.isnan(values)]):
            check_shaking(valid, f"{path}, field {name}", unit, period_s, None)
        sigma = columns[f"STD{name}"][order] if f"STD{name}" in columns else None
        sigma = sigma if sigma is not None and ((sigma >= 0) & (sigma < 3)).all() and sigma.any() else None
        maps.append(PointMap(path, period_s, None, unit, grid, values * G_PER_UNIT[unit], sigma))
    return maps, _described(root)


def _root(path: Path) -> Element:
    if path.suffix.lower() != ".zip":
        return read_xml(path)
    limits.check_file(path)
    members = [name for name in checked_members(path, limits.XML_BYTES) if name.lower().endswith(".xml")]
    members = [name for name in members if Path(name).name == "grid.xml"] or members
    if len(members) != 1:
        raise InputError(f"{path}: it must hold one grid.xml, and holds: {listing(members)}.")
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(path) as archive:
        unpacked = Path(folder) / "grid.xml"
        try:
            unpacked.write_bytes(archive.read(members[0]))
            return read_xml(unpacked)
        except (InputError, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
            raise InputError(f"{path}: {str(error).removeprefix(f'{unpacked}: ')}") from None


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
    facts = [f"magnitude {event.get('magnitude', '?')}", event.get("event_description"), event.get("event_timestamp")]
    made = f"version {root.get('shakemap_version', '?')}, made {root.get('process_timestamp', '?')}"
    return f"ShakeMap: {', '.join(filter(None, facts))} ({made})"
