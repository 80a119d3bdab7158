"""The studio's folder: a recipe, its `inputs` and its `results`. Nothing outside it is read or written."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from threading import RLock
from typing import IO, Any

import tomli_w
from pydantic import BaseModel

from georisk.analysis.registry import ANALYSES
from georisk.io import limits
from georisk.io.compressed import suffix_of
from georisk.io.drivers import RASTERS, VECTORS
from georisk.io.errors import InputError, concerning, listing
from georisk.io.geoparquet import PARQUET
from georisk.io.opening import ARCHIVES, TEXT_TABLES, WORKBOOKS
from georisk.io.saving import replacing
from georisk.io.settings import read_toml
from georisk.recipe.recipe import FORMAT_VERSION, Recipe
from georisk.store.manifest import MANIFEST

ROLES = ("buildings", "hazard", "regions", "soil", "stock")
UPLOAD_BYTES = 4096 * limits.MB
# Each of these can keep its numbers in another file, anywhere on the machine.
_POINTING = (".vrt", ".img", ".grd", ".nc4")
DATA_ENDINGS = {*VECTORS, *RASTERS, *PARQUET, *ARCHIVES, *TEXT_TABLES, *WORKBOOKS} - {*_POINTING, ".gdb"}
SIDECAR_ENDINGS = {ending for kind in VECTORS.values() for ending in kind.sidecars} | {
    ".hdr",
    ".tfw",
    ".sgrd",
    ".rdc",
    ".ref",
}
# A GIS leaves these beside its files. They are taken, and not read.
SPARE_ENDINGS = {".qix", ".sbn", ".sbx", ".qmd", ".qml", ".qpj", ".xsd", ".gfs", ".ind"}
_MAIN_KEYS = {"model": "name", "sources": "files"}
_SECTIONS = ("buildings", "regions", "soil", "stock", "survey", "scenario", *_MAIN_KEYS)


class Workspace:
    """It is opened on a folder, or on a recipe in one."""

    def __init__(self, place: Path) -> None:
        is_recipe = place.suffix == ".toml" or place.is_file()
        self.folder = (place.parent if is_recipe else place).resolve()
        self.folder.mkdir(parents=True, exist_ok=True)
        recipes = (
            [self.folder / place.name]
            if is_recipe
            else [path for path in self.folder.glob("*.toml") if _is_a_recipe(path)]
        )
        self.recipe, self._lock = recipes[0] if len(recipes) == 1 else self.folder / "recipe.toml", RLock()

    def inside(self, *parts: str | Path) -> Path:
        if not (path := self.folder.joinpath(*parts)).resolve().is_relative_to(self.folder):
            raise InputError(f"{path.name} is outside the studio's folder, so it is not read. Drop the file here.")
        return path

    def settings(self) -> dict[str, Any]:
        """The recipe's keys, with each section written out. A file that states no format is of the first."""
        if not self.inside(self.recipe).exists():
            return {"format_version": FORMAT_VERSION}
        settings = {"format_version": 1} | read_toml(self.recipe)
        short = (name for name in _SECTIONS if isinstance(settings.get(name), str | list))
        return settings | {name: {_MAIN_KEYS.get(name, "path"): settings[name]} for name in short}

    @contextmanager
    def editing(self) -> Iterator[dict[str, Any]]:
        """Comments cannot be kept, so a recipe that someone else wrote is first copied."""
        with self._lock:
            before = tomli_w.dumps(self.settings())
            yield (settings := self.settings())
            if self.recipe.exists() and self.recipe.read_bytes() != before.encode():
                shutil.copyfile(self.recipe, self.inside(f"{self.recipe.name}.before-{stamp()}"))
            with replacing(self.recipe) as path:
                path.write_bytes(tomli_w.dumps(settings).encode(errors="replace"))

    def check_confined(self, recipe: Recipe) -> None:
        shaking = {analysis.section for analysis in ANALYSES.values()}
        for part, section in recipe:
            with concerning("hazard" if part in shaking else part):
                if getattr(section, "database", None):
                    raise InputError("The studio reads only its own folder. For a database, use `georisk run`.")
                self.check_files(list(_paths_in(section)) if not isinstance(section, str) else [])

    def check_files(self, paths: list[Path]) -> None:
        """With all that is in a folder, and the links beside a file, since those may be read as its parts."""
        for path in paths:
            members = list(path.rglob("*")) if self.inside(path).is_dir() else []
            links = [file for file in path.parent.glob("*") if file.is_symlink() and file.is_file()]
            for file in map(self.inside, (path, *members, *links)):
                if file.is_file() and _may_point_elsewhere(file):
                    raise InputError(
                        f"{file.name}: a file of this kind can point to others, so the studio does not read it. "
                        "Export it as a GeoTIFF or a GeoPackage, or use `georisk run`."
                    )

    def batch(self, role: str, number: int) -> Path:
        """Each drop of files has a folder of its own, so that none replaces what an earlier run read."""
        return self.inside("inputs", f"{self.checked_role(role)}-{number % 10**18}")

    @staticmethod
    def checked_role(role: str) -> str:
        if role not in ROLES:
            raise InputError(f"There is no input '{role}'. There are: {listing(ROLES)}.")
        return role

    def receive(self, batch: Path, name: str, stream: IO[bytes], size: int | None) -> None:
        is_plain = re.fullmatch(r'[^./\\:*?"<>|\x00-\x1f][^/\\:*?"<>|\x00-\x1f]*', name) and ".." not in name
        if not is_plain or len(name.encode(errors="replace")) > 150:
            raise InputError("A file's name must be short, with no folder and no '..' in it. Rename the file.")
        if suffix_of(Path(name)) not in DATA_ENDINGS | SIDECAR_ENDINGS | SPARE_ENDINGS:
            raise InputError(
                f"{name}: the studio does not take this kind of file. It takes: {listing(sorted(DATA_ENDINGS), 60)}."
            )
        if size is None or size > UPLOAD_BYTES:
            raise InputError(
                f"{name}: the limit for a file is {UPLOAD_BYTES // limits.MB:,} MB. For more, use `georisk run`."
            )
        with replacing(self.inside(batch, name)) as path, path.open("wb") as file:
            shutil.copyfileobj(stream, file, limits.MB)
            if file.tell() != size:
                raise InputError(f"{name}: only a part of it arrived. Drop it again.")

    def results(self) -> list[str]:
        """The newest first."""
        found = (path.parent.name for path in self.inside("results").glob(f"*/{MANIFEST}"))
        return sorted((name for name in found if not name.startswith(".")), reverse=True)

    def result(self, name: str) -> Path:
        if name not in self.results():
            raise InputError(f"There is no result '{name}'.")
        return self.inside("results", name)

    def shown(self, message: object) -> str:
        """With its paths from the folder, as a command that is run there gives them."""
        return re.sub(re.escape(str(self.folder)) + r"[/\\]", "", str(message))


def stamp() -> str:
    return f"{datetime.now():%Y-%m-%d-%H%M%S-%f}"[:-3]


def _is_a_recipe(path: Path) -> bool:
    try:
        return not path.is_symlink() and "buildings" in read_toml(path)
    except InputError:
        return False


def _paths_in(value: Any) -> Iterator[Path]:
    """A model's name is a path too, if it is no built-in one's."""
    if isinstance(value, Path) or (isinstance(value, str) and "\n" not in value and Path(value).is_absolute()):
        yield Path(value)
    elif isinstance(value, BaseModel | dict | list):
        for item in value if isinstance(value, list) else dict(value).values():
            yield from _paths_in(item)


def _may_point_elsewhere(file: Path) -> bool:
    with file.open("rb") as opened:
        return suffix_of(file) in _POINTING or (suffix_of(file) == ".nc" and opened.read(3) != b"CDF")
