from urllib.parse import quote

import pandas as pd
import psycopg
import pypdf
import pytest
import shapely

import georisk
from georisk import InputError
from georisk.export import postgis as exporting
from georisk.io import postgis
from tests.helpers import FIGURES, assert_same, mixed_town, two_regions
from tests.postgres import ABSENT, PASSWORD, PROGRAMS, load, postgis_server

pytestmark = pytest.mark.skipif(not PROGRAMS, reason=ABSENT)
TOWN, AWKWARD = mixed_town(), 'Ndërtesa "x"; drop table town; -- %s {0}'


@pytest.fixture(scope="module")
def address():
    with postgis_server() as address:
        load(address, "town", TOWN)
        load(address, "districts", two_regions())
        ask(address, "create schema cadastre")
        load(address, 'cadastre."{}"'.format(AWKWARD.replace('"', '""')), TOWN.to_crs(32634))
        ask(address, "create view seen as select *, geom::geography as second from town")
        yield address


@pytest.fixture(scope="module")
def expected(maps):
    return georisk.assess(buildings=TOWN, regions=two_regions(), hazard=maps)


def ask(address, sql):
    with psycopg.connect(address) as connection:
        cursor = connection.execute(sql)
        return cursor.fetchall() if cursor.description else None


@pytest.mark.parametrize("layer", ["town", "public.town", "seen", f"cadastre.{AWKWARD}"])
def test_a_table_or_a_view_gives_the_numbers_of_its_rows(address, maps, expected, layer, monkeypatch):
    monkeypatch.setattr(postgis, "ROWS_AT_ONCE", 70)
    result = georisk.assess(buildings=address, layer=layer, regions=address, region_layer="districts", hazard=maps)
    assert_same(result, expected, [*FIGURES, "id", "region", "status"])


def test_numbers_and_ids_keep_their_digits(address, maps):
    columns = "12345678901234567891::numeric(20) as id, 6.1::real as height, 100.5::numeric as floor_area"
    ask(address, f"create view typed as select {columns}, 'SRID=4326;POINT Z (20 42 7)'::geometry as geom")
    row = georisk.assess(buildings=address, layer="typed", hazard=maps).buildings().iloc[0]
    assert (row.id, row.floor_area, row.lon, row.status) == ("12345678901234567891", 100.5, 20, "ok")


@pytest.mark.parametrize(
    ("layer", "words"), [(None, "Name one with --layer.*public.town"), ("x", "no table or view 'x'")]
)
def test_a_table_that_is_not_named_is_not_guessed(address, maps, layer, words):
    with pytest.raises(InputError, match=words):
        georisk.assess(buildings=address, layer=layer, hazard=maps)


@pytest.mark.parametrize("in_query", [False, True])
def test_a_password_is_written_nowhere(address, maps, cli, tmp_path, monkeypatch, in_query):
    if in_query:
        address = address.replace(f":{quote(PASSWORD, safe='')}", "") + f"?password={quote(PASSWORD, safe='')}"
    monkeypatch.chdir(tmp_path)
    flags = ["--buildings", address, "--layer", "town", "--regions", address, "--region-layer", "districts"]
    flags += [word for years, path in maps.items() for word in ("--hazard", f"{years}={path}")]
    answers = [
        cli("init", *flags),
        cli("run", *flags, "--out", "out"),
        cli("report", "out", "--out", "report.pdf"),
        cli("export", "out", "--out", address, "--layer", "risk"),
    ]
    # The recipe has the address without its password, which libpq then finds in its usual places.
    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    answers.append(cli("run", "recipe.toml", "--out", "again"))
    assert [code for code, _ in answers] == [0] * 5, answers
    written = [path.read_bytes().decode(errors="replace") for path in tmp_path.rglob("*") if path.is_file()]
    written += [page.extract_text() for page in pypdf.PdfReader("report.pdf").pages]
    assert "s3cret" not in str([answers, written, ask(address, "select obj_description('risk'::regclass)")])


@pytest.mark.parametrize("password", ["s3cret", "s3cret%zz", "a@s3cret", "s3cret/s3cret", "s3cret?s3cret", "a s3cret"])
def test_a_wrong_password_is_not_repeated(address, maps, cli, tmp_path, password):
    wrong = address.replace(quote(PASSWORD, safe=""), password)
    hazard = [word for years, path in maps.items() for word in ("--hazard", f"{years}={path}")]
    for words in (
        ["run", "--buildings", wrong, *hazard, "--out", tmp_path / "out"],
        ["run", "--buildings", wrong, "town.gpkg", *hazard, "--out", tmp_path / "out"],
        ["run", "--buildings", "town.gpkg", "--hazard", wrong, "--out", tmp_path / "out"],
        ["export", wrong, "--out", "risk.gpkg"],
    ):
        code, said = cli(*words)
        assert (code, "s3cret" in said) == (2, False), said


@pytest.mark.parametrize("layer", ["risk", 'cadastre.Risk "1"; drop table town; %s {0}'])
def test_an_export_is_whole_has_a_spatial_index_and_replaces_its_own(address, expected, layer):
    for _ in range(2):
        written = georisk.export_result(expected, address, layer=layer)
    table = psycopg.sql.Identifier(*written.split(".", 1)).as_string()
    rows = pd.DataFrame(ask(address, f'select id, eal, ST_AsBinary(geom), ST_SRID(geom) from {table} order by "row"'))
    assert list(rows[0]) == list(TOWN.id)
    assert list(rows[1]) == pytest.approx(list(expected.buildings().eal), nan_ok=True, rel=1e-12)
    assert (shapely.equals(shapely.from_wkb(rows[2]), TOWN.geometry).all(), set(rows[3])) == (True, {4326})
    assert any(table.replace('"', "") in text.replace('"', "") for (text,) in ask(address, _GIST))


_GIST = "select indexdef from pg_indexes where indexdef like '%USING gist%'"


@pytest.mark.parametrize("layer", ["town", "seen"])
def test_an_export_leaves_other_tables_alone(address, expected, layer):
    with pytest.raises(InputError, match="georisk did not write it"):
        georisk.export_result(expected, address, layer=layer)
    assert ask(address, f"select count(storeys) from {layer}") == [(TOWN.storeys.count(),)]


def test_an_export_that_fails_keeps_the_earlier_table(address, expected, monkeypatch):
    georisk.export_result(expected, address, layer="kept")
    monkeypatch.setattr(exporting, "_as_csv", lambda rows, kind: b"broken\n")
    with pytest.raises(InputError, match="kept"):
        georisk.export_result(expected, address, layer="kept")
    assert ask(address, "select count(*) from kept") == [(len(TOWN),)]
