"""Shapes from files, made flat, valid and WGS84."""

import numpy as np
import pyarrow as pa
import shapely
from shapely import GeometryType

from georisk.io.arrays import whole
from georisk.io.crs import transformed
from georisk.io.geoparquet import LON_LAT


def parsed(wkb: pa.Array | pa.ChunkedArray, on_invalid: str = "ignore") -> np.ndarray:
    """None where the shape is null or cannot be read."""
    blobs = whole(wkb).to_numpy(zero_copy_only=False)
    try:
        with np.errstate(invalid="ignore"):
            return shapely.from_wkb(blobs, on_invalid=on_invalid)
    except NotImplementedError:
        # One curved shape fails the whole call, so halve until it is found.
        if len(blobs) == 1:
            return np.array([None])
        half = len(blobs) // 2
        return np.concatenate([parsed(wkb[:half], on_invalid), parsed(wkb[half:], on_invalid)])


def in_lon_lat(shapes: np.ndarray, crs: str) -> np.ndarray:
    """Shapes that have no place on the Earth become None."""
    if crs == LON_LAT:
        return shapes
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    points = np.column_stack(transformed(points[:, 0], points[:, 1], crs))
    moved = shapely.set_coordinates(shapely.force_2d(shapes), np.nan_to_num(points))
    moved[owner[np.isnan(points[:, 0])]] = None
    return moved


def made_valid(shapes: np.ndarray) -> np.ndarray:
    """Both lobes of a bow-tie are kept, and a mixture of shapes keeps its polygons."""
    valid = shapely.make_valid(shapes, method="structure")
    mixed = (shapely.get_type_id(valid) == GeometryType.GEOMETRYCOLLECTION) & (shapely.area(valid) > 0)
    valid[mixed] = shapely.buffer(valid[mixed], 0)
    return valid
