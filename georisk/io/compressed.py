"""Files that may be gzipped. They are unpacked as they are read."""

import gzip
import io
import zlib
from pathlib import Path
from typing import Any, BinaryIO

from georisk.io import limits
from georisk.io.errors import InputError


def suffix_of(path: Path) -> str:
    """In lower case, and without any .gz."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


def stem_of(path: Path) -> str:
    return Path(path.stem if path.suffix.lower() == ".gz" else path.name).stem


def is_gzipped(path: Path) -> bool:
    """A browser may unpack a download and leave its name, so the first bytes decide."""
    if path.is_dir():
        return False
    with path.open("rb") as file:
        return file.read(2) == b"\x1f\x8b"


def open_bytes(path: Path) -> BinaryIO:
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Name a file.")
    return io.BufferedReader(_Unpacking(path), limits.MB) if is_gzipped(path) else path.open("rb")


def head_of(path: Path, size: int = 1 << 16) -> bytes:
    with open_bytes(path) as file:
        return file.read(size)


class _Unpacking(io.RawIOBase):
    def __init__(self, path: Path) -> None:
        self._path, self._file = path, gzip.GzipFile(path)
        self._most_bytes = max(limits.HARMLESS_BYTES, limits.ARCHIVE_RATIO * path.stat().st_size)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            count = self._file.readinto(buffer)
        except (gzip.BadGzipFile, EOFError, zlib.error):
            raise InputError(f"{self._path}: it is cut short or damaged. Copy or download it again.") from None
        if self._file.tell() > self._most_bytes:
            raise InputError(
                f"{self._path}: it expands past the limit of {limits.ARCHIVE_RATIO} times its own size. "
                "Unpack it yourself."
            )
        return count

    def close(self) -> None:
        self._file.close()
        super().close()
