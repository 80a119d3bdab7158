"""Capacity curves, and the displacements on them at which damage states begin."""

import re
from dataclasses import dataclass

import numpy as np

from georisk.derivation.building import Pushovers
from georisk.derivation.storeys import Storeys
from georisk.io.columns import Columns
from georisk.io.errors import InputError, listing
from georisk.kernel.measures import GRAVITY

STATES = ["initial cracking", "slight", "moderate", "significant", "near collapse"]
CRACKING_OVER_YIELD = 0.7
PLATEAU, SIGNIFICANT, NEAR_COLLAPSE = 0.95, 0.8, 0.5
_METRES = {"displacement_m": 1.0, "displacement_cm": 0.01, "displacement_mm": 0.001}
_KILONEWTONS = {"base_shear_kn": 1.0, "base_shear_n": 0.001, "base_shear_mn": 1000.0}


@dataclass(frozen=True)
class Capacity:
    """Roof displacement and base shear as (curves, points). `mass` is (curves, floors), and `shape` 1 at the roof."""

    roof: np.ndarray
    shear: np.ndarray
    mass: np.ndarray
    shape: np.ndarray
    first_yield: np.ndarray | None = None

    @property
    def _peak(self) -> np.ndarray:
        return (self.shear >= self.shear.max(axis=1, keepdims=True) * (1 - 1e-9)).argmax(axis=1)[:, None]

    def yield_roof(self) -> np.ndarray:
        """Of the elastic and perfectly plastic curve with the same energy up to the peak (Eurocode 8, annex B)."""
        strips = np.diff(self.roof) * (self.shear[:, 1:] + self.shear[:, :-1]) / 2
        energy = np.where(np.arange(strips.shape[1]) < self._peak, strips, 0).sum(axis=1)
        return 2 * (np.take_along_axis(self.roof, self._peak, 1)[:, 0] - energy / self.shear.max(axis=1))

    def _lost(self) -> np.ndarray:
        after = np.arange(self.shear.shape[1]) > self._peak
        return np.where(after, 1 - self.shear / self.shear.max(axis=1, keepdims=True), 0)

    def ends_early(self) -> np.ndarray:
        return self._lost().max(axis=1) < 1 - NEAR_COLLAPSE

    def thresholds(self) -> np.ndarray:
        """(curves, states). A curve that ends before a threshold has it at its last point."""
        first = self.yield_roof() if self.first_yield is None else self.first_yield
        start = first_reaching(self.roof, self.shear, PLATEAU * self.shear.max(axis=1, keepdims=True))[:, 0]
        losses = np.tile(1 - np.array([PLATEAU, SIGNIFICANT, NEAR_COLLAPSE]), (len(first), 1))
        end, significant, last = first_reaching(self.roof, self._lost(), losses).T
        found = np.column_stack([CRACKING_OVER_YIELD * first, first, (start + end) / 2, significant, last])
        return np.minimum(np.maximum.accumulate(found, axis=1), last[:, None])


def first_reaching(x: np.ndarray, y: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Where each line, along the last axis, first rises to each of its targets; or its end if it never does."""
    reached = y[..., None, :] >= targets[..., None] * (1 - 1e-12)
    after = np.maximum(reached.argmax(axis=-1), 1)
    x0, x1, y0, y1 = (np.take_along_axis(axis, after - back, -1) for axis in (x, y) for back in (1, 0))
    share = np.divide(targets - y0, y1 - y0, out=np.zeros(x0.shape), where=y1 > y0)
    return np.where(reached.any(axis=-1), x0 + share * (x1 - x0), x[..., -1:])


def push(storeys: Storeys) -> Capacity:
    """Forces follow mass times height. The weakest storey goes on to fail, and the others keep their largest drift."""
    shape = np.cumsum(storeys.height) / storeys.height.sum()
    share = np.cumsum((storeys.mass * shape)[:, ::-1], axis=1)[:, ::-1]
    share /= share[:, :1]
    elastic = np.minimum(storeys.strength / storeys.stiffness, storeys.ultimate)
    # Every corner of each storey's curve, and points between for the corners of the other storeys.
    between = np.linspace(0, 1, 17) * elastic.max(axis=2, keepdims=True)
    drift = np.sort(np.concatenate([between, elastic, storeys.ultimate, storeys.ultimate * (1 + 1e-9)], axis=2))
    stiffness, strength, ultimate = (
        figure[:, :, None] for figure in (storeys.stiffness, storeys.strength, storeys.ultimate)
    )
    forces = np.minimum(stiffness * drift[..., None], strength) * (drift[..., None] <= ultimate)
    base = forces.sum(axis=3) / share[..., None]

    samples, weakest = np.arange(len(base)), base.max(axis=2).argmin(axis=1)
    shear = base[samples, weakest]
    drifts = first_reaching(drift, base, np.broadcast_to(np.maximum.accumulate(shear, axis=1)[:, None], base.shape))
    drifts[samples, weakest] = drift[samples, weakest]
    flexibility = share / storeys.stiffness.sum(axis=2)
    first_yield = (elastic.min(axis=2) / flexibility).min(axis=1) * flexibility.sum(axis=1)
    return Capacity(drifts.sum(axis=1), shear, storeys.mass, shape, first_yield)


def read_pushovers(settings: Pushovers) -> dict[str, Capacity]:
    """Each curve by its name. One that was pushed the negative way is turned over."""
    columns = Columns.of(settings.path)
    roof, shear = (_in_units(columns, units) for units in (_METRES, _KILONEWTONS))
    names = columns.texts("curve") if "curve" in columns else np.full(len(roof), "1")
    columns.refuse(names == "", "curve", "must name a curve")
    mass = np.array([settings.masses_t])
    shape = np.array(settings.shape or range(1, mass.size + 1), float)
    curves = {}
    for name in dict.fromkeys(names.tolist()):
        x, y = (np.append(0, column[names == name])[None] for column in (roof, shear))
        # Shear that changes its sign after failure is no strength.
        x, y = np.abs(x), np.maximum(y * np.sign(y.flat[(np.abs(y) >= np.abs(y).max() / 2).argmax()]), 0)
        where = f"{settings.path}, curve '{name}'"
        if (x > 0).sum() < 2 or (np.diff(x) < 0).any() or y[x == 0].max() > 0.01 * y.max():
            raise InputError(f"{where}: it needs three points or more, going outwards. Part several by `curve`.")
        if not 0.0002 < x.max() < 3 or not 0.01 < y.max() / (mass.sum() * GRAVITY) < 5:
            raise InputError(
                f"{where}: {x.max():.3g} m and {y.max():.3g} kN do not suit {mass.sum():g} t. Check the units."
            )
        curves[name] = Capacity(x, y, mass, shape / shape[-1])
    return curves


def _in_units(columns: Columns, units: dict[str, float]) -> np.ndarray:
    theirs = {"_".join(re.findall("[a-z]+", name.lower())): name for name in columns.dataset.columns}
    if not (name := next((name for name in units if name in theirs), None)):
        raise InputError(f"{columns.dataset.name}: it needs a column that says its unit, one of: {listing(units)}.")
    return columns.numbers(theirs[name], small=units is _METRES, blanks=False) * units[name]
