"""Limits on input, set above real use. The manual's page on input files lists them."""

from pathlib import Path

from georisk.io.errors import InputError

MB = 1 << 20
SETTINGS_BYTES = 16 * MB
XML_BYTES = 256 * MB
XML_DEPTH = 32
XML_ELEMENTS = 2_000_000
WORKBOOK_BYTES = 100 * MB
WORKBOOK_EXPANDED_BYTES = 600 * MB
WORKBOOK_CELLS = 20_000_000
WHOLE_TABLE_BYTES = 1024 * MB
FILE_BYTES = 64 * 1024 * MB
RASTER_BYTES = 4096 * 1024 * MB
LINE_BYTES = 16 * MB
COLUMNS = 4096
ARCHIVE_RATIO = 200
# Small files compress oddly well, and do no harm.
HARMLESS_BYTES = 32 * MB
ARCHIVE_MEMBERS = 10_000
FOOTPRINT_VERTICES = 100_000


def check_file(path: Path, most_bytes: int = FILE_BYTES) -> None:
    """Refuse a file that is absent, empty or too large, before anything reads it."""
    if not path.exists():
        raise InputError(f"{path}: no such file. Check the path; in a recipe it is relative to the recipe.")
    if path.is_dir():
        return
    size = path.stat().st_size
    if size == 0:
        raise InputError(f"{path}: the file is empty. Save or download it again.")
    if size > most_bytes:
        raise InputError(
            f"{path}: {size / MB:,.0f} MB is over the limit of {most_bytes // MB:,} MB for this kind of file. "
            "Split it, or cut it to the area that you need."
        )
