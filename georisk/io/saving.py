"""Writing a file so that nothing is lost, and knowing one again."""

import hashlib
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from georisk.io.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` if nothing goes wrong."""
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Name a file.")
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=f".{path.name}.", dir=path.parent) as folder:
        yield Path(folder) / path.name
        (Path(folder) / path.name).replace(path)


def check_spares_inputs(written: Iterable[Path], inputs: Iterable[Path]) -> None:
    if lost := {path.resolve() for path in written} & {path.resolve() for path in inputs}:
        raise InputError(f"{min(lost)}: this is an input, which would be lost. Choose another --out.")


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
