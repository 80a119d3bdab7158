"""The folder that `georisk hazard` writes, as an input."""

import json
from pathlib import Path

from georisk.io.errors import InputError
from georisk.io.remarks import note, warn

FORMAT, FORMAT_VERSION = "georisk hazard", 1
CURVES_FILE = "curves.csv"


def computed_at_surface(folder: Path, name: str = CURVES_FILE) -> bool | None:
    """None if this is no file of such a folder. What its run had to say is said again."""
    try:
        about = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))
        if about["format"] != FORMAT or name not in about["files"]:
            return None
    except (OSError, ValueError, LookupError, TypeError):
        return None
    if (version := about.get("format_version")) != FORMAT_VERSION:
        raise InputError(
            f"{folder}: its format version is {version}, and this reads {FORMAT_VERSION}. Upgrade georisk."
        )
    for text in filter(None, [about.get("caveat"), *about.get("warnings", [])]):
        warn(f"The hazard: {text}")
    for text in about.get("notes", []):
        note(f"The hazard: {text}")
    return bool(about.get("at_surface"))
