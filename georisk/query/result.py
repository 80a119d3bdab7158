"""The public face of a result folder."""

import copy
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from georisk.store.index import boxes_of
from georisk.store.reader import Store, open_store, overlapping

if TYPE_CHECKING:
    import geopandas
    import pandas


class Result:
    """Made by `assess` and `open_result`."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def __repr__(self) -> str:
        return f"<georisk result of {self._store.rows:,} rows in {self.path}>"

    @property
    def path(self) -> Path:
        return self._store.folder

    @property
    def manifest(self) -> dict[str, Any]:
        """Inputs, settings, models, assumptions, warnings, counts and totals."""
        return copy.deepcopy(self._store.manifest)

    @property
    def totals(self) -> dict[str, float | None]:
        return dict(self._store.manifest["totals"])

    def buildings(self, bbox: tuple[float, float, float, float] | None = None) -> "geopandas.GeoDataFrame":
        """A row for each input row, in the input's order; or for those that reach into a box in degrees."""
        store, columns = self._store, [*self._store.columns, "geometry"]
        tables = [store.schema.empty_table().select(columns)]
        if bbox is None:
            tables += store.tables(columns)
        else:
            groups = (store.group(number, [*columns, "bbox"]) for number in store.groups_near(bbox))
            tables += (group.filter(overlapping(boxes_of(group), bbox)).select(columns) for group in groups)
        return _as_frame(pa.concat_tables(tables).sort_by("row"))

    def regions(self) -> "geopandas.GeoDataFrame":
        """Totals by region. The last row, "unassigned", is for buildings in none."""
        return _as_frame(self._store.regions)

    def problems(self) -> "pandas.DataFrame":
        """The rows that were repaired or left out, and why."""
        import pandas

        types = {"row": "Int64", "id": str, "detail": str}
        blanks = {"row": [""]}
        return pandas.read_csv(self.path / "problems.csv", dtype=types, keep_default_na=False, na_values=blanks)


def open_result(path: str | Path) -> Result:
    """Open the folder that a run wrote."""
    return Result(open_store(path))


def _as_frame(table: pa.Table) -> "geopandas.GeoDataFrame":
    import geopandas

    shapes = geopandas.GeoSeries.from_wkb(table["geometry"].to_numpy(), crs="EPSG:4326")
    return geopandas.GeoDataFrame(table.drop_columns("geometry").to_pandas(), geometry=shapes)
