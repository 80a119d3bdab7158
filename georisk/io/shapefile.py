"""What GDAL lets pass in a shapefile: missing or cut parts, and an unstated encoding."""

import struct
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyogrio

from georisk.io import limits
from georisk.io.encoding import code_page, known_encoding
from georisk.io.errors import InputError, listing

_SUFFIXES = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def checked_parts(path: Path) -> dict[str, Path]:
    """Its files by their endings."""
    parts = {end: path.with_suffix(end) for end in _SUFFIXES if path.with_suffix(end).exists()}
    if missing := [end for end in _SUFFIXES[:3] if end not in parts]:
        raise InputError(f"{path}: its {listing(missing)} is missing. A shapefile's files must stay together.")
    for end in _SUFFIXES[:3]:
        with parts[end].open("rb") as file:
            head = file.read(32).ljust(32, b"\x7f")
            size = file.seek(0, 2)
        records, start, width = struct.unpack_from("<IHH", head, 4)
        if size < (start + records * width if end == ".dbf" else 2 * struct.unpack_from(">I", head, 24)[0]):
            raise InputError(f"{path}: its {end} is cut short. Copy or download the shapefile again.")
    return parts


def encoding_of(source: str, parts: dict[str, Path], declared: str | None, path: Path) -> str | None:
    """None where a .cpg file tells GDAL. Without one GDAL would take everything for Latin-1."""
    if declared:
        return known_encoding(declared).removesuffix("-sig")
    if ".cpg" in parts:
        return None
    with pyogrio.open_arrow(source, encoding="ISO-8859-1", read_geometry=False, use_pyarrow=True) as (_, reader):
        texts = set(reader.schema.names)
        for batch in reader:
            for column in (column for column in batch.columns if column.type == pa.string()):
                texts.update(column.filter(pc.invert(pc.string_is_ascii(column))).unique().to_pylist())
            if sum(map(len, texts)) > limits.MB:
                break
    sample = " ".join(texts).encode("latin-1")
    try:
        sample.decode()
    except UnicodeError:
        return code_page([sample], str(path))
    return "UTF-8"
