"""Scenarios on finite ruptures."""

import json

import numpy as np
import pygmm
import pytest

import georisk
from tests.helpers import buildings, square

KM_A_DEGREE = 6371 * np.pi / 180
CORNERS = {
    "topLeft": (20, 42, 2),
    "topRight": (20, 42.2, 2),
    "bottomRight": (20.1, 42.2, 10),
    "bottomLeft": (20.1, 42, 10),
}
RUPTURE = '<nrml xmlns:gml="gml"><{0}><magnitude>6.5</magnitude><rake>-90</rake><hypocenter lon="20.05" lat="42.1" depth="6"/>{1}</{0}></nrml>'
PLANE = "".join(f'<{name} lon="{x}" lat="{y}" depth="{z}"/>' for name, (x, y, z) in CORNERS.items())
# It reaches as far east as the plane does.
DIP = np.degrees(np.arctan(10 / (0.1 * KM_A_DEGREE * np.cos(np.radians(42.1)))))
FAULT = f"<gml:posList>20 42 20 42.2</gml:posList><dip>{DIP}</dip><upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>10</lowerSeismoDepth>"
FILES = {
    "plane.xml": RUPTURE.format("singlePlaneRupture", f"<planarSurface>{PLANE}</planarSurface>"),
    "fault.xml": RUPTURE.format("simpleFaultRupture", f"<simpleFaultGeometry>{FAULT}</simpleFaultGeometry>"),
    "rupture.json": json.dumps({
        "metadata": {"mag": 6.5, "lon": 20.05, "lat": 42.1, "depth": 6, "mech": "NM"},
        "features": [{"geometry": {"type": "MultiPolygon", "coordinates": [[[*CORNERS.values(), CORNERS["topLeft"]]]]}}],
    }),
}  # fmt: skip


@pytest.mark.parametrize("name", FILES)
def test_shaking_falls_with_the_distance_from_the_ruptures_outline(tmp_path, name):
    (tmp_path / name).write_text(FILES[name])
    town = buildings([square(20.08, 42.02), square(20.05, 42.4), square(20.4, 42.1)], storeys=[3] * 3)
    distances = 0, 0.2 * KM_A_DEGREE, 0.3 * KM_A_DEGREE * np.cos(np.radians(42.1))
    scenarios = (pygmm.Scenario(mag=6.5, mechanism="NS", v_s30=800, dist_jb=km) for km in distances)
    found = georisk.assess(buildings=town, rupture=tmp_path / name).buildings().intensity
    assert found.tolist() == pytest.approx([pygmm.AkkarSandikkayaBommer2014(item).pga for item in scenarios], rel=0.005)


@pytest.mark.parametrize(("name", "cut"), [("plane.xml", "<rake>-90</rake>"), ("rupture.json", '"depth": 6, ')])
def test_a_rupture_that_lacks_a_part_is_refused(tmp_path, name, cut):
    (tmp_path / name).write_text(FILES[name].replace(cut, ""))
    with pytest.raises(georisk.InputError, match=r"rake|depth"):
        georisk.assess(buildings=buildings(storeys=[3]), rupture=tmp_path / name)
