"""A private folder to read a file from, so that GDAL sees only what belongs to it and writes nothing beside it."""

import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from georisk.io.compressed import open_bytes
from georisk.io.dataset import Dataset
from georisk.io.errors import InputError


class Stage:
    """Its folder lasts as long as it does, or any dataset that was opened on it."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="georisk-"))
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)

    def linked(self, path: Path, name: str) -> Path:
        try:
            (self.folder / name).symlink_to(path.absolute(), path.is_dir())
        except OSError:
            (shutil.copytree if path.is_dir() else shutil.copyfile)(path, self.folder / name)
        return self.folder / name

    def gunzipped(self, path: Path, name: str) -> Path:
        with open_bytes(path) as packed, (self.folder / name).open("wb") as file:
            shutil.copyfileobj(packed, file)
        return self.folder / name

    @contextmanager
    def speaking_of(self, staged: Path, original: object) -> Iterator[None]:
        """Messages name the user's file."""
        try:
            yield
        except InputError as error:
            raise InputError(str(error).replace(str(staged), str(original))) from None

    def dataset(self, staged: Path, original: Path, opener: Callable[[Path], Dataset]) -> Dataset:
        with self.speaking_of(staged, original):
            dataset = opener(staged)

        def batches() -> Iterator[pa.Table]:
            with self.speaking_of(staged, original):
                yield from dataset.batches()

        return replace(dataset, name=str(original), batches=batches, paths=[original])
