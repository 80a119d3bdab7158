"""What readers have to say about their files. The command that is under way collects it, and shows it in its result."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Remarks:
    """A note says how a file was read. A warning says that the result may be wrong."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


_COLLECTED: ContextVar[Remarks | None] = ContextVar("remarks", default=None)


@contextmanager
def collected_remarks() -> Iterator[Remarks]:
    token = _COLLECTED.set(remarks := Remarks())
    try:
        yield remarks
    finally:
        _COLLECTED.reset(token)


def note(text: str) -> None:
    if (remarks := _COLLECTED.get()) and text not in remarks.notes:
        remarks.notes.append(text)


def warn(text: str) -> None:
    if (remarks := _COLLECTED.get()) and text not in remarks.warnings:
        remarks.warnings.append(text)


def repeat_remarks(remarks: Remarks) -> None:
    """Those that were collected in another process."""
    for text in remarks.notes:
        note(text)
    for text in remarks.warnings:
        warn(text)
