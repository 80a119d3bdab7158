"""What GDAL needs to be told about GeoJSON and its relatives."""

import json
import mmap
import re
from pathlib import Path
from typing import Any

from georisk.io import limits
from georisk.io.compressed import head_of
from georisk.io.encoding import file_encoding
from georisk.io.errors import InputError
from georisk.io.remarks import warn

_RELATIVES = {
    "TopoJSON": r'"type"\s*:\s*"Topology"',
    "ESRIJSON": r'"geometryType"\s*:\s*"esri|"features"\s*:\s*\[\s*\{\s*"attributes"',
    "JSONFG": r'"coordRefSys"\s*:',
}


def as_utf8(link: Path, encoding: str | None) -> None:
    """GDAL reads nothing else. The link to the file is replaced, and the file itself is left as it is."""
    if (encoding := file_encoding(link, encoding)) != "utf-8-sig":
        limits.check_file(link, limits.XML_BYTES)
        text = link.read_text(encoding, "replace")
        link.unlink()
        link.write_text(text, "utf-8")


def driver_and_options(path: Path) -> tuple[str, dict[str, Any]]:
    """GDAL takes text for dates, and hides a feature's own `id` when it is a number."""
    head = head_of(path, limits.MB).decode("utf-8-sig", "replace").lstrip()
    if relative := next((name for name, mark in _RELATIVES.items() if re.search(mark, head)), None):
        return relative, {}
    if start := re.search(r'"features"\s*:\s*\[\s*', head):
        has_numbers = isinstance(_object_at(head, start.end(), path).get("id"), int)
        return "GeoJSON", {"DATE_AS_STRING": "YES", "return_fids": has_numbers}
    if head.startswith("\x1e") or re.match(r"\{.*\}[ \t\r]*\n\s*\{", head):
        return "GeoJSONSeq", {}
    return "GeoJSON", {"DATE_AS_STRING": "YES"}


def check_every_line_is_read(path: Path, rows: int | None) -> None:
    """GDAL passes over a record that it cannot read."""
    mark = b"\x1e" if head_of(path, 4).lstrip(b"\xef\xbb\xbf").startswith(b"\x1e") else b""
    with path.open("rb") as file:
        records = sum(line.count(mark) if mark else bool(line.strip()) for line in file)
        if records == rows:
            return
        file.seek(0)
        lines = ((number, line.decode("utf-8-sig", "replace").strip()) for number, line in enumerate(file, 1))
        first = next((number for number, line in lines if line and not _object_at(line, 0, path)), None)
    raise InputError(
        f"{path}: it is cut short or damaged. Of its {records:,} records, {rows or 0:,} can be read"
        + (f", and the first fault is in line {first:,}" if first else "")
        + ". Copy or download it again."
    )


def check_every_feature_is_read(path: Path, rows: int | None) -> None:
    """GDAL passes over one whose `type` is misspelt. Each has both of these keys, and a `crs` has properties too."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        shapes, properties, crs = (
            len(re.findall(rb'"%s"\s*:' % key, text)) for key in (b"geometry", b"properties", b"crs")
        )
    if rows is not None and rows < (features := min(shapes, properties - crs)):
        warn(f"{path.name} seems to hold {features:,} features, and only {rows:,} are read. Check their `type`.")


def _object_at(text: str, start: int, path: Path) -> dict[str, Any]:
    """Empty if there is none."""
    try:
        found = json.JSONDecoder().raw_decode(text, start)[0]
    except RecursionError:
        raise InputError(f"{path}: it is nested past the limit of what JSON can be read with.") from None
    except ValueError:
        return {}
    return found if isinstance(found, dict) else {}
