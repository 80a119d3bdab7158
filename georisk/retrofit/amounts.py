"""Amounts of money as people type them."""

import re

from georisk.io.errors import InputError
from georisk.io.values import folded, number

_SCALES = {
    **dict.fromkeys(("k", "thousand"), 1e3),
    **dict.fromkeys(("m", "mn", "mln", "mio", "million", "milioni"), 1e6),
    **dict.fromkeys(("bn", "b", "mld", "billion"), 1e9),
}
LARGEST = 1e15


def amount(typed: object) -> float:
    """From such as 20M, €20 000 000 or 1,5 million. Raises ValueError, which names the doubt."""
    value = float(typed) if isinstance(typed, int | float) else _from_text(str(typed))
    if not 0 <= value <= LARGEST:
        raise ValueError(f"'{typed}' is not an amount of money; write it as 20M or 20 000 000")
    return value


def _from_text(typed: str) -> float:
    text = re.sub(r"€|\beur(os?)?\b", "", folded(typed).replace("_", " ")).strip()
    digits, word = re.fullmatch(r"(?s)(.*?) ?([a-z]*)", text).groups()  # type: ignore[union-attr]
    # Any other unit or currency may not be the result's.
    if (word and word not in _SCALES) or not re.fullmatch(r"[0-9][0-9.,'’ ]*(e[0-9]+)?", digits):
        return float("nan")
    try:
        return number(digits) * _SCALES.get(word, 1)
    except InputError:
        raise ValueError(
            f"'{typed}' is ambiguous, as its mark could be a decimal mark or a thousands mark; "
            "write it with spaces, as in 20 000, or as in 20k or 1.5M"
        ) from None
