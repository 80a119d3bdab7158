"""Shapes in the WKB types that GEOS does not take: curves and 3D surfaces. Arcs become short straight lines."""

import struct

import numpy as np
import shapely

from georisk.io import limits

_LINE, _POLYGON, _ARCS, _COMPOUND, _CURVE_POLYGON, _TRIANGLE = 2, 3, 8, 9, 10, 17
_OF_LINES, _OF_SURFACES = (5, 11), (6, 7, 12, 15, 16)
_DEGREES_A_STEP = 2


def straightened(wkb: bytes) -> shapely.Geometry | None:
    """A flat shape, or None if it cannot be read."""
    try:
        with np.errstate(all="ignore"):
            return _Reader(wkb).shape(0)
    except (struct.error, ValueError, IndexError, shapely.errors.ShapelyError):
        return None


class _Reader:
    def __init__(self, wkb: bytes) -> None:
        self._wkb, self._at = wkb, 0

    def shape(self, depth: int) -> shapely.Geometry:
        order = "<" if self._take("B")[0] else ">"
        (code,) = self._take(order + "I")
        # PostGIS marks heights, measures and an SRID by bits, and ISO by thousands.
        self._at += 4 * bool(code & 0x20000000)
        thousands, kind = divmod(code & 0xFFFF, 1000)
        axes = 2 + (thousands + 1) // 2 + (code >> 31) + (code >> 30 & 1)
        (count,) = self._take(order + "I")
        if depth > limits.XML_DEPTH or count > len(self._wkb):
            raise ValueError
        if kind in (_LINE, _ARCS):
            points = self._points(order, count, axes)
            return shapely.LineString(points if kind == _LINE else _along_arcs(points))
        if kind in (_POLYGON, _TRIANGLE):
            rings = [self._points(order, self._take(order + "I")[0], axes) for _ in range(count)]
            return shapely.Polygon(rings[0], rings[1:])
        parts = [self.shape(depth + 1) for _ in range(count)]
        if kind == _COMPOUND:
            return shapely.LineString(shapely.get_coordinates(parts))
        if kind == _CURVE_POLYGON:
            return shapely.Polygon(shapely.get_coordinates(parts[0]), [shapely.get_coordinates(p) for p in parts[1:]])
        if kind not in (*_OF_LINES, *_OF_SURFACES):
            raise ValueError
        # Seen from above, a wall has no area.
        kept = [part for part in shapely.get_parts(parts) if (part.area > 0) == (kind in _OF_SURFACES)]
        return shapely.MultiPolygon(kept) if kind in _OF_SURFACES else shapely.multilinestrings(kept)

    def _take(self, layout: str) -> tuple[int, ...]:
        self._at += struct.calcsize(layout)
        return struct.unpack_from(layout, self._wkb, self._at - struct.calcsize(layout))

    def _points(self, order: str, count: int, axes: int) -> np.ndarray:
        values = np.frombuffer(self._wkb, order + "f8", count * axes, self._at)
        self._at += values.nbytes
        if not np.isfinite(points := values.reshape(count, axes)[:, :2].astype(float)).all():
            raise ValueError
        return points


def _along_arcs(points: np.ndarray) -> np.ndarray:
    """Each arc runs from one point through the next to the third."""
    given = points[:, 0] + 1j * points[:, 1]
    found = [given[:1]]
    for start, middle, end in zip(given[:-2:2], given[1::2], given[2::2], strict=True):
        a, b = middle - start, end - start
        if abs(cross := (a.conjugate() * b).imag) > 1e-9 * abs(a) * abs(b):
            centre = start + 1j * (a * abs(b) ** 2 - b * abs(a) ** 2) / (2 * cross)
            sweep = np.angle((end - centre) / (start - centre)) % np.copysign(2 * np.pi, cross)
        else:
            # A whole circle ends where it starts. Any other three points in a row are a straight line.
            centre, sweep = start + a / 2, 2 * np.pi * (b == 0)
        steps = np.linspace(0, sweep, int(np.degrees(abs(np.nan_to_num(sweep))) / _DEGREES_A_STEP) + 2)[1:-1]
        found += [centre + (start - centre) * np.exp(1j * steps), np.array([end])]
        if len(found) > limits.FOOTPRINT_VERTICES / 100:
            raise ValueError
    line = np.concatenate(found)
    return np.column_stack([line.real, line.imag])
