"""A storey model's response to every record at every scale, stepped through time together."""

from dataclasses import dataclass

import numpy as np

from georisk.derivation.pushover import NEAR_COLLAPSE
from georisk.derivation.records import Record
from georisk.derivation.storeys import GRAVITY, Storeys
from georisk.io.errors import InputError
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


def respond(storeys: Storeys, records: list[Record], pga_g: np.ndarray, damping: float, progress: Progress) -> Response:
    """Central differences, with damping in proportion to mass. Collapse is a storey losing half its strength."""
    hertz = storeys.modes()[0]
    step = min(1 / (STEPS_IN_FIRST_PERIOD * hertz[0]), 1 / (STEPS_IN_LAST_PERIOD * hertz[-1]))
    step = min(step, *(record.step_s for record in records))
    longest = max(len(record.shape) * record.step_s for record in records)
    if longest / step > MOST_STEPS:
        raise InputError(
            f"{longest:g} s in steps of {step:.2g} s is over the limit of {MOST_STEPS:,}. Trim the records."
        )
    times = np.arange(0, longest + 1 / hertz[0], step)
    ground = [
        np.interp(times, np.arange(len(record.shape)) * record.step_s, record.shape, right=0) for record in records
    ]

    # The runs lie along the last axes, where numpy is quickest.
    stiffness, strength, ultimate = (
        figure[0, ..., None, None] for figure in (storeys.stiffness, storeys.strength, storeys.ultimate)
    )
    mass, drag = storeys.mass[0, :, None, None], damping * 2 * np.pi * hertz[0] * step
    moved, move, peak = np.zeros((3, len(mass), len(records), len(pga_g)))
    force, roof = np.zeros((*stiffness.shape[:2], *moved.shape[1:])), np.zeros(moved.shape[1:])
    progress.start("Stepping through time", len(times))
    for number, shaking in enumerate(np.transpose(ground), 1):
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
