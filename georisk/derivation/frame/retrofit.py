"""What a retrofit gains: the same samples of the same building, with it and without."""

from typing import Any

import numpy as np
import pyarrow as pa

from georisk.derivation.analysis import Derived
from georisk.derivation.building import FrameBuilding
from georisk.derivation.frame.mesh import mesh_of
from georisk.derivation.frame.sampling import by_frame_pushover
from georisk.derivation.frame.settings import Retrofit
from georisk.derivation.pushover import STATES
from georisk.runtime.progress import Progress

# A smaller factor is within the size of a pushover's steps.
LEAST_FACTOR = 1.01


def retrofitted(building: FrameBuilding, retrofit: Retrofit) -> FrameBuilding:
    walls = [
        wall.model_copy(
            update={
                "tie_kn": wall.tie_kn + retrofit.tie_kn,
                "strength": wall.strength * retrofit.strength,
                "drift": wall.drift * retrofit.drift,
            }
        )
        if wall.name in retrofit.walls or not retrofit.walls
        else wall
        for wall in building.walls
    ]
    stiffness = {"shear_stiffness_kn_m": None if retrofit.floors == "rigid" else retrofit.floors}
    floors = building.floors.model_copy(update=stiffness if retrofit.floors else {})
    return building.model_copy(update={"walls": walls, "floors": floors})


def retrofit_factors(building: FrameBuilding, before: list[Derived], progress: Progress) -> pa.Table:
    """For each state, and their geometric mean. `before` has each unit's, and the units count alike."""
    rows = []
    for name, retrofit in building.retrofits.items():
        after = by_frame_pushover(mesh_of(retrofitted(building, retrofit)), progress, f"Pushing over with {name}")
        logs = np.mean([_log_gain(*pair) for pair in zip(before, after, strict=True)], axis=0)
        summary = {"factor": np.exp(logs.mean()), "least": np.exp(logs.min()), "most": np.exp(logs.max())}
        rows.append({"option": name} | summary | dict(zip(STATES, np.exp(logs), strict=True)))
    return pa.Table.from_pylist(rows)


def _log_gain(before: Derived, after: Derived) -> np.ndarray:
    _, then, now = np.intersect1d(before.cases, after.cases, return_indices=True)
    return np.log(after.pga[now] / before.pga[then]).mean(axis=0)


def retrofit_warnings(building: FrameBuilding, factors: pa.Table) -> list[str]:
    warnings = []
    for row in factors.to_pylist():
        if row["factor"] < LEAST_FACTOR:
            warnings.append(f"The retrofit '{row['option']}' gains nothing in plane, so the catalogue leaves it out.")
        elif not building.retrofits[row["option"]].cost_per_m2:
            warnings.append(f"The retrofit '{row['option']}' has no cost_per_m2, so a plan cannot choose it.")
        if row["factor"] >= LEAST_FACTOR and row[STATES[-1]] < 1:
            warnings.append(f"The retrofit '{row['option']}' brings collapse sooner, which its one factor hides.")
    return warnings


def catalogue_of(building: FrameBuilding, factors: pa.Table) -> dict[str, Any]:
    options = {
        row["option"]: {
            "description": building.retrofits[row["option"]].description,
            "material": building.material,
            "storeys": [building.storeys] * 2,
            "cost_per_m2": building.retrofits[row["option"]].cost_per_m2,
            "factor": row["factor"],
            "factor_range": [max(row["least"], 1.0), row["most"]],
        }
        for row in factors.to_pylist()
        if row["factor"] >= LEAST_FACTOR
    }
    source = (
        f"Pushovers of {building.name}{', an EXAMPLE,' * building.example} as an equivalent frame, by georisk derive"
    )
    return {"source": source, "options": options}
