"""The public face of a result folder."""

import shutil
import weakref
from collections.abc import Iterator
from contextlib import closing, contextmanager
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pyarrow as pa

from georisk.analysis.protocol import CURVES
from georisk.exposure.regions import UNASSIGNED
from georisk.io.errors import InputError
from georisk.io.wording import figures_as_html
from georisk.store.index import boxes_of
from georisk.store.reader import Store, open_store, overlapping

if TYPE_CHECKING:
    import geopandas
    import pandas


class Result:
    """Made by `assess` and `open_result`. It holds its files open until `close`, or the end of a `with` block."""

    def __init__(self, store: Store, temporary: Path | None = None) -> None:
        self._store = store
        self._release = weakref.finalize(self, _release, store, temporary)

    def close(self) -> None:
        """A result that was made without `out` is deleted."""
        self._release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<georisk result of {self._store.rows:,} rows in {self.path}>"

    def _repr_html_(self) -> str:
        manifest = self._store.manifest
        warnings = "".join(f"<li>{escape(text)}</li>" for text in [manifest.caveat, *manifest.warnings] if text)
        return f"<h4>{escape(manifest.title)}</h4>{figures_as_html(self.headlines)}<ul>{warnings}</ul>"

    @property
    def path(self) -> Path:
        return self._store.folder

    @property
    def manifest(self) -> dict[str, Any]:
        """Inputs, settings, models, assumptions, warnings, counts and totals."""
        return self._store.manifest.model_dump(mode="json")

    @property
    def totals(self) -> dict[str, float | None]:
        return dict(self._store.manifest.totals)

    @property
    def headlines(self) -> list[tuple[str, str]]:
        """The main totals in words, each as a label and a phrase."""
        return self._store.headlines()

    def buildings(self, bbox: tuple[float, float, float, float] | None = None) -> "geopandas.GeoDataFrame":
        """A row for each input row, in the input's order; or for those that reach into a box in degrees."""
        store, columns = _open_store_of(self), [*self._store.columns, "geometry"]
        tables = [store.schema.empty_table().select(columns)]
        if bbox is None:
            tables += store.tables(columns)
        else:
            groups = (store.group(number, [*columns, "bbox"]) for number in store.groups_near(bbox))
            tables += (group.filter(overlapping(boxes_of(group), bbox)).select(columns) for group in groups)
        return _as_frame(pa.concat_tables(tables).sort_by("row"))

    def regions(self, level: int | None = None) -> "geopandas.GeoDataFrame":
        """Totals by the finest regions, or by a level from 1. The last row, "unassigned", is for the rest."""
        if level is None:
            return _as_frame(self._store.regions)
        tree = self._store.tree
        return _as_frame(
            tree.table.take([tree.row_of[name] for name in sorted(tree.at_level(level), key=UNASSIGNED.__eq__)])
        )

    def curves(self) -> "pandas.DataFrame":
        """The exceedance curves of a result of events, as in its curves.csv."""
        if CURVES not in self._store.own_tables:
            raise InputError(f"{self.path}: only a result of `georisk events` has curves.")
        return self._store.own_tables[CURVES].to_pandas()

    def problems(self) -> "pandas.DataFrame":
        """The rows that were repaired or left out, and why."""
        import pandas

        _open_store_of(self)
        types = {"row": "Int64", "id": str, "detail": str}
        blanks = {"row": [""]}
        return pandas.read_csv(self.path / "problems.csv", dtype=types, keep_default_na=False, na_values=blanks)


def _release(store: Store, temporary: Path | None) -> None:
    store.close()
    if temporary:
        shutil.rmtree(temporary, ignore_errors=True)


def _open_store_of(result: Result) -> Store:
    if result._store.is_closed:
        raise InputError(f"{result.path}: this result has been closed. Open it again with `open_result`.")
    return result._store


@contextmanager
def opened(result: Result | str | Path) -> Iterator[Store]:
    """A result that is given by its path is closed afterwards."""
    if not isinstance(result, Result):
        with closing(open_store(result)) as store:
            yield store
    elif not (store := _open_store_of(result)).is_current:
        raise InputError(f"{result.path}: a new run has replaced this result. Open it again with `open_result`.")
    else:
        yield store


def _as_frame(table: pa.Table) -> "geopandas.GeoDataFrame":
    import geopandas

    shapes = geopandas.GeoSeries.from_wkb(table["geometry"].to_numpy(), crs="EPSG:4326")
    return geopandas.GeoDataFrame(table.drop_columns("geometry").to_pandas(), geometry=shapes)
