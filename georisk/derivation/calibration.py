"""Pairing measured modes with a storey model's, and the stiffness that makes their frequencies agree."""

from dataclasses import dataclass

import numpy as np

from georisk.derivation.storeys import Storeys
from georisk.derivation.vibration import CHANNEL, Mode, mac
from georisk.io.errors import InputError

LEAST_MAC = 0.6


@dataclass(frozen=True)
class Pair:
    """`number` counts the model's modes from 1."""

    number: int
    model_hertz: float
    mac: float


def paired(modes: list[Mode], model: Storeys) -> dict[int, Pair]:
    """By the place of each measured mode that has a partner. Both lists are taken in rising order."""
    hertz, shapes = model.modes()
    pairs: dict[int, Pair] = {}
    for at, mode in enumerate(modes):
        floors = [floor_of(channel, len(hertz)) for channel in mode.shape]
        # Sensors on one floor cannot tell modes apart, so only the lowest is paired.
        free = range(
            max((pair.number for pair in pairs.values()), default=0), len(hertz) if len(set(floors)) > 1 else 1
        )
        likeness = mac(shapes[:, floors], np.array(list(mode.shape.values())))
        if alike := [number for number in free if likeness[number] > LEAST_MAC]:
            best = max(alike, key=lambda number: likeness[number])
            pairs[at] = Pair(best + 1, float(hertz[best]), float(likeness[best]))
    return pairs


def floor_of(channel: str, storeys: int) -> int:
    if not (found := CHANNEL.fullmatch(channel)) or not 1 <= int(found[2]) <= storeys:
        raise InputError(
            f"Channel '{channel}': name it by direction and floor, from x1 or y1 to x{storeys} or y{storeys}."
        )
    return int(found[2]) - 1


def stiffness_factor(measured_hertz: list[float], model_hertz: list[float], weight: float) -> float:
    """Frequencies go as √(stiffness / weight), and fix only that ratio. Least squares on their logarithms."""
    return weight * float(np.exp(2 * np.mean(np.log(measured_hertz) - np.log(model_hertz))))
