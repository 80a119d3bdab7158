"""A building as floor masses joined by walls that yield and then break. Units are kN, m, t and s."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from georisk.derivation.building import DIRECTIONS, Building, Direction
from georisk.kernel.measures import GRAVITY

FRICTION = 0.4
SHEAR_SHAPE_FACTOR = 1.2
TENSILE_OVER_SHEAR_STRENGTH = 1.5
KPA_PER_MPA = 1000


@dataclass(frozen=True)
class Storeys:
    """One direction. `mass` is (samples, storeys), and the walls' arrays are (samples, storeys, walls)."""

    height: np.ndarray
    mass: np.ndarray
    stiffness: np.ndarray
    strength: np.ndarray
    ultimate: np.ndarray

    def of(self, samples: np.ndarray | slice) -> "Storeys":
        return Storeys(
            self.height, *(figure[samples] for figure in (self.mass, self.stiffness, self.strength, self.ultimate))
        )

    def modes(self) -> tuple[np.ndarray, np.ndarray]:
        """The first sample's frequencies in Hz, and its shapes as (modes, floors)."""
        drifts = np.eye(len(self.height)) - np.eye(len(self.height), k=-1)
        squares, shapes = eigh((drifts.T * self.stiffness[0].sum(axis=1)) @ drifts, np.diag(self.mass[0]))
        return np.sqrt(squares) / (2 * np.pi), shapes.T


def wall_stiffness(
    length: np.ndarray,
    thickness: np.ndarray,
    height: np.ndarray,
    elastic: np.ndarray,
    shear: np.ndarray,
    restraint: np.ndarray,
) -> np.ndarray:
    """A Timoshenko beam. Restraint runs from 0, a cantilever, to 1, a top that cannot turn."""
    bending = height**3 * (1 / 3 - restraint / 4) / (elastic * thickness * length**3 / 12)
    return 1 / (bending + SHEAR_SHAPE_FACTOR * height / (shear * thickness * length))


def wall_strengths(
    length: np.ndarray,
    thickness: np.ndarray,
    height: np.ndarray,
    load: np.ndarray,
    compressive: np.ndarray,
    cohesion: np.ndarray,
    restraint: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """In bending and sliding (Eurocode 8, part 3, annex C), and in diagonal tension (Turnšek and Čačovič)."""
    area, span = length * thickness, height * (1 - restraint / 2)
    bending = length * load / (2 * span) * (1 - 1.15 * load / (area * compressive))
    # Cohesion acts on the compressed length alone, which shrinks as the shear grows.
    cracked = (1.5 * cohesion * area + FRICTION * load) / (1 + 3 * cohesion * thickness * span / load)
    tensile = TENSILE_OVER_SHEAR_STRENGTH * cohesion
    diagonal = area * tensile / np.clip(height / length, 1, 1.5) * np.sqrt(1 + load / (area * tensile))
    return bending, np.minimum(cracked, cohesion * area + FRICTION * load), diagonal


def storeys_of(building: Building, sample: dict[str, np.ndarray], cracked: float) -> dict[Direction, Storeys]:
    """A wall that its own load crushes has a strength of 0 or less."""
    drawn = {
        name: draws[:, None, None] * (KPA_PER_MPA if name.endswith("mpa") else 1) for name, draws in sample.items()
    }
    length, thickness, count, direction = (
        np.array([getattr(wall, key) for wall in building.walls])
        for key in ("length_m", "thickness_m", "count", "direction")
    )
    heights = np.array(building.storey_heights_m)
    height, is_roof = heights[:, None], (np.arange(len(heights)) == len(heights) - 1)[:, None]
    weighed = building.calibration.weight
    own_weight = weighed * drawn["density_kg_m3"] * GRAVITY / 1000 * length * thickness * height
    floors = weighed * np.where(is_roof, drawn["roof_load_kpa"], drawn["floor_load_kpa"])
    carried = floors * _carried_m2(building, length * thickness, count)
    load = np.cumsum((own_weight + carried)[:, ::-1], axis=1)[:, ::-1] - own_weight / 2
    # A floor moves with half of the walls below it and half of those above.
    halves = own_weight @ count / 2
    mass = (carried @ count + halves + np.pad(halves[:, 1:], ((0, 0), (0, 1)))) / GRAVITY

    sizes, restraint = (length, thickness, height), drawn["restraint"]
    stiffness = cracked * wall_stiffness(*sizes, drawn["elastic_modulus_mpa"], drawn["shear_modulus_mpa"], restraint)
    bending, sliding, diagonal = wall_strengths(
        *sizes, load, drawn["compressive_strength_mpa"], drawn["shear_strength_mpa"], restraint
    )
    shear = np.minimum(sliding, diagonal)
    ultimate = height * np.where(bending < shear, drawn["bending_drift_percent"], drawn["shear_drift_percent"]) / 100
    walls = (count * stiffness, count * np.minimum(bending, shear), ultimate)
    found = {}
    for name in DIRECTIONS:
        stiff, strong, last = (figure[..., direction == name] for figure in walls)
        found[name] = Storeys(heights, mass, stiff * building.calibration.stiffness.get(name, 1.0), strong, last)
    return found


def _carried_m2(building: Building, section: np.ndarray, count: np.ndarray) -> np.ndarray:
    """Walls that do not say what floor they carry share the rest by their sections."""
    given = np.array([wall.floor_area_m2 for wall in building.walls], float)
    if not (unsaid := np.isnan(given)).any():
        return given
    rest = max((building.floor_area_m2 or 0) - np.nansum(given * count), 0)
    return np.where(unsaid, rest * section / (section * count)[unsaid].sum(), given)
