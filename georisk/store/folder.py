"""A result folder appears whole or not at all."""

import ctypes
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from georisk.io.errors import InputError
from georisk.store.manifest import FORMAT, MANIFEST


@dataclass(frozen=True)
class Draft:
    folder: Path
    scratch: Path


@contextmanager
def drafted(out: Path, kind: str = FORMAT) -> Iterator[Draft]:
    """A folder to write in, which replaces `out` if nothing goes wrong, and if that is of its `kind`."""
    out = out.resolve()
    _own_files(out, kind)
    if Path.cwd().is_relative_to(out):
        raise InputError(
            f"{out}: a result replaces its whole folder, so it cannot be the one you are in. Name another."
        )
    workshop = out.with_name(f".{out.name}.partial")
    workshop.mkdir(parents=True, exist_ok=True)
    lock = FileLock(workshop / "lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(f"{out}: another run is writing there. Wait for it, or choose another folder.") from None
    try:
        _clear(workshop, out)
        workspace = Path(tempfile.mkdtemp(dir=workshop))
        draft = Draft(workspace / "new", workspace / "scratch")
        draft.folder.mkdir()
        draft.scratch.mkdir()
        yield draft
        _publish(draft.folder, out, kind)
    finally:
        _clear(workshop, out)
        with suppress(OSError):
            (workshop / "lock").unlink()
        lock.release()
        with suppress(OSError):
            workshop.rmdir()


def _clear(workshop: Path, out: Path) -> None:
    """Remove what runs left. One that died between two renames left the earlier result here."""
    for left in filter(Path.is_dir, workshop.iterdir()):
        if (left / "old").exists() and not out.exists():
            (left / "old").rename(out)
        shutil.rmtree(left, ignore_errors=True)


def _own_files(out: Path, kind: str) -> set[str]:
    """The files that an earlier run wrote. Anything but a result or an empty folder is refused."""
    if not out.exists() or (out.is_dir() and not any(out.iterdir())):
        return set()
    with suppress(OSError, ValueError, KeyError, TypeError):
        manifest = json.loads((out / MANIFEST).read_text(encoding="utf-8"))
        if manifest["format"] == kind:
            return {MANIFEST, *manifest["files"]}
    raise InputError(f"{out}: this exists and is not a {kind}, so it is left alone. Choose another --out.")


def flush(path: Path) -> None:
    """So that a power cut cannot leave a published result half written."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def _publish(new: Path, out: Path, kind: str) -> None:
    for path in filter(Path.is_file, new.rglob("*")):
        flush(path)
    _keep_users_files(out, new, _own_files(out, kind))
    if not out.exists():
        new.rename(out)
    elif not _exchange(new, out):
        out.rename(new.with_name("old"))
        new.rename(out)


def _keep_users_files(out: Path, new: Path, written: set[str]) -> None:
    for path in out.rglob("*"):
        name = path.relative_to(out).as_posix()
        # A GIS leaves statistics beside a raster, and they would be stale.
        if (
            name.removesuffix(".aux.xml") in written
            or (new / name).exists()
            or (path.is_dir() and not path.is_symlink())
        ):
            continue
        (new / name).parent.mkdir(parents=True, exist_ok=True)
        try:
            os.link(path, new / name, follow_symlinks=False)
        except (OSError, NotImplementedError):
            shutil.copy2(path, new / name, follow_symlinks=False)


def _exchange(one: Path, other: Path) -> bool:
    """Swap two folders in one step, where the system can."""
    if sys.platform not in ("linux", "darwin"):
        return False
    libc, names, swap, here = ctypes.CDLL(None), (os.fsencode(one), os.fsencode(other)), 2, -100
    if hasattr(libc, "renameat2"):
        return libc.renameat2(here, names[0], here, names[1], swap) == 0
    return hasattr(libc, "renamex_np") and libc.renamex_np(*names, swap) == 0
