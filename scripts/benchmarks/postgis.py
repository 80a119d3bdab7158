"""Buildings from a database."""

import geopandas as gpd

import georisk
from benchmarks.country import country
from benchmarks.measuring import Bench, Command, in_turns
from benchmarks.runs import MILLION, result_of, run_command
from tests.helpers import assert_same
from tests.postgres import ABSENT, PROGRAMS, load, postgis_server


def postgis(bench: Bench) -> None:
    """1,000,000 footprints from PostGIS against the same from GeoParquet."""
    if not PROGRAMS:
        bench.say(f"skipped: {ABSENT}")
        return
    from_file, out = run_command(bench, MILLION), bench.folder / "result-postgis"
    with postgis_server() as address:
        load(address, "footprints", gpd.read_parquet(country(bench.folder, MILLION).with_suffix(".parquet")))
        from_database: Command = [*from_file[:-1], out, "--buildings", address]
        file, database = in_turns(from_file, from_database, repeats=bench.repeats)
    assert_same(georisk.open_result(out), georisk.open_result(result_of(bench, MILLION)), rtol=0)
    bench.say(f"GeoParquet: {file.seconds:.1f} s; PostGIS: {database.seconds:.1f} s, with the same numbers")
    bench.report("PostGIS over GeoParquet", database.seconds / file.seconds, "×", at_most=2)
    bench.report("its peak memory, without the server's", database.peak_gb, " GB", at_most=2)
