"""Choosing the writer by the file's ending."""

from pathlib import Path

from georisk.export.gis import DRIVERS, clear_logs, write_gis
from georisk.export.pmtiles import write_pmtiles
from georisk.export.shapefile import write_shapefile, write_zipped_shapefile
from georisk.io.errors import InputError, listing
from georisk.io.saving import replacing
from georisk.io.settings import is_database
from georisk.io.spreadsheet import add_sheets, new_workbook, write_csv
from georisk.store.reader import Store


def export(store: Store, out: str | Path, layer: str | None) -> Path | str:
    if is_database(out):
        from georisk.export.postgis import write_postgis

        return write_postgis(store, str(out), layer)
    if layer is not None:
        raise InputError(f"{out}: --layer names a table in a database, and this is a file. Leave it out.")
    _to_file(store, Path(out))
    return Path(out)


def _to_file(store: Store, out: Path) -> None:
    writers = dict.fromkeys(DRIVERS, write_gis) | {".csv": _csv, ".xlsx": _workbook, ".pmtiles": write_pmtiles}
    writers |= {".shp": write_shapefile, ".zip": write_zipped_shapefile}
    if out.suffix.lower() not in writers:
        raise InputError(f"{out}: its ending says which format to write. Use one of: {listing(writers)}.")
    store.check_is_not_own(out)
    if out.suffix.lower() == ".shp":
        store.check_is_not_own(out.with_suffix(".dbf"))
    with replacing(out) as path:
        writers[out.suffix.lower()](store, path)
        if out.suffix.lower() == ".gpkg":
            clear_logs(out)
        # A shapefile comes with other files, and the index of an earlier one would not fit it.
        for beside in {*path.parent.iterdir()} - {path} if out.suffix.lower() == ".shp" else ():
            beside.replace(out.with_name(beside.name))
            for index in (".qix", ".sbn", ".sbx"):
                out.with_name(beside.stem + index).unlink(missing_ok=True)


def _csv(store: Store, path: Path) -> None:
    write_csv(path, store.schema.empty_table().select(store.columns).schema, store.tables(store.columns))


def _workbook(store: Store, path: Path) -> None:
    regions = store.regions.drop_columns("geometry")
    with new_workbook(path) as workbook:
        add_sheets(workbook, "buildings", store.columns, store.tables(store.columns, 1))
        add_sheets(workbook, "regions", regions.column_names, [regions])
