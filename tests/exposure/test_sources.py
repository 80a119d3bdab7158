import pytest

from georisk import InputError
from tests.helpers import CHECK_VALUES, buildings

OSM = """<osm version="0.6">
<node id="1" lon="20.05" lat="42.5"/><node id="2" lon="20.0501" lat="42.5"/>
<node id="3" lon="20.0501" lat="42.5001"/><node id="4" lon="20.05" lat="42.5001"/>
<way id="10">{ring}<tag k="building" v="yes"/><tag k="building:levels" v="3"/><tag k="building:material" v="brick"/></way>
<way id="11">{ring}<tag k="building" v="house"/><tag k="height" v="40'"/><tag k="building:material" v="concrete"/>
  <tag k="start_date" v="1930s"/><tag k="roof:height" v="2"/></way>
<way id="12">{ring}<tag k="leisure" v="park"/></way>
<way id="13">{ring}<tag k="building" v="yes"/><tag k="building:material" v="glass"/></way>
</osm>""".format(ring="".join(f'<nd ref="{node}"/>' for node in (1, 2, 3, 4, 1)))


def exposure(folder, costs, assets, more=""):
    model = f"<exposureModel><conversions>{costs}</conversions>{more}<assets>{assets}</assets></exposureModel>"
    (folder / "e.xml").write_text(f'<nrml xmlns="http://openquake.org/xmlns/nrml/0.4">{model}</nrml>')
    return folder / "e.xml"


@pytest.mark.parametrize("name", ["town.osm", "town.osm.pbf"])
def test_openstreetmap_keeps_buildings_and_reads_their_tags(run, tmp_path, name):
    import osmium

    (tmp_path / "town.osm").write_text(OSM)
    with osmium.SimpleWriter(str(tmp_path / "town.osm.pbf")) as writer:
        for item in osmium.FileProcessor(str(tmp_path / "town.osm")):
            writer.add(item)
    table = run(tmp_path / name).buildings().set_index("id")
    assert table["class"].fillna("").to_dict() == {"10": "urm-3", "11": "C3.M.PC", "12": "", "13": "urm-2"}
    assert table.status["12"] == "excluded"
    assert table.floor_area["10"] == pytest.approx(3 * 91.3, rel=1e-3)


def test_a_survey_is_joined_by_id_and_both_leftovers_are_reported(run, tmp_path):
    (tmp_path / "s.csv").write_text("Kodi;Storeys;material\n007;5;brick\n7;;concrete\n99;1;steel\n")
    result = run(buildings(id=["7", "007", "8"], storeys=[4, 1, 3]), survey={"path": tmp_path / "s.csv", "id": "kodi"})
    assert list(result.buildings()["class"]) == ["C3.M.LC", "urm-5", "urm-3"]
    problems = result.problems()
    assert dict(zip(problems.id, problems.problem, strict=True)) == {
        "8": "footprint without a survey row",
        "99": "survey row without a footprint",
    }


@pytest.mark.parametrize(
    ("rows", "message"), [("7,1\n7,2", "more than once, in rows 1, 2"), ("007,1", "leading zeros")]
)
def test_a_survey_that_cannot_be_joined(run, tmp_path, rows, message):
    (tmp_path / "s.csv").write_text("id,storeys\n" + rows)
    with pytest.raises(InputError, match=message):
        run(buildings(id="7"), survey=tmp_path / "s.csv")


@pytest.mark.parametrize(
    ("basis", "area", "value", "floor_area"),
    [
        ("aggregated", "aggregated", 1000, 50),
        ("per_asset", "aggregated", 2500, 50),
        ("per_area", "aggregated", 50_000, 50),
        ("per_area", "per_asset", 125_000, 125),
    ],
)
def test_openquakes_kinds_of_cost(run, tmp_path, basis, area, value, floor_area):
    (tmp_path / "a.csv").write_text("id,lon,lat,taxonomy,N,structural,area,day,night\n01,20,42,urm-3,2.5,1000,50,4,8\n")
    costs = f'<area type="{area}" unit="SQM"/><costTypes><costType name="structural" type="{basis}" unit="EUR"/></costTypes>'
    more = (
        '<occupancyPeriods>day night</occupancyPeriods><exposureFields><field oq="number" input="N"/></exposureFields>'
    )
    row = run(exposure(tmp_path, costs, "a.csv", more)).buildings().iloc[0]
    assert (row.id, row["count"], row.value, row.floor_area, row.occupants_indoors) == ("01", 2.5, value, floor_area, 6)
    assert row.eal == pytest.approx(value * CHECK_VALUES[3][2])


def test_inline_assets_in_another_currency(run, tmp_path):
    costs = '<costTypes><costType name="structural" type="aggregated" unit="USD"/></costTypes>'
    asset = '<asset id="a" taxonomy="MUR/H:5"><location lon="20" lat="42"/><costs><cost type="structural" value="9"/></costs></asset>'
    result = run(exposure(tmp_path, costs, asset))
    assert (result.manifest["currency"], result.totals["eal"]) == ("USD", pytest.approx(9 * CHECK_VALUES[5][2]))
