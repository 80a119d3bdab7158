"""Tables and views in PostGIS. No message holds the address, since that may hold a password."""

import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any

import pyarrow as pa

from georisk.io.dataset import GEOMETRY, Dataset
from georisk.io.errors import InputError, listing
from georisk.io.remarks import note

try:
    import psycopg
    from psycopg.sql import SQL, Composable, Identifier, Literal
except ImportError:
    raise InputError('PostGIS needs an extra. Install it with: pip install "georisk[postgis]"') from None

ROWS_AT_ONCE, CONNECT_TIMEOUT_S = 20_000, 10
_SHAPES = ("geometry", "geography")
# How each type is asked for, and held. A real goes through text, so that 0.1 stays 0.1. Any other type is read as text.
_TYPES: dict[str, tuple[Any, pa.DataType]] = {
    **dict.fromkeys(("int2", "int4", "int8"), ("{}::int8", pa.int64())),
    **dict.fromkeys(("float8", "numeric"), ("{}::float8", pa.float64())),
    "float4": ("{}::text::float8", pa.float64()),
    "bool": ("{}", pa.bool_()),
}
_READABLE = """
    select nspname, relname, pg_table_is_visible(c.oid), exists (
        select from pg_attribute a join pg_type t on t.oid = atttypid where attrelid = c.oid and typname = any(%s))
    from pg_class c join pg_namespace n on n.oid = relnamespace
    where relkind in ('r', 'v', 'm', 'p', 'f') and not relispartition and nspname !~ '^pg_|^information_schema$'
"""
_CRS = """
    select case when auth_name = 'EPSG' then 'EPSG:' || auth_srid else srtext end from spatial_ref_sys where srid = %s
"""
_KEY = """
    select attname from pg_index join pg_attribute on attrelid = indrelid and attnum = any(indkey)
    where indisprimary and indrelid = %s::regclass order by array_position(indkey, attnum)
"""


def connected(address: str) -> psycopg.Connection:
    """Whatever the address leaves out comes from libpq's usual settings, such as PGPASSWORD and ~/.pgpass."""
    try:
        settings: dict[str, Any] = psycopg.conninfo.conninfo_to_dict(address)
    except (psycopg.Error, UnicodeError):
        # libpq would quote the part that it cannot read.
        raise InputError(
            "The database's address cannot be read. In a password, write @ as %40, / as %2F and % as %25."
        ) from None
    # Where a password holds an unescaped @ or /, libpq takes the rest of it for a host, a port or a name.
    if address.partition("?")[0].count("@") > (1 if "user" in settings else 0):
        raise InputError("The database's address has an @ too many. In a password, write @ as %40 and / as %2F.")
    settings = {"connect_timeout": CONNECT_TIMEOUT_S} | settings | {"client_encoding": "UTF8"}
    with database_errors("The database"):
        return psycopg.connect(**settings)


@contextmanager
def database_errors(source: str) -> Iterator[None]:
    try:
        yield
    except psycopg.Error as error:
        raise InputError(f"{source}: {' '.join(str(error).split())[:400]}") from None


def open_postgis(address: str, layer: str | None) -> Dataset:
    """Every pass over it sees the same rows in the same order, whatever others write meanwhile."""
    connection = connected(address)
    connection.read_only, connection.isolation_level = True, psycopg.IsolationLevel.REPEATABLE_READ
    cursors = count()

    def batches() -> Iterator[pa.Table]:
        with database_errors(name), connection.cursor(f"rows_{next(cursors)}", binary=True) as cursor:
            cursor.execute(query)
            while found := cursor.fetchmany(ROWS_AT_ONCE):
                yield pa.table(list(map(pa.array, zip(*found, strict=True), schema.types)), schema=schema)

    weakref.finalize(batches, connection.close)
    with database_errors("The database"):
        connection.execute("set synchronize_seqscans = off; set cursor_tuple_fraction = 1")
        table = Identifier(*(names := _relation(connection, layer)))
    name = "/".join(["PostGIS", *names])
    with database_errors(name):
        columns, schema, crs = _columns(connection, table)
        key = [Identifier(*names, row[0]) for row in connection.execute(_KEY, [table.as_string(connection)])]
        order = SQL("order by {}").format(SQL(", ").join(key)) if key else SQL("")
        query = SQL("select {} from {} {}").format(SQL(", ").join(columns), table, order)
        (rows,) = next(connection.execute(SQL("select count(*) from {}").format(table)))
    return Dataset(name, schema, batches, [], crs, rows)


def _relation(connection: psycopg.Connection, layer: str | None) -> tuple[str, str]:
    """Its schema and its name. `layer` is a name, or schema.name."""
    known = connection.execute(_READABLE, [list(_SHAPES)]).fetchall()
    spatial = [(schema, name) for schema, name, _, has_shapes in known if has_shapes]
    on_the_path = [(schema, name) for schema, name, is_visible, _ in known if is_visible and name == layer]
    named = on_the_path or [(schema, name) for schema, name, *_ in known if layer in (name, f"{schema}.{name}")]
    if len(found := named if layer else spatial) == 1:
        return found[0]
    fault = f"it has no table or view '{layer}'" if layer and not found else f"it has {len(found)} that could be meant"
    choices = listing(sorted(map(".".join, found or spatial)))
    raise InputError(f"The database: {fault}. Name one with --layer, or with --region-layer for regions: {choices}.")


def _columns(connection: psycopg.Connection, table: Identifier) -> tuple[list[Composable], pa.Schema, str | None]:
    described = connection.execute(SQL("select * from {} limit 0").format(table)).description or []
    types: dict[int, str] = dict(
        connection.execute(
            "select oid, typname from pg_type where oid = any(%s)", [[item.type_code for item in described]]
        )
    )
    shapes = [item.name for item in described if types[item.type_code] in _SHAPES]
    columns, fields, crs = list[Composable](), [], None
    for item in (item for item in described if item.name not in shapes):
        # A long whole number, such as a cadastre's id, would lose digits as a float.
        kind = "" if types[item.type_code] == "numeric" and item.scale == 0 else types[item.type_code]
        cast, held_as = _TYPES.get(kind, ("{}::text", pa.string()))
        columns.append(SQL(cast).format(Identifier(item.name)))
        fields.append((item.name, held_as))
    if shapes:
        if len(shapes) > 1:
            note(f"Of the table's shapes, only {shapes[0]} is read, and not {listing(shapes[1:])}.")
        shape = SQL("{}::geometry").format(Identifier(shapes[0]))
        first = SQL("select ST_SRID({0}) from {1} where {0} is not null limit 1").format(shape, table)
        (srid,) = connection.execute(first).fetchone() or (0,)
        same_crs = SQL("case when ST_SRID({0}) = {1} then {0} else ST_Transform({0}, {1}) end").format(
            shape, Literal(srid)
        )
        columns.append(SQL("ST_AsBinary({}, 'NDR')").format(same_crs))
        fields.append((GEOMETRY, pa.binary()))
        (crs,) = connection.execute(_CRS, [srid]).fetchone() or (None,)
    return columns, pa.schema(fields), crs
