"""The frame against OpenSees, against laboratory tests, and against what must hold for any frame."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, signal

from georisk.derivation.frame import pushover
from georisk.derivation.frame.dynamics import shake
from georisk.derivation.frame.members import forces_at, limits_of
from georisk.derivation.frame.modes import floor_stiffness, modes_of
from georisk.derivation.frame.pushover import PUSHES, Push, roof_rows
from georisk.derivation.frame.sampling import median_frame
from georisk.derivation.records import Record
from georisk.derivation.storeys import wall_strengths
from georisk.runtime.progress import Progress
from tests.derivation.frames import MATERIALS, WALLS, hertz, house, moved, uncracked, wall
from tests.derivation.simulated import accelerogram

few = settings(max_examples=4)


def peaks(mesh):
    return dict(zip(PUSHES, median_frame(mesh).pushed.shear[:, 0].max(axis=0), strict=True))


def test_masses_and_frequencies_agree_with_opensees():
    mesh = house(corners=0)
    masses = np.bincount(mesh.nodes["storey"], uncracked(mesh).weight[:, 0]) / 9.80665
    assert masses == pytest.approx([122.56, 82.64], rel=0.005)
    assert hertz(mesh)[:3] == pytest.approx([8.041, 8.911, 11.317], rel=0.005)


def test_pushes_agree_with_an_independent_solver():
    found = peaks(house())
    assert [found[Push(axis, 1, "mass")] for axis in "xy"] == pytest.approx([880, 575], rel=0.05)
    assert hertz(house())[:3] == pytest.approx([8.45, 9.26, 12.06], rel=0.005)


def strengths(length, thickness, height, mpa, compressive_mpa, tensile_mpa, restraint=1.0):
    load, cohesion = 1000 * mpa * length * thickness, 1000 * tensile_mpa / 1.5
    return wall_strengths(length, thickness, height, load, 1000 * compressive_mpa, cohesion, restraint)


def test_stone_piers_that_failed_in_bending(data):
    """The database of Vanin, Zaganelli, Penna and Beyer (2017)."""
    piers = pd.read_csv(data / "wall-tests/stone-piers.csv").query("failure == 'bending'")
    sizes = piers.length_m, piers.thickness_m, 2 * piers.shear_span_m
    ratios = (
        piers.peak_shear_kn / strengths(*sizes, piers.axial_stress_mpa, piers.compressive_strength_mpa, 1)[0]
    ).dropna()
    assert len(ratios) == 44
    assert 0.95 < ratios.median() < 1.15
    assert np.log(ratios).std() == pytest.approx(0.18, abs=0.01)


@pytest.mark.parametrize(
    ("length", "mpa", "measured", "within"), [(2.5, 0.55, 229, 0.01), (2.5, 0.25, 145, 0.2), (1.25, 0.55, 90, 0.2)]
)
def test_stone_piers_that_failed_in_shear(length, mpa, measured, within):
    """Magenes et al. (2010). The tensile strength is fitted to the first."""
    assert strengths(length, 0.32, 2.5, mpa, 3.28, 0.122)[2] == pytest.approx(measured, rel=within)


def test_the_tall_ispra_pier_rocks_and_the_squat_one_cracks():
    """As Caliò et al. (2012) describe them. The peaks of 72 and 84 kN are from memory, and are not checked."""
    (tall_bending, _, tall_diagonal), (squat_bending, _, squat_diagonal) = (
        strengths(1.0, 0.25, height, 0.6, 6.2, 0.275) for height in (2.0, 1.35)
    )
    assert tall_bending < tall_diagonal and squat_diagonal < squat_bending
    assert [tall_bending, squat_diagonal] == pytest.approx([72, 84], rel=0.15)
    assert [tall_bending, squat_diagonal] == pytest.approx([66.7, 90.8], rel=0.002)


def pavia(**changes):
    """Two door walls, free of the cross walls. Their sizes are from memory, and are not checked."""
    doors = {"openings": [[1.15, 0.94], [3.91, 0.94]], "thickness_m": 0.25}
    walls = [wall(f"door {y}", [0, y], [6, y], **doors) for y in (0, 4.4)]
    walls += [wall(f"cross {x}", [x, 0], [x, 4.4], thickness_m=0.25) for x in (0, 6)]
    materials = MATERIALS | {"elastic_modulus_mpa": 2100, "compressive_strength_mpa": 6.2, "shear_strength_mpa": 0.12}
    materials |= {"floor_load_kpa": 248.4 / 26.4, "roof_load_kpa": 263.8 / 26.4}
    openings = {"sill_m": [0, 1.005], "head_m": [2.145, 2.24]}
    return house(
        storey_heights_m=[2.83, 2.94],
        parapet_m=0.665,
        openings=openings,
        walls=walls,
        materials=materials,
        corners=0,
        **changes,
    )


def test_the_pavia_door_wall_is_as_stiff_as_in_opensees():
    mesh = pavia()
    moves = np.linalg.solve(floor_stiffness(mesh, uncracked(mesh)), [1, 0, 0, 1, 0, 0])
    assert 1 / moves[3] / 1000 == pytest.approx(51.24, rel=0.005)


@pytest.mark.parametrize(("spandrels", "trial"), [(1, 155), (1 / 3, 137), (0, 59)])
def test_the_pavia_door_wall_is_about_as_strong_as_in_its_test(monkeypatch, spandrels, trial):
    mesh = pavia(spandrel_moment=spandrels)
    weights = uncracked(mesh).weight[:, 0]
    assert weights[mesh.nodes["wall"] == 0].sum() == pytest.approx(375, abs=1)
    # The test pushed both floors equally.
    monkeypatch.setattr(Push, "shape", lambda *_: 1 / np.bincount(mesh.nodes["storey"], weights))
    peak = peaks(mesh)[PUSHES[0]] / 2
    assert peak == pytest.approx(trial, rel=0.05)
    assert spandrels < 1 or peak == pytest.approx(150, rel=0.15)


@st.composite
def plans(draw):
    """A box with an inner wall, and openings anywhere."""
    rng, floors = np.random.default_rng(draw(st.integers(0, 999))), {"span": draw(st.sampled_from(["x", "y", "both"]))}
    wide, deep, inner = rng.uniform(9, 13), rng.uniform(7, 9), rng.uniform(4.2, 4.8)

    def openings(*starts):
        return [[start + rng.uniform(0, 0.4), rng.uniform(0.8, 1.5)] for start in starts if rng.random() < 0.8]

    walls = [
        wall("south", [0, 0], [wide, 0], openings(1, 6)),
        wall("north", [wide, deep], [0, deep], openings(0.8)),
        wall("west", [0, 0], [0, deep], openings(1, 4)),
        wall("east", [wide, 0], [wide, deep], openings(1, 4), tie_kn=100),
        wall("inner", [inner, 0], [inner, deep], openings(3), 0.25),
    ]
    return {"walls": walls, "floors": floors | draw(st.sampled_from([{}, {"shear_stiffness_kn_m": 20_000}]))}


@few
@given(plans())
def test_every_step_is_in_equilibrium_and_within_its_limits(plan):
    mesh, steps, balanced = house(**plan), [], pushover.balanced
    piers = mesh.members[: mesh.piers]
    ground = piers["storey"] == 0

    def checked(tangents, frames, plastic, limits, pattern, start):
        found, multiple = balanced(tangents, frames, plastic, limits, pattern, start)
        forces, weight = forces_at(mesh, frames, plastic, limits, found), frames.weight.sum(axis=0)
        # By statics alone: what the lowest piers put on the ground is the weight, and the force that pushes.
        shears = (2 * forces.moments[0, : mesh.piers] / piers["span"][:, None])[ground]
        base = mesh.plan.walls.direction[piers["wall"][ground]] @ shears
        assert np.abs(base) == pytest.approx(np.abs(multiple), abs=1e-5 * weight[0])
        assert -forces.tension[: mesh.piers][ground].sum(axis=0) == pytest.approx(weight, rel=1e-5)
        assert (np.abs(forces.moments).sum(axis=0) <= limits[0] + 1e-9).all()
        assert (np.abs(forces.moments[0]) <= limits[1] + 1e-9).all()
        steps.append(multiple)
        return found, multiple

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pushover, "balanced", checked)
        median_frame(mesh)
    assert len(steps) > 40
    assert mesh.nodes["floor_area"][mesh.nodes["storey"] == 0].sum() == pytest.approx(
        mesh.plan.floors[0].area, rel=1e-5
    )


def curves(mesh, relabelled=lambda push: push):
    median = median_frame(mesh)
    each = {relabelled(push): median.curve(0, at) for at, push in enumerate(PUSHES)}
    return np.array([[each[push].shear.max(), *each[push].thresholds()[0]] for push in PUSHES])


@few
@given(plans())
def test_a_mirrored_plan_gives_mirrored_curves(plan):
    mirrored = house(**plan | {"walls": moved(plan["walls"], lambda point: -point.conjugate())})
    flipped = curves(mirrored, lambda push: push._replace(sense=-push.sense) if push.axis == "x" else push)
    assert flipped == pytest.approx(curves(house(**plan)), rel=1e-3)


@few
@given(plans(), st.floats(-44, 44), st.booleans())
def test_turning_and_moving_the_plan_changes_nothing(plan, degrees, a_quarter_more):
    turn = np.exp(1j * np.radians(degrees + 90 * a_quarter_more))
    span = {"x": "y", "y": "x"}.get(plan["floors"]["span"], "both") if a_quarter_more else plan["floors"]["span"]
    turned = house(
        walls=moved(plan["walls"], lambda point: point * turn + 4e5 + 46e5j), floors=plan["floors"] | {"span": span}
    )

    def back(push):
        return Push("x", push.sense, push.pattern) if push.axis == "y" else Push("y", -push.sense, push.pattern)

    assert hertz(turned) == pytest.approx(hertz(house(**plan)), rel=1e-5)
    assert curves(turned, back if a_quarter_more else lambda push: push) == pytest.approx(
        curves(house(**plan)), rel=1e-3
    )


@given(st.integers(0, 999))
def test_moments_return_to_the_nearest_point_of_the_hexagon(seed):
    median, rng = median_frame_of_the_house(), np.random.default_rng(seed)
    mesh, frames, member = median.mesh, median.frames, rng.integers(40)
    limits = limits_of(mesh, frames, median.state)
    stiffness, (most, with_shear) = frames.stiffness[:, member, 0], limits[:, member, 0]
    plastic = -rng.normal(0, 1, frames.stiffness.shape) * limits[0] / frames.stiffness
    trial = -stiffness * plastic[:, member, 0] / most
    found = forces_at(mesh, frames, plastic, limits, 0 * median.state.moved).moments[:, member, 0] / most
    sides = optimize.LinearConstraint(
        [[1, 1], [1, -1], [1, 0]], [-1, -1, -with_shear / most], [1, 1, with_shear / most]
    )
    nearest = optimize.minimize(
        lambda m: ((m - trial) ** 2 / stiffness).sum() * stiffness.min(), [0, 0], constraints=sides, tol=1e-14
    )
    assert found == pytest.approx(nearest.x, abs=1e-3)


@cache
def median_frame_of_the_house():
    return median_frame(house())


def test_a_very_stiff_flexible_floor_is_a_rigid_one_that_cannot_turn():
    walls = [
        WALLS[0],
        WALLS[0] | {"name": "north", "from": [0, 9], "to": [12, 9]},
        WALLS[2],
        wall("east", [12, 0], [12, 9]),
    ]
    stiff = hertz(house(walls=walls, floors={"span": "y", "shear_stiffness_kn_m": 1e8}))
    assert stiff[:2] == pytest.approx(hertz(house(walls=walls))[:2], rel=1e-3)


def test_under_weak_shaking_the_frame_moves_as_its_modes_do():
    median, record = median_frame_of_the_house(), Record("a", 0.01, accelerogram(1, 3))
    mesh, masses = median.mesh, median.frames.weight[:, 0] / 9.80665
    frequencies, shapes = modes_of(mesh, median.frames)
    taking_part = shapes @ (masses @ mesh.node_motion["x"])[: mesh.sways]
    at_roof = shapes @ roof_rows(mesh, masses, "x")[0, : mesh.sways]
    times = np.arange(0, 3, 0.001)
    ground = np.interp(times, np.arange(300) * 0.01, record.shape) * 0.01 * 9.80665
    drag = 2 * 0.05 * 2 * np.pi * frequencies[np.abs(taking_part).argmax()]
    modal = [signal.lsim(([1], [1, drag, (2 * np.pi * f) ** 2]), ground, times)[1] for f in frequencies]
    (response,) = shake(median, "x", [record], np.array([0.01, 3]), Progress())
    assert response.roof[0, 0] == pytest.approx(np.abs(taking_part * at_roof @ modal).max(), rel=0.04)
    assert response.collapsed.tolist() == [[False, True]]
