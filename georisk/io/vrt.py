"""GDAL's virtual files. One that the user names may read local files of the allowed formats, and each is listed."""

import re
from collections.abc import Callable
from pathlib import Path
from xml.etree.ElementTree import Element

from georisk.io.errors import InputError, listing
from georisk.io.remarks import note
from georisk.io.xml import read_xml

MOST_DEPTH = 8
_NAMES_A_FILE = re.compile(r"(?i)SrcDataSource|SourceFilename|SourceDataset|DEMPath|.*_DATASET|.*_FILE|.*_filename.*")
_ADDRESS = re.compile(r"(?i)://|[/\\]vsi")
_RISKY_OPTION = re.compile(r"(?i)PATH|XSD|PRELUDE|SCHEMA|FILE|TEMPLATE|REGISTRY|URL|INTERNAL")
# Another data source in a FROM or a JOIN, or a function that opens one.
_RISKY_SQL = re.compile(
    r"""(?i)['"][^'"\s]*[./\\:][^'"]*['"]\s*\.|\b(from|join)\s+\S+?\s*\.|\b(ogr|gdal)_\w+\W*\(|/\*|--"""
    r"|load_extension|FromFile|attach|virtual"
)


def sources_of(path: Path, check: Callable[[Path], list[Path]], depth: int = 0) -> list[Path]:
    """Every file that it reads. `check` refuses a source that may not be read, and gives that source's files."""
    if depth > MOST_DEPTH:
        raise InputError(f"{path}: virtual files are nested deeper than the limit of {MOST_DEPTH}.")
    found: list[Path] = []
    for element in read_xml(path).iter():
        for key, text in _settings_of(element):
            if _NAMES_A_FILE.fullmatch(key):
                for source in _local_files(path, text):
                    is_virtual = source.suffix.lower() == ".vrt"
                    found += [source, *sources_of(source, check, depth + 1)] if is_virtual else check(source)
            elif _is_risky(element, key, text):
                raise InputError(f"{path}: its {key} could read other files or addresses: '{text[:80]}'. Remove that.")
    found = list(dict.fromkeys(found))
    if not depth:
        note(f"{path.name} is a virtual file, and read: {listing((file.name for file in found), 1000)}.")
    return found


def _settings_of(element: Element) -> list[tuple[str, str]]:
    """GDAL takes an attribute and a child element for the same thing."""
    named = [value for key, value in element.items() if key.lower() in ("key", "name")]
    key = named[0] if named and element.tag.lower() in ("mdi", "ooi", "argument") else element.tag
    return [(key, "".join(element.itertext()).strip() if not len(element) else (element.text or "")), *element.items()]


def _is_risky(element: Element, key: str, text: str) -> bool:
    if key.lower() in ("srcsql", "attrfilter"):
        return bool(_RISKY_SQL.search(text) or _ADDRESS.search(text))
    if element.tag.lower() == "ooi" and _RISKY_OPTION.search(key):
        return True
    is_only_words = element.tag.lower() in ("mdi", "description", "srs", "layersrs") and key not in element.attrib
    return bool(_ADDRESS.search(text)) and not is_only_words and not key.startswith("{")


def _local_files(vrt: Path, text: str) -> list[Path]:
    """GDAL may take a name from the virtual file's folder or from the current one, so both count."""
    prefixed = re.fullmatch(r'(?i)CSV:(.+)|NETCDF:"?([^":]+)"?:\w+', text)
    name = prefixed[1] or prefixed[2] if prefixed else text
    is_a_path = not _ADDRESS.search(name) and not re.search(r"[<>{]|(?<!^[A-Za-z]):|^[/\\]{2}", name)
    found = [file.absolute() for file in (vrt.parent / name, Path(name)) if is_a_path and name and file.exists()]
    if not found:
        raise InputError(f"{vrt}: it names '{text[:80]}', which is no local file. A virtual file may read only those.")
    return list({file.resolve(): file for file in found}.values())
