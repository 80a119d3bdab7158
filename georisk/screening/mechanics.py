"""A wall's overturning by virtual work (Saliu et al.), and the stress checks of PIOVSP'81 (Dumova-Jovanoska et al.)."""

from dataclasses import dataclass

import numpy as np

BEHAVIOUR_FACTOR = 2.0


@dataclass(frozen=True)
class Stacks:
    """Each is (walls, storeys) from the ground up, with zeros above a wall's top. Forces act at a storey's top.

    The storeys' outer faces are flush, and a wall turns about its outer edge.
    """

    thickness: np.ndarray
    height: np.ndarray
    weight: np.ndarray
    floor_load: np.ndarray
    floor_lever: np.ndarray
    thrust: np.ndarray
    tie: np.ndarray


def overturning(walls: Stacks) -> tuple[np.ndarray, np.ndarray]:
    """For a hinge at the foot of each storey: the multiplier α, and the PGA in g that the wall above can take.

    α is the stabilising moment over the overturning moment of a unit acceleration. Both are inf above a wall's top.
    """
    top = np.cumsum(walls.height, axis=1)
    multiplier, capacity = np.full((2, *top.shape), np.inf)
    for hinge in range(top.shape[1]):
        at = np.flatnonzero(walls.height[:, hinge] > 0)
        stack = Stacks(*(values[at, hinge:] for values in vars(walls).values()))
        rise = np.cumsum(stack.height, axis=1)
        loads, levels = np.hstack([stack.weight, stack.floor_load]), np.hstack([rise - stack.height / 2, rise])
        stabilising = (
            stack.weight * stack.thickness / 2
            + stack.floor_load * stack.floor_lever
            + (stack.tie - stack.thrust) * rise
        )
        moment = (loads * levels).sum(axis=1)
        multiplier[at, hinge] = stabilising.sum(axis=1) / moment
        taking_part = moment**2 / ((loads * levels**2).sum(axis=1) * loads.sum(axis=1))
        centre = top[at, -1] - rise[:, -1] + moment / loads.sum(axis=1)
        capacity[at, hinge] = multiplier[at, hinge] / taking_part * BEHAVIOUR_FACTOR / (1 + 1.5 * centre / top[at, -1])
    return multiplier, np.maximum(capacity, 0)


def principal_tension(normal: np.ndarray, shear: np.ndarray) -> np.ndarray:
    """The wall passes when this is at most the allowed stress. The paper prints the opposite sign."""
    return np.hypot(normal / 2, 1.5 * shear) - normal / 2


def ultimate_shear(normal: np.ndarray, ultimate_tension: np.ndarray) -> np.ndarray:
    return ultimate_tension / 1.5 * np.sqrt(1 + normal / ultimate_tension)
