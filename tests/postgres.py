"""A PostGIS server of our own on loopback, for the tests and the benchmark."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

import psycopg

PASSWORD = "s3cret@/word"
PROGRAMS = max(
    (
        Path("/usr/lib/postgresql", control.parts[-3], "bin")
        for control in Path("/usr/share/postgresql").glob("*/extension/postgis.control")
    ),
    default=None,
)
ABSENT = "Debian's packages postgresql and postgis are not installed"


@contextmanager
def postgis_server():
    """Gives its address, with the password."""
    # PostgreSQL refuses to run as root.
    user = "postgres" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder, socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
        probe.close()
        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)

        def run(program, *words):
            command = [PROGRAMS / program, "-D", "data", *words]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        run("initdb", "-U", "owner", "--pwfile=password", "--auth=scram-sha-256", "-E", "UTF8", "--locale=C", "-N")
        run("pg_ctl", "start", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k '' -F")
        try:
            address = f"postgresql://owner:{quote(PASSWORD, safe='')}@127.0.0.1:{port}/postgres"
            with psycopg.connect(address) as connection:
                connection.execute("create extension postgis")
            yield address
        finally:
            run("pg_ctl", "stop", "-m", "immediate")


def load(address, table, frame):
    """A GeoDataFrame as a new table. `table` is SQL."""
    kinds, srid = {"i": "bigint", "f": "float8"}, frame.crs.to_epsg() or 4326
    plain = frame.drop(columns="geometry").convert_dtypes()
    columns = "".join(f'"{name}" {kinds.get(plain[name].dtype.kind, "text")}, ' for name in plain)
    text = plain.assign(geom=frame.geometry.to_wkb(hex=True)).to_csv(index=False, header=False)
    with psycopg.connect(address) as connection:
        connection.execute(f"create table {table} ({columns} geom geometry(Geometry, {srid}))")
        with connection.cursor().copy(f"copy {table} from stdin (format csv)") as copy:
            copy.write(text)
