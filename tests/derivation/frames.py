"""The building of the frames' check values, and ways to analyse one."""

import numpy as np
import tomli_w

from georisk.derivation.building import FrameBuilding
from georisk.derivation.frame.members import frames_of
from georisk.derivation.frame.mesh import mesh_of
from georisk.derivation.frame.modes import modes_of

MATERIALS = {
    "elastic_modulus_mpa": 1500,
    "shear_modulus_mpa": 500,
    "density_kg_m3": 18_000 / 9.80665,
    "compressive_strength_mpa": 2.6,
    "shear_strength_mpa": 0.076,
    "floor_load_kpa": 4,
    "roof_load_kpa": 4,
    "bending_drift_percent": 0.8,
    "shear_drift_percent": 0.4,
}


def wall(name, start, end, openings=(), thickness_m=0.38, **more):
    return {"name": name, "from": start, "to": end, "thickness_m": thickness_m, "openings": list(openings), **more}


WALLS = [
    wall("south", [0, 0], [12, 0], [[1.5, 1.2], [4.1, 1.2], [6.7, 1.2], [9.3, 1.2]]),
    wall("north", [0, 9], [12, 9], [[2.4, 1.2], [8.4, 1.2]]),
    wall("west", [0, 0], [0, 9]),
    wall("east", [12, 0], [12, 9], [[1.9, 1.2], [5.9, 1.2]]),
]
HOUSE = {
    "name": "house",
    "storey_heights_m": [3.0, 3.0],
    "floors": {"span": "y"},
    "openings": {"sill_m": 0.9, "head_m": 2.3},
    "walls": WALLS,
    "materials": MATERIALS,
    "analysis": {"added_beta": 0.3},
}


def house(**changes):
    return mesh_of(FrameBuilding.model_validate(HOUSE | changes))


def house_file(folder, **changes):
    (folder / "house.toml").write_text(tomli_w.dumps(HOUSE | changes))
    return folder / "house.toml"


def uncracked(mesh):
    return frames_of(mesh, mesh.building.materials.medians(), 1.0)


def hertz(mesh):
    return modes_of(mesh, uncracked(mesh))[0]


def moved(walls, change):
    """`change` takes and gives a point as a complex number."""
    return [
        own | {end: [float(part(change(complex(*own[end])))) for part in (np.real, np.imag)] for end in ("from", "to")}
        for own in walls
    ]


def unit(name, left, right, openings=((1, 1.2), (3.6, 1.2)), sides=("left", "right")):
    ends = {"front": ([left, 0], [right, 0]), "back": ([left, 8], [right, 8])}
    ends |= {side: ([x, 0], [x, 8]) for side, x in (("left", left), ("right", right)) if side in sides}
    return [
        wall(f"{name} {side}", *points, map(list, openings if side in ("front", "back") else ()), 0.3, unit=name)
        for side, points in ends.items()
    ]
