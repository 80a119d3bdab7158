"""One file from pieces that many workers wrote, put together by many workers."""

import uuid
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from georisk.io import limits

# Stripes start at multiples of this, so that no two machines write to one block of a shared disk.
STRIPE_BYTES = 1 << 26


@dataclass(frozen=True)
class Piece:
    path: Path
    start: int
    size: int


def new_path(scratch: Path) -> Path:
    return scratch / f"{uuid.uuid4().hex}.piece"


def write_pieces(scratch: Path, contents: dict[str, Any]) -> dict[str, Piece]:
    """The contents are bytes, or contiguous arrays."""
    pieces = {}
    with (path := new_path(scratch)).open("wb") as file:
        for name, content in contents.items():
            pieces[name] = Piece(path, file.tell(), file.write(content))
    return pieces


def stitching_jobs(target: Path, pieces: Iterable[Piece]) -> Iterator[Callable[[], None]]:
    """They may be done in any order, at once, and more than once."""
    target.touch()
    stripe: list[Piece] = []
    at = 0
    for piece in pieces:
        start, end = piece.start, piece.start + piece.size
        while start < end:
            stripe.append(Piece(piece.path, start, size := min(end - start, STRIPE_BYTES - at % STRIPE_BYTES)))
            start, at = start + size, at + size
            if not at % STRIPE_BYTES:
                yield partial(_copy, target, at - STRIPE_BYTES, stripe)
                stripe = []
    if stripe:
        yield partial(_copy, target, at - at % STRIPE_BYTES, stripe)


def _copy(target: Path, at: int, pieces: list[Piece]) -> None:
    buffer = memoryview(bytearray(limits.MB))
    with target.open("r+b") as file:
        file.seek(at)
        for piece in pieces:
            with piece.path.open("rb") as source:
                source.seek(piece.start)
                for done in range(0, piece.size, len(buffer)):
                    if source.readinto(block := buffer[: piece.size - done]) < len(block):
                        raise OSError(f"{piece.path} was cut short")
                    file.write(block)
