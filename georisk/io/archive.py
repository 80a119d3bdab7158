"""Checks on zip files, made before anything is unpacked."""

import zipfile
from pathlib import Path

from georisk.io import limits
from georisk.io.errors import InputError


def checked_members(path: Path, most_bytes: int = limits.FILE_BYTES) -> list[str]:
    """The names of the files in an archive, without those that macOS adds."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, UnicodeError, ValueError):
        raise InputError(f"{path}: this is damaged, or is not what its name says. Save it again.") from None
    expanded = sum(member.file_size for member in members)
    if len(members) > limits.ARCHIVE_MEMBERS:
        raise InputError(f"{path}: it holds more files than the limit of {limits.ARCHIVE_MEMBERS:,}.")
    if expanded > min(most_bytes, max(limits.HARMLESS_BYTES, limits.ARCHIVE_RATIO * path.stat().st_size)):
        raise InputError(
            f"{path}: it expands to {expanded / limits.MB:,.0f} MB. The limit is {limits.ARCHIVE_RATIO} times "
            f"its own size, and {most_bytes // limits.MB:,} MB. Unpack it yourself, or save it as CSV."
        )
    names = [member.filename for member in members if not member.is_dir()]
    return [name for name in names if not name.startswith("__MACOSX") and not Path(name).name.startswith("._")]
