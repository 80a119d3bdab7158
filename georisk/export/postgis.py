"""A result's buildings as a table in PostGIS."""

import io

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import shapely

from georisk.export.gis import geometry_type, of_one_type
from georisk.io.errors import InputError, listing
from georisk.io.postgis import SQL, Identifier, Literal, connected, database_errors
from georisk.io.spreadsheet import plain
from georisk.store.reader import Store

# A table's comment starts so if georisk wrote it.
MARK = "Written by georisk."
LONGEST_NAME_BYTES = 63
_POSTGRESQLS_OWN = ("tableoid", "xmin", "cmin", "xmax", "cmax", "ctid")
_EARLIER = """
    select obj_description(c.oid, 'pg_class') from pg_class c join pg_namespace n on n.oid = relnamespace
    where nspname = %s and relname = %s
"""
_FINISHING = """
    alter table {0} add primary key ("row"); create index on {0} using gist ({1});
    comment on table {0} is {2}; analyze {0}
"""


def write_postgis(store: Store, address: str, layer: str | None) -> str:
    """In one transaction, so that readers see the earlier table or the whole new one. Gives its name."""
    if not layer:
        raise InputError("Name the table to write with --layer, as NAME or as SCHEMA.NAME.")
    kind, fields = geometry_type(store), plain(store.schema.empty_table().select(store.columns)).schema
    names = [f"input_{name}" if name in _POSTGRESQLS_OWN else name for name in fields.names]
    if long := [name for name in (*layer.split(".", 1), *names) if len(name.encode()) > LONGEST_NAME_BYTES]:
        raise InputError(
            f"PostgreSQL would cut these names at {LONGEST_NAME_BYTES} bytes: {listing(long)}. Shorten them."
        )
    shape = Identifier("geometry" if "geom" in names else "geom")
    columns = [
        SQL("{} {}").format(Identifier(name), _type_of(field.type)) for name, field in zip(names, fields, strict=True)
    ]
    columns.append(SQL("{} geometry({}, 4326)").format(shape, Literal(kind.replace("Unknown", "Geometry"))))
    with database_errors(f"The table '{layer}'"), connected(address) as connection:
        if not connection.execute("select from pg_extension where extname = 'postgis'").rowcount:
            raise InputError("The database has no PostGIS. Ask its owner to run: CREATE EXTENSION postgis")
        (usual,) = next(connection.execute("select current_schema()"))
        schema, name = layer.split(".", 1) if "." in layer else (usual or "public", layer)
        table = Identifier(schema, name)
        if earlier := connection.execute(_EARLIER, [schema, name]).fetchone():
            if not (earlier[0] or "").startswith(MARK):
                raise InputError(f"The table '{layer}' exists, and georisk did not write it. Choose another --layer.")
            connection.execute(SQL("drop table {}").format(table))
        connection.execute(SQL("create table {} ({})").format(table, SQL(", ").join(columns)))
        with connection.cursor().copy(SQL("copy {} from stdin (format csv)").format(table)) as copy:
            for rows in store.tables([*store.columns, "geometry"], 4):
                copy.write(_as_csv(rows, kind))
        about = Literal(
            f"{MARK} Run {store.manifest.run}. {store.manifest.title}. {store.manifest.caveat}".replace("\0", "")
        )
        connection.execute(SQL(_FINISHING).format(table, shape, about))
    return f"{schema}.{name}"


def _type_of(kind: pa.DataType) -> SQL:
    if pa.types.is_integer(kind):
        return SQL("bigint")
    return SQL("double precision" if kind == pa.float64() else "boolean" if kind == pa.bool_() else "text")


def _as_csv(rows: pa.Table, kind: str) -> bytes:
    shapes = shapely.to_wkb(shapely.set_srid(of_one_type(rows["geometry"], kind), 4326), hex=True, include_srid=True)
    table, file = plain(rows.drop_columns("geometry")), io.BytesIO()
    # PostgreSQL's text cannot hold a zero byte.
    cells = [
        pc.replace_substring(column, "\0", "\ufffd") if column.type == pa.string() else column
        for column in table.columns
    ]
    table = pa.table([*cells, pa.array(shapes, pa.string())], names=rows.column_names)
    pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False))
    return file.getvalue()
