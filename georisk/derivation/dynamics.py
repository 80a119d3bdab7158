"""A storey model's response to every record at every scale, stepped through time together."""

from dataclasses import dataclass

import numpy as np

from georisk.derivation.pushover import NEAR_COLLAPSE, SIGNIFICANT, Capacity
from georisk.derivation.records import Record
from georisk.derivation.storeys import Storeys
from georisk.io.errors import InputError
from georisk.kernel.measures import GRAVITY
from georisk.runtime.progress import Progress

STEPS_IN_FIRST_PERIOD = 80
STEPS_IN_LAST_PERIOD = 10
MOST_STEPS = 1_000_000


@dataclass(frozen=True)
class Response:
    """Peaks in m, as (records, scales), with storeys before those for `drift`."""

    drift: np.ndarray
    roof: np.ndarray
    collapsed: np.ndarray


def single_mass(curve: Capacity) -> tuple[Storeys, float]:
    """The equivalent of one curve, as in N2, and the roof's displacement over its own.

    It is two springs that yield together. They break where the curve has fallen to 80% and to 50%.
    """
    moving = float(curve.mass[0] @ curve.shape)
    participation = moving / float(curve.mass[0] @ curve.shape**2)
    strength = np.array([[[1 - SIGNIFICANT, SIGNIFICANT]]]) * curve.shear.max() / participation
    stiffness, ultimate = strength * participation / curve.yield_roof()[0], curve.thresholds()[None, :, -2:]
    return Storeys(np.ones(1), np.array([[moving]]), stiffness, strength, ultimate / participation), participation


def resampled(records: list[Record], step: float, beyond_s: float) -> np.ndarray:
    """As (steps, records), with some rest after the longest."""
    longest = max(len(record.shape) * record.step_s for record in records)
    if longest / step > MOST_STEPS:
        raise InputError(
            f"{longest:g} s in steps of {step:.2g} s is over the limit of {MOST_STEPS:,}. Trim the records."
        )
    times = np.arange(0, longest + beyond_s, step)
    return np.transpose(
        [np.interp(times, np.arange(len(one.shape)) * one.step_s, one.shape, right=0) for one in records]
    )


def respond(storeys: Storeys, records: list[Record], pga_g: np.ndarray, damping: float, progress: Progress) -> Response:
    """Central differences, with damping in proportion to mass. Collapse is a storey losing half its strength."""
    hertz = storeys.modes()[0]
    step = min(1 / (STEPS_IN_FIRST_PERIOD * hertz[0]), 1 / (STEPS_IN_LAST_PERIOD * hertz[-1]))
    step = min(step, *(record.step_s for record in records))
    ground = resampled(records, step, 1 / hertz[0])

    # The runs lie along the last axes, where numpy is quickest.
    stiffness, strength, ultimate = (
        figure[0, ..., None, None] for figure in (storeys.stiffness, storeys.strength, storeys.ultimate)
    )
    mass, drag = storeys.mass[0, :, None, None], damping * 2 * np.pi * hertz[0] * step
    moved, move, peak = np.zeros((3, len(mass), len(records), len(pga_g)))
    force, roof = np.zeros((*stiffness.shape[:2], *moved.shape[1:])), np.zeros(moved.shape[1:])
    progress.start("Stepping through time", len(ground))
    for number, shaking in enumerate(ground, 1):
        shear = force.sum(axis=1, where=peak[:, None] <= ultimate)
        shear[:-1] -= shear[1:].copy()
        pushed = -shear / mass - shaking[:, None] * (pga_g * GRAVITY)
        move = (move * (1 - drag) + pushed * step**2) / (1 + drag)
        moved += move
        force += stiffness * _between_floors(move)[:, None]
        np.clip(force, -strength, strength, out=force)
        np.maximum(peak, np.abs(_between_floors(moved)), out=peak)
        np.maximum(roof, np.abs(moved[-1]), out=roof)
        if number % 500 == 0:
            progress.advance(500)
    left = (strength * (peak[:, None] <= ultimate)).sum(axis=1) / strength.sum(axis=1)
    return Response(peak, roof, (left <= NEAR_COLLAPSE).any(axis=0))


def _between_floors(floors: np.ndarray) -> np.ndarray:
    storeys = floors.copy()
    storeys[1:] -= floors[:-1]
    return storeys
