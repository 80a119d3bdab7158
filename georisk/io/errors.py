"""The one error that users are meant to see."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """A file or setting cannot be used. The message names the cause and the remedy."""

    # The part of the recipe that is at fault, where that is known.
    _part = ""

    def __init__(self, message: object = "", *more: object) -> None:
        super().__init__(without_passwords(message) if isinstance(message, str) else message, *more)


@contextmanager
def concerning(part: str) -> Iterator[None]:
    """An error that is raised inside is about this part of the recipe, unless it already says which."""
    try:
        yield
    except InputError as error:
        error._part = error._part or part
        raise


def part_at_fault(error: InputError) -> str:
    return error._part


def without_passwords(text: str) -> str:
    """Those of a database's address, even where it was taken for a file's."""
    if not re.search(r"(?i)postgres(ql)?:", text):
        return text
    text = re.sub(r"(?i)(postgres(?:ql)?:[/\\]*[^:/\\@\s]*):[^\n]*@", r"\1@", text)
    return re.sub(r"(?i)(password=)[^&\s]*", r"\1…", text)


def listing(names: Iterable[object], most: int = 40) -> str:
    """Names for a message, cut short when there are many."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest if texts else "none"


def suggestion(name: str, known: Iterable[str]) -> str:
    close = get_close_matches(name, list(known), n=1)
    return f" Did you mean '{close[0]}'?" if close else ""
