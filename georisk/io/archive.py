"""Zip files, which are checked before anything is unpacked."""

import re
import shutil
import stat
import zipfile
import zlib
from collections.abc import Iterable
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
    for member in members:
        leaves = re.search(r"^[/\\]|^\w:|(^|[/\\])\.\.([/\\]|$)", member.filename)
        if leaves or stat.S_ISLNK(member.external_attr >> 16):
            raise InputError(f"{path}: it is refused, since its member '{member.filename}' points outside it.")
    names = [member.filename for member in members if not member.filename.endswith(("/", "\\"))]
    return [name for name in names if not name.startswith("__MACOSX") and not Path(name).name.startswith("._")]


def unpack(path: Path, members: Iterable[str], folder: Path) -> None:
    """`members` must come from `checked_members`."""
    try:
        with zipfile.ZipFile(path) as archive:
            for name in members:
                (target := folder / name.replace("\\", "/")).parent.mkdir(parents=True, exist_ok=True)
                with archive.open(name) as packed, target.open("wb") as file:
                    shutil.copyfileobj(packed, file)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, NotADirectoryError) as error:
        raise InputError(f"{path}: it cannot be unpacked ({error}). Copy or download it again.") from None
