"""Pairing measured modes with a frame's, torsion included, and the stiffness that makes their frequencies agree."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
import shapely
from scipy.optimize import least_squares

from georisk.derivation.building import Calibration, FrameBuilding
from georisk.derivation.calibration import LEAST_MAC, Pair, floor_of
from georisk.derivation.frame.floors import AXES
from georisk.derivation.frame.members import frames_of
from georisk.derivation.frame.mesh import Mesh, mesh_of
from georisk.derivation.frame.modes import mass_shares, modes_of
from georisk.derivation.vibration import Mode, mac
from georisk.io.errors import InputError

# Where the modes cannot tell the two directions apart, this draws their factors together.
_ALIKE = 0.02
# A mode that moves the sensors this much less than another does is not seen by them.
_UNSEEN = 0.05


def calibrate_frame(
    building: FrameBuilding, measured: list[Mode], weight: float
) -> tuple[dict[str, float], dict[int, dict[str, Any]]]:
    """Factors on E and G of the walls along each axis, and the partner of each measured mode that has one."""
    mesh = mesh_of(building)
    if unused := building.sensors.keys() - measured[0].shape.keys():
        raise InputError(f"{building.name}: [sensors] places '{min(unused)}', and the record has no such channel.")
    sensors = np.array([_sensor_row(mesh, channel) for channel in measured[0].shape])

    def modes(logs: np.ndarray, weighed: float) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
        calibration = Calibration.model_construct(stiffness=dict(zip(AXES, np.exp(logs), strict=True)), weight=weighed)
        changed = replace(mesh, building=building.model_copy(update={"calibration": calibration}))
        hertz, shapes = modes_of(changed, frames := frames_of(changed, building.materials.medians(), 1.0))
        return hertz, shapes @ sensors.T, mass_shares(changed, frames, shapes)

    hertz, seen, shares = modes(np.zeros(2), 1.0)
    if not (pairs := _paired(np.array([list(mode.shape.values()) for mode in measured]), hertz, seen)):
        return {}, {}
    numbers, wanted = [pair.number - 1 for pair in pairs.values()], np.array([measured[at].hertz for at in pairs])

    def calibrated(logs: np.ndarray) -> np.ndarray:
        """The modes may change places, so each is followed by its shape."""
        now, shapes, _ = modes(logs, weight)
        again = _paired(seen[numbers], now, shapes)
        return now[[again[at].number - 1 if at in again else number for at, number in enumerate(numbers)]]

    start = np.full(2, np.log(weight) + 2 * np.log(wanted / hertz[numbers]).mean())
    logs = least_squares(lambda logs: np.append(np.log(calibrated(logs) / wanted), _ALIKE * np.diff(logs)), start).x
    partners = {}
    for (at, pair), now in zip(pairs.items(), calibrated(logs).tolist(), strict=True):
        along = {axis: shares[axis][pair.number - 1] for axis in AXES}
        partners[at] = asdict(pair) | {"calibrated_hertz": now, "direction": _direction(along, pair.number)}
    return dict(zip(AXES, np.exp(logs).tolist(), strict=True)), partners


def _paired(measured: np.ndarray, hertz: np.ndarray, seen: np.ndarray) -> dict[int, Pair]:
    """A few sensors cannot tell many modes apart, so of those that look alike the lowest is taken."""
    strength = np.linalg.norm(seen, axis=1)
    free, pairs = strength > _UNSEEN * strength.max(), {}
    free &= np.cumsum(free) <= max(seen.shape[1], 3)
    for at, shape in enumerate(measured):
        likeness = mac(seen, shape) * free
        if likeness.max() > LEAST_MAC:
            best = int(np.argmax(likeness >= max(likeness.max() - 0.05, LEAST_MAC)))
            pairs[at], free[best] = Pair(best + 1, float(hertz[best]), float(likeness[best])), False
    return pairs


def _direction(shares: dict[str, float], number: int) -> str:
    axis = max(shares, key=shares.__getitem__)
    return axis if shares[axis] > 0.3 else "turn" if number <= 3 else "all"


def _sensor_row(mesh: Mesh, channel: str) -> np.ndarray:
    """A channel with no place is taken to be in the middle of the floor."""
    building, plan = mesh.building, mesh.plan
    storey, middle = floor_of(channel, building.storeys), shapely.union_all(plan.floors).centroid
    if channel not in building.sensors and (len(plan.units) > 1 or not channel[-1].isdigit()):
        raise InputError(f"{building.name}: give the place of the channel under [sensors], as in {channel} = [0, 0].")
    point = plan.placed(building.sensors[channel]) if channel in building.sensors else complex(middle.x, middle.y)
    distances = shapely.distance(plan.floors, shapely.Point(point.real, point.imag))
    if distances.min() > 1:
        raise InputError(f"{building.name}: the sensor '{channel}' lies {distances.min():.3g} m outside the building.")
    row = mesh.floors.along(int(distances.argmin()), np.array([point]), AXES[channel[0].lower()])[0]
    return np.kron(np.eye(building.storeys)[storey], row)
