"""One earthquake's rupture: from OpenQuake's XML, a ShakeMap's rupture.json, or a result of sampled events."""

import json
from pathlib import Path
from typing import Annotated, Any
from xml.etree.ElementTree import Element

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import Field

from georisk.hazard.equations import MECHANISMS, mechanism_of
from georisk.hazard.residuals import Residuals
from georisk.io import limits
from georisk.io.compressed import head_of, suffix_of
from georisk.io.encoding import read_text
from georisk.io.errors import InputError
from georisk.io.remarks import warn
from georisk.io.settings import Settings, validated
from georisk.io.xml import child, number_at, numbers_in, read_xml, root_tag
from georisk.kernel.sphere import from_plane, on_plane
from georisk.recipe.sections import EquationName

EVENTS_FILE = "events.parquet"
MOST_PATCHES = 500
_RAKES = {"SS": 0, "NM": -90, "RS": 90}
Place = tuple[Annotated[float, Field(ge=-360, le=360)], Annotated[float, Field(ge=-90, le=90)]]


class Draw(Settings):
    """What makes a sampled event's shaking again."""

    event: int
    block: int
    residuals: Residuals
    terms: list[float]
    window_km: tuple[float, float]
    max_distance_km: float


class Rupture(Settings):
    """`patches` are its outline from above, each as four corners in turn. A point has none."""

    magnitude: float = Field(ge=2, le=9.5)
    rake: float = Field(ge=-180, le=180)
    lon: float = Field(ge=-180, le=180)
    lat: float = Field(ge=-90, le=90)
    depth_km: float = Field(ge=0, le=700)
    patches: list[tuple[Place, Place, Place, Place]] = Field(default=[], max_length=MOST_PATCHES)
    equation: EquationName | None = None
    draw: Draw | None = None

    @property
    def mechanism(self) -> str:
        return MECHANISMS[mechanism_of(np.array(self.rake))]

    def corners_km(self) -> np.ndarray:
        """From the epicentre, as (patches, 4)."""
        corners = np.array(self.patches) if self.patches else np.tile([self.lon, self.lat], (1, 4, 1))
        lon, lat = np.moveaxis(corners, -1, 0)
        return on_plane(lon, lat, self.lon, self.lat)


def holds_rupture(path: Path) -> bool:
    if path.is_dir() or path.name == EVENTS_FILE:
        return path.name == EVENTS_FILE or (path / EVENTS_FILE).exists()
    if suffix_of(path) == ".xml":
        return root_tag(path) == "nrml"
    return suffix_of(path) == ".json" and b'"metadata"' in (head := head_of(path, limits.MB)) and b'"mag"' in head


def read_rupture(path: Path, event: int | None, rake: float | None) -> Rupture:
    if path.is_dir() or path.name == EVENTS_FILE:
        found = _sampled(path / EVENTS_FILE if path.is_dir() else path, event)
    else:
        found = _from_nrml(path) if suffix_of(path) == ".xml" else _from_shakemap(path, rake is not None)
    return validated(Rupture, found | ({} if rake is None else {"rake": rake}), path)


def patches_of_fault(lon: np.ndarray, lat: np.ndarray, dip: float, top_km: float, bottom_km: float) -> list[Any]:
    """A simple fault dips to the right of its trace, at right angles to the line between the trace's ends."""
    trace = on_plane(lon, lat, lon[0], lat[0])
    down = -1j * trace[-1] / abs(trace[-1]) / np.tan(np.radians(dip))
    return _between(*(np.column_stack(from_plane(trace + down * km, lon[0], lat[0])) for km in (top_km, bottom_km)))


def _between(top: np.ndarray, bottom: np.ndarray) -> list[Any]:
    """Two edges with as many points, which run the same way."""
    return np.stack([top[:-1], top[1:], bottom[1:], bottom[:-1]], axis=1)[..., :2].tolist()


def _from_nrml(path: Path) -> dict[str, Any]:
    ruptures = [element for element in read_xml(path).iter() if element.tag.endswith("Rupture")]
    if len(ruptures) != 1:
        raise InputError(
            f"{path}: it holds {len(ruptures)} ruptures, and a scenario needs one. Is this the right file?"
        )
    rupture, patches = ruptures[0], []
    for plane in rupture.iter("planarSurface"):
        corners = (child(plane, name, path) for name in ("topLeft", "topRight", "bottomRight", "bottomLeft"))
        patches.append([[number_at(corner, axis, path) for axis in ("lon", "lat")] for corner in corners])
    for fault in rupture.iter("simpleFaultGeometry"):
        patches += patches_of_fault(*fault_geometry(fault, path))
    for fault in rupture.iter("complexFaultGeometry"):
        edges = (positions(child(fault, name, path), 3, path) for name in ("faultTopEdge", "faultBottomEdge"))
        patches += _between(*map(_in_ten_steps, edges))
    if not patches:
        raise InputError(f"{path}: a <{rupture.tag}> is not read. Give planes, or a simple or complex fault.")
    centre = child(rupture, "hypocenter", path)
    place = {
        ours: number_at(centre, theirs, path)
        for ours, theirs in (("lon", "lon"), ("lat", "lat"), ("depth_km", "depth"))
    }
    return {name: number_in(rupture, name, path) for name in ("magnitude", "rake")} | place | {"patches": patches}


def number_in(parent: Element, tag: str, path: Path) -> float:
    if len(values := numbers_in(child(parent, tag, path).text, path)) != 1 or not np.isfinite(values[0]):
        raise InputError(f"{path}: a <{tag}> must hold one number.")
    return values[0]


def positions(holder: Element, axes: int, path: Path) -> np.ndarray:
    values = np.array(
        [value for item in holder.iter() if item.tag in ("pos", "posList") for value in numbers_in(item.text, path)]
    )
    if not len(values) or len(values) % axes or not (np.abs(values.reshape(-1, axes)) <= [360, 90, 700][:axes]).all():
        raise InputError(f"{path}: a <{holder.tag}> must list longitudes and latitudes{', with depths' * (axes > 2)}.")
    return values.reshape(-1, axes)


def fault_geometry(fault: Element, path: Path) -> tuple[np.ndarray, np.ndarray, float, float, float]:
    """The trace's longitudes and latitudes, the dip, and the depths of the top and the bottom."""
    trace = positions(fault, 2, path)
    dip, top_km, bottom_km = (number_in(fault, tag, path) for tag in ("dip", "upperSeismoDepth", "lowerSeismoDepth"))
    if not (1 <= dip <= 90 and 0 <= top_km < bottom_km <= 700 and np.abs(trace[0] - trace[-1]).max() > 1e-4):
        raise InputError(
            f"{path}: a fault needs a trace with two ends, a dip of 1° to 90°, and a top above its bottom."
        )
    return trace[:, 0], trace[:, 1], dip, top_km, bottom_km


def _in_ten_steps(edge: np.ndarray) -> np.ndarray:
    along = np.append(0, np.cumsum(np.abs(np.diff(on_plane(edge[:, 0], edge[:, 1], *edge[0, :2])))))
    return np.column_stack([np.interp(np.linspace(0, along[-1], 11), along, axis) for axis in edge.T])


def _from_shakemap(path: Path, has_rake: bool) -> dict[str, Any]:
    """Each ring runs along a top edge, and back along the bottom."""
    limits.check_file(path, limits.SETTINGS_BYTES)
    try:
        about = (data := json.loads(read_text(path)))["metadata"]
        shapes = [feature["geometry"] for feature in data["features"]]
        rings = [
            ring
            for shape in shapes
            if shape["type"] == "MultiPolygon"
            for part in shape["coordinates"]
            for ring in part
        ]
        edges = [np.split(np.array(ring[:-1], float), 2) for ring in rings]
        found = {"magnitude": about["mag"], "lon": about["lon"], "lat": about["lat"], "depth_km": about["depth"]}
        rake = about.get("rake") or _RAKES.get(about.get("mech"))
        patches = [patch for top, bottom in edges for patch in _between(top, bottom[::-1])]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path}: this is no whole rupture.json ({error!r}). Download it again.") from None
    if rake is None and not has_rake:
        warn(
            f"{path.name} gives no mechanism, so it is taken as strike slip. Set `scenario.rake`, such as −90 for "
            "normal."
        )
    return found | {"rake": rake or 0, "patches": patches}


def _sampled(path: Path, event: int | None) -> dict[str, Any]:
    if event is None:
        raise InputError(f"{path}: say which of its events to run, with --event NUMBER.")
    try:
        about = json.loads(pq.read_schema(path).metadata[b"georisk"])
        rows = pq.read_table(path, filters=[("event", "=", event)]).to_pylist()
    except (pa.ArrowException, OSError, LookupError, TypeError, ValueError):
        raise InputError(f"{path}: these are not the events of `georisk events`. Give its --out.") from None
    if not rows:
        raise InputError(f"{path}: there is no event {event}.")
    row, outline = rows[0], np.reshape(rows[0]["outline_km"] or [], (-1, 4, 2)) @ [1, 1j]
    patches = np.stack(from_plane(outline, row["lon"], row["lat"]), axis=-1).tolist()
    draw = {name: row[name] for name in ("event", "block", "terms", "window_km")} | about
    return {name: row[name] for name in Rupture.model_fields.keys() & row.keys()} | {"patches": patches, "draw": draw}
