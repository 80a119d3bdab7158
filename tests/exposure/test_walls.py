import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import affinity, box

from georisk.exposure.spellings import POSITIONS
from georisk.exposure.walls import on_plane, positions, shared_walls
from georisk.io import spill
from tests.helpers import THREE_MAPS, buildings, by_quadrature, lognormal

HOUSE = box(0, 0, 10, 10)
NEIGHBOURS = {
    "none": ([], "isolated"),
    "one side": ([box(10, 0, 20, 10)], "end"),
    "opposite sides": ([box(10, 0, 20, 10), box(-8, 2, 0, 14)], "enclosed"),
    "two sides that meet": ([box(10, 0, 20, 10), box(0, 10, 10, 20)], "end"),
    "two on one side": ([box(10, -5, 20, 5), box(10, 5, 20, 15)], "end"),
    "a corner": ([box(10, 10, 20, 20)], "isolated"),
    "a narrow gap": ([box(10.4, 0, 20, 10)], "end"),
    "an alley": ([box(10.6, 0, 20, 10)], "isolated"),
    "a short wall": ([box(10, 9.5, 20, 20)], "isolated"),
    "an overlap": ([box(9.7, -3, 20, 13)], "end"),
    "itself": ([HOUSE], "isolated"),
    "one that wraps round": ([box(-5, -5, 15, 10).difference(HOUSE)], "enclosed"),
}


def in_degrees(shapes, turn=0):
    turned = [affinity.rotate(shape, turn, (0, 0)) for shape in shapes]
    return shapely.transform(turned, lambda metres: (20, 42.5) + metres / (82_200, 111_080))


@pytest.mark.parametrize("case", NEIGHBOURS)
@given(turn=st.floats(0, 360), reverse=st.booleans())
def test_position_whichever_way_the_street_runs(case, turn, reverse):
    neighbours, expected = NEIGHBOURS[case]
    shapes = in_degrees([HOUSE, *neighbours], turn)
    found = positions(shared_walls(on_plane(shapely.reverse(shapes) if reverse else shapes)))
    assert POSITIONS[found[0]] == expected


def test_positions_hold_across_partitions_and_strips(run, monkeypatch):
    row = in_degrees([box(10 * at, 0, 10 * at + 10, 10) for at in range(400)])
    order = np.random.default_rng(0).permutation(len(row))
    monkeypatch.setattr(spill, "BUCKET_ROWS", 50)
    table = run(
        buildings(row[order], id=order), model="mirandola-aggregate", compute={"partition_rows": 70}
    ).buildings()
    assert set(table.id[table.position == "end"]) == {"0", "399"}
    assert (table.position == "enclosed").sum() == 398
    units = [by_quadrature(lognormal(*curve), THREE_MAPS) for curve in ((0.48, 0.26), (0.46, 0.27))]
    assert table.collapse_rate[table.position == "enclosed"].to_numpy() == pytest.approx(np.mean(units))


def test_a_warning_when_almost_nothing_touches(run):
    result = run(buildings(storeys=[2, 3]), model="mirandola-aggregate")
    assert any("Almost no footprints share a wall" in warning for warning in result.manifest["warnings"])
    assert run(buildings()).buildings().position.isna().all()
