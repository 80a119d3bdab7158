"""One step of many frames at once, by Newton's method. With its limits held, a step has a convex energy to lower."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from georisk.derivation.frame.members import (
    Batch,
    Forces,
    Frames,
    State,
    at_rest,
    forces_at,
    gravity_load,
    limits_of,
    settled,
)
from georisk.derivation.frame.mesh import Mesh

MOST_ITERATIONS = 400
# Of the frame's weight, on any unknown.
TOLERANCE = 1e-7
# This share of the elastic stiffness keeps a mechanism's tangent solvable. The answer does not depend on it.
_STIFFENING = 1e-6


class Tangents:
    """Assembles and solves the stiffness of many frames, as the blocks of one sparse matrix."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, rows, members = mesh, mesh.deformations, len(mesh.members)
        self._size = size = rows.shape[1]
        linked = sparse.csc_array(abs(rows).T @ abs(rows) + sparse.eye_array(size))
        self._place = splu(linked, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}).perm_c
        self._order = np.argsort(self._place)
        # Each row's own stiffness, and then that between each member's two rows, both ways.
        each, first = np.arange(rows.shape[0]), np.arange(members)
        left, right = (
            rows[np.concatenate([each, *pair])] for pair in ((first, first + members), (first + members, first))
        )
        term = np.concatenate([each, len(each) + first, len(each) + first])
        left = left.tocoo()
        right = right[left.row].tocoo()
        keys = self._place[right.col].astype(np.int64) * size + self._place[left.col[right.row]]
        keys, entry = np.unique(keys, return_inverse=True)
        self._entries = sparse.csr_array(
            (left.data[right.row] * right.data, (entry, term[left.row[right.row]])), (len(keys), len(each) + members)
        )
        self._rows, self._starts = keys % size, keys.searchsorted(np.arange(size) * size)

    def solve(self, frames: Frames, forces: Forces, loads: list[np.ndarray]) -> np.ndarray:
        (with_shear, other), moments = frames.stiffness, np.abs(forces.moments)
        on_edge = forces.bends & ~forces.shears & (moments[0] > 0) & (moments[1] > 0)
        sliding = on_edge * with_shear * other / (with_shear + other)
        terms = [
            sliding + with_shear * (~forces.bends & ~forces.shears) + with_shear * _STIFFENING,
            sliding + other * ~forces.bends + other * _STIFFENING,
            frames.springs * ((~self.mesh.springs["only_pushes"][:, None] | (forces.stretch <= 0)) + _STIFFENING),
            -sliding * np.sign(forces.strain[0] * forces.strain[1]),
        ]
        values, size, blocks = self._entries @ np.vstack(terms), self._size, np.arange(sliding.shape[1])[:, None]
        starts = np.append(self._starts + blocks * len(values), values.size)
        matrix = sparse.csc_array((values.T.ravel(), (self._rows + blocks * size).ravel(), starts))
        factors = splu(matrix, "NATURAL", 0, relax=1, panel_size=1, options={"SymmetricMode": True})
        solved = factors.solve(np.array(loads)[:, self._order].T.reshape(-1, len(loads)))
        return solved.reshape(-1, size, len(loads)).T[:, self._place]


@dataclass
class _Search(Batch):
    """Each frame tries `moved` + `length` × `direction`. `energy` is at `moved`, and `slope` is its rate there."""

    number: np.ndarray
    plastic: np.ndarray
    limits: np.ndarray
    load: np.ndarray
    pattern: np.ndarray
    moved: np.ndarray
    direction: np.ndarray
    length: np.ndarray
    energy: np.ndarray
    slope: np.ndarray


def balanced(
    tangents: Tangents, frames: Frames, plastic: np.ndarray, limits: np.ndarray, pattern: np.ndarray, start: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Under gravity and a multiple of the pattern, which does no work from `start` on.

    Gives the displacements and that multiple, which is NaN for a frame that does not converge.
    """
    mesh, count = tangents.mesh, start.shape[1]
    found, multiple, zeros = start.copy(), np.full(count, np.nan), np.zeros(count)
    given = np.arange(count), plastic, limits, gravity_load(mesh, frames), pattern
    search = _Search(*given, start.copy(), 0 * start, zeros + 1, zeros + np.inf, zeros)
    for _ in range(MOST_ITERATIONS):
        tried = search.moved + search.length * search.direction
        forces = forces_at(mesh, frames, search.plastic, search.limits, tried)
        unbalanced = search.load - forces.on_unknowns(mesh)
        factor = -_dot(search.pattern, unbalanced) / np.maximum(_dot(search.pattern, search.pattern), 1e-300)
        unbalanced += factor * search.pattern
        done = np.abs(unbalanced).max(axis=0) <= TOLERANCE * frames.weight.sum(axis=0)
        found[:, search.number[done]], multiple[search.number[done]] = tried[:, done], factor[done]
        if done.all():
            break
        stored = (forces.moments * (forces.strain - forces.moments / frames.stiffness / 2)).sum(axis=(0, 1))
        energy = stored + _dot(forces.tension, forces.stretch) / 2 - _dot(search.load, tried)
        gain = search.length * search.slope
        better = (energy <= search.energy + 1e-4 * gain + 1e-13 * np.abs(energy)) & ~done
        with np.errstate(all="ignore"):
            search.length *= np.clip(np.nan_to_num(gain / 2 / (gain - energy + search.energy)), 0.1, 0.5)
        if better.any():
            pushed = search.pattern[:, better]
            free, along = tangents.solve(frames.of(better), forces.of(better), [unbalanced[:, better], pushed])
            direction = free - along * _dot(pushed, free) / np.maximum(_dot(pushed, along), 1e-300)
            search.moved[:, better], search.direction[:, better], search.length[better] = tried[:, better], direction, 1
            search.energy[better], search.slope[better] = energy[better], -_dot(unbalanced[:, better], direction)
        if done.any():
            search, frames = search.of(~done), frames.of(~done)
    return found, multiple


def under_gravity(tangents: Tangents, frames: Frames) -> tuple[State, np.ndarray]:
    """With whether each frame converged. The piers' strengths wait on their loads, so at first they have no limit."""
    mesh, state, stands = tangents.mesh, at_rest(tangents.mesh, frames), np.array(True)
    for is_first in (True, False, False):
        limits = limits_of(mesh, frames, state)
        if is_first:
            limits[:, : mesh.piers] = 1e9
        moved, multiple = balanced(tangents, frames, state.plastic, limits, 0 * state.moved, state.moved)
        state = settled(mesh, frames, state, forces_at(mesh, frames, state.plastic, limits, moved), moved)
        stands = stands & ~np.isnan(multiple)
    return replace(state, kept=np.ones_like(state.kept)), stands


def _dot(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->j", one, other)
