"""Places on the Earth as points in space, and on the plane that touches it at one of them. Lengths are in km."""

import numpy as np

EARTH_RADIUS_KM = 6371.0


def in_space(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    lon, lat = np.radians(lon), np.radians(lat)
    return EARTH_RADIUS_KM * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def on_plane(lon: np.ndarray, lat: np.ndarray, lon_0: np.ndarray | float, lat_0: np.ndarray | float) -> np.ndarray:
    """East + i north of the origin, at the true distance and bearing."""
    east, lat, lat_0 = np.radians(lon - lon_0), np.radians(lat), np.radians(lat_0)
    towards = np.cos(lat) * np.sin(east) + 1j * (
        np.cos(lat_0) * np.sin(lat) - np.sin(lat_0) * np.cos(lat) * np.cos(east)
    )
    angle = np.arctan2(np.abs(towards), np.sin(lat_0) * np.sin(lat) + np.cos(lat_0) * np.cos(lat) * np.cos(east))
    return EARTH_RADIUS_KM * towards / np.maximum(np.sinc(angle / np.pi), 1e-12)


def from_plane(offset: np.ndarray, lon_0: float, lat_0: float) -> tuple[np.ndarray, np.ndarray]:
    """The reverse of `on_plane`."""
    angle, phi = np.abs(offset) / EARTH_RADIUS_KM, np.radians(lat_0)
    towards = offset / EARTH_RADIUS_KM * np.sinc(angle / np.pi)
    lat = np.arcsin(np.clip(np.cos(angle) * np.sin(phi) + towards.imag * np.cos(phi), -1, 1))
    east = np.arctan2(towards.real, np.cos(angle) * np.cos(phi) - towards.imag * np.sin(phi))
    return (lon_0 + np.degrees(east) + 180) % 360 - 180, np.degrees(lat)


def to_outlines(points: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """From each point to the nearest of its convex patches, which are (…, patches, 4). It is 0 inside one."""
    edges, towards = np.roll(corners, -1, axis=-1) - corners, points[..., None, None] - corners
    turned = towards * edges.conj()
    along = np.clip(turned.real / np.maximum(edges.real**2 + edges.imag**2, 1e-12), 0, 1)
    inside = (turned.imag > 0).all(axis=-1) | (turned.imag < 0).all(axis=-1)
    return np.where(inside, 0, np.abs(towards - along * edges).min(axis=-1)).min(axis=-1)
