"""A frame's elastic stiffness, its mass, and its modes. Each is of the first of the frames that are given."""

import numpy as np
from scipy import sparse
from scipy.linalg import eigh
from scipy.sparse.linalg import splu

from georisk.derivation.frame.members import Frames
from georisk.derivation.frame.mesh import Mesh
from georisk.kernel.measures import GRAVITY


def elastic_stiffness(mesh: Mesh, frames: Frames) -> sparse.csc_array:
    """The units of a row stay in contact."""
    each = np.append(frames.stiffness[..., 0], frames.springs[:, 0])
    return sparse.csc_array(mesh.deformations.T @ sparse.diags_array(each) @ mesh.deformations)


def floor_stiffness(mesh: Mesh, frames: Frames) -> np.ndarray:
    """On the floors' unknowns alone, with the nodes free to lift and turn."""
    whole, floors, nodes = elastic_stiffness(mesh, frames), slice(mesh.sways), slice(mesh.sways, None)
    coupling = whole[nodes, floors].toarray()
    return whole[floors, floors].toarray() - coupling.T @ splu(whole[nodes, nodes]).solve(coupling)


def floor_mass(mesh: Mesh, frames: Frames) -> np.ndarray:
    masses = sparse.diags_array(frames.weight[:, 0] / GRAVITY)
    mass = sum(
        (motion.T @ masses @ motion)[: mesh.sways, : mesh.sways].toarray() for motion in mesh.node_motion.values()
    )
    return np.diag(np.sum(mass, axis=1)) if mesh.floors.lines else np.asarray(mass)


def modes_of(mesh: Mesh, frames: Frames) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies in Hz, and shapes as (modes, the floors' unknowns), each with a modal mass of 1."""
    squares, shapes = eigh(floor_stiffness(mesh, frames), floor_mass(mesh, frames))
    return np.sqrt(np.maximum(squares, 0)) / (2 * np.pi), shapes.T


def mass_shares(mesh: Mesh, frames: Frames, shapes: np.ndarray) -> dict[str, np.ndarray]:
    """The share of the mass that takes part in each mode, along each axis."""
    masses = frames.weight[:, 0] / GRAVITY
    return {
        name: (shapes @ (masses @ motion)[: mesh.sways]) ** 2 / masses.sum()
        for name, motion in mesh.node_motion.items()
    }
