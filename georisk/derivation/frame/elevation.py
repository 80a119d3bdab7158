"""One wall's mesh: a node for each line of piers at each floor, and the piers and spandrels between them."""

from dataclasses import dataclass

import numpy as np

from georisk.derivation.building import FrameBuilding
from georisk.derivation.frame.settings import PlacedWall
from georisk.io.errors import InputError

THINNEST_SPANDREL_M = 0.1


@dataclass(frozen=True)
class Elevation:
    """`edges` run along the wall: its start, both sides of each opening, and its end. `levels` start at the ground.

    `sill` and `head` are (storeys, openings), above each storey's floor.
    """

    edges: np.ndarray
    levels: np.ndarray
    top: float
    thickness: np.ndarray
    sill: np.ndarray
    head: np.ndarray

    @property
    def pier_lengths(self) -> np.ndarray:
        return np.diff(self.edges)[::2]

    @property
    def axes(self) -> np.ndarray:
        return self.edges[::2] + self.pier_lengths / 2

    @property
    def widths(self) -> np.ndarray:
        return np.diff(self.edges)[1::2]

    @property
    def stretches(self) -> np.ndarray:
        """Where each node's part of the wall ends: in the middle of the openings."""
        return np.concatenate([[0], self.edges[1:-1:2] + self.widths / 2, self.edges[-1:]])

    def pier_ends(self) -> tuple[np.ndarray, np.ndarray]:
        """Foot and head, as (storeys, piers). An outer pier reaches halfway from its opening to each floor."""
        floor, heights = self.levels[:-1, None], np.diff(self.levels)[:, None]
        foot, head = np.hstack([0 * floor, self.sill, 0 * floor]), np.hstack([heights, self.head, heights])
        return floor + (foot[:, 1:] + foot[:, :-1]) / 2, floor + (head[:, 1:] + head[:, :-1]) / 2

    def spandrel_edges(self) -> tuple[np.ndarray, np.ndarray]:
        """Underside and top, as (storeys, openings)."""
        floor = self.levels[:-1, None]
        return floor + self.head, np.vstack([(floor + self.sill)[1:], np.full_like(self.sill[:1], self.top)])

    def volumes(self) -> np.ndarray:
        """Of the masonry that each node carries, as (storeys, piers): out to the middle of the storeys."""
        heights, lengths = np.diff(self.levels)[:, None], np.diff(self.stretches)
        below = self.head.clip(max=heights / 2) - self.sill.clip(max=heights / 2)

        def half(opened: np.ndarray) -> np.ndarray:
            areas = np.pad(opened * self.widths, ((0, 0), (1, 1)))
            return (lengths * heights / 2 - (areas[:, 1:] + areas[:, :-1]) / 2) * self.thickness[:, None]

        parapet = lengths * (self.top - self.levels[-1]) * self.thickness[-1]
        return half(self.head - self.sill - below) + np.vstack([half(below)[1:], parapet])

    def pier_at(self, along: np.ndarray | float) -> np.ndarray:
        return self.stretches[1:-1].searchsorted(along)


def elevation_of(building: FrameBuilding, wall: PlacedWall) -> Elevation:
    where, heights, openings = f"{building.name}, wall '{wall.name}'", building.storey_heights_m, wall.all_openings

    def by_storey(key: str) -> np.ndarray:
        given = getattr(wall, key) if getattr(wall, key) is not None else getattr(building.openings, key)
        if given is None and openings:
            raise InputError(f"{where}: its openings need {key}. Give it here, or for all walls under `openings`.")
        if isinstance(given, list) and len(given) != len(heights):
            raise InputError(f"{where}: {key} has {len(given)} values, and there are {len(heights)} storeys.")
        return np.broadcast_to(given or 0.0, len(heights))

    sill, head = (np.repeat(by_storey(key)[:, None], len(openings), axis=1) for key in ("sill_m", "head_m"))
    sill[0, [opening in wall.doors for opening in openings]] = 0
    edges = np.array([0, *(edge for start, width in openings for edge in (start, start + width)), wall.length_m])
    levels = np.append(0, np.cumsum(heights))
    elevation = Elevation(edges, levels, levels[-1] + building.parapet_m, by_storey("thickness_m"), sill, head)
    underside, top = elevation.spandrel_edges()
    wrong = (head - sill < 0.3) | (head > np.diff(levels)[:, None]) | (top - underside < THINNEST_SPANDREL_M - 1e-9)
    if wrong.any():
        storey, at = np.argwhere(wrong)[0]
        raise InputError(
            f"{where}: on storey {storey + 1}, openings from {sill[storey, at]:g} to {head[storey, at]:g} m do not "
            "fit. "
            f"They must be 0.3 m high, end below the next floor, and have {THINNEST_SPANDREL_M} m of masonry above."
        )
    return elevation
