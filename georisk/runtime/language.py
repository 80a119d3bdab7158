"""The language that words and figures are shown in. Each has a gettext catalogue in `locales/`.

Text that is made as it is shown goes through `tr`. Text that a result stores is in English, and `translated` finds its
pattern in the catalogue, so that a result of any age can be shown in any language.
"""

import gettext
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import date
from functools import cache, cached_property
from pathlib import Path

LOCALES = Path(__file__).parents[1] / "locales"
ENGLISH = "en"
# The gettext context of the patterns of stored text. Their places are numbered, as in "{1} storeys".
STORED = "stored"
_LONGEST_PATTERN_SENTENCES, _LONGEST_STORED = 4, 3000


@dataclass(frozen=True)
class Language:
    code: str = ENGLISH
    group_mark: str = ","
    decimal_mark: str = "."
    messages: dict[str, tuple[str, ...]] = field(default_factory=dict)
    patterns: dict[str, str] = field(default_factory=dict)
    plural_form: Callable[[int], int] = lambda count: int(count != 1)

    @cached_property
    def matchers(self) -> list[tuple[str, re.Pattern[str], str]]:
        """The longest fixed part of each pattern, its expression and its translation. The most specific come first."""
        split = {pattern: re.split(r"\{\d+\}", pattern) for pattern in self.patterns if "{" in pattern}
        return [
            (max(parts, key=len), re.compile("(.*?)".join(map(re.escape, parts)), re.DOTALL), self.patterns[pattern])
            for pattern, parts in sorted(split.items(), key=lambda item: -len("".join(item[1])))
        ]


_SPOKEN: ContextVar[str] = ContextVar("language", default=ENGLISH)


def languages() -> list[str]:
    return [ENGLISH, *sorted(path.stem for path in LOCALES.glob("*.po"))]


@cache
def _loaded(code: str) -> Language:
    if code == ENGLISH:
        return Language()
    from babel.messages.pofile import read_po
    from babel.numbers import get_decimal_symbol, get_group_symbol

    with (LOCALES / f"{code}.po").open("rb") as file:
        catalogue = read_po(file, code)
    messages, patterns = dict[str, tuple[str, ...]](), {}
    for message in (message for message in catalogue if message.id and message.string and not message.fuzzy):
        if message.context == STORED:
            patterns[str(message.id)] = str(message.string)
        elif not message.pluralizable:
            messages[str(message.id)] = (str(message.string),)
        elif all(message.string or ""):
            messages[message.id[0]] = tuple(message.string or "")
    marks = get_group_symbol(code), get_decimal_symbol(code)
    return Language(code, *marks, messages, patterns, gettext.c2py(catalogue.plural_expr))


def spoken() -> Language:
    return _loaded(_SPOKEN.get())


@contextmanager
def speaking(code: str) -> Iterator[None]:
    """`code` must be one of `languages`."""
    token = _SPOKEN.set(code)
    try:
        yield
    finally:
        _SPOKEN.reset(token)


def own_name(code: str) -> str:
    from babel import Locale

    return str(Locale.parse(code).display_name).capitalize()


def local_figure(english_figure: str) -> str:
    """From 1,234.5."""
    return english_figure.translate({ord(","): spoken().group_mark, ord("."): spoken().decimal_mark})


def local_date(day: date) -> str:
    from babel.dates import format_date

    return format_date(day, "long", "en_GB" if spoken().code == ENGLISH else spoken().code)


def tr(message: str, **values: object) -> str:
    """Numbers among the values are written in the language's way."""
    return _filled(spoken().messages.get(message, (message,))[0], values)


def trn(one: str, many: str, count: int, **values: object) -> str:
    """The message may show the `count`."""
    forms = spoken().messages.get(one)
    return _filled(
        forms[spoken().plural_form(count)] if forms else one if count == 1 else many, values | {"count": count}
    )


def _filled(message: str, values: dict[str, object]) -> str:
    figures = {name: local_figure(f"{value:,.10g}") for name, value in values.items() if isinstance(value, int | float)}
    return message.format_map(values | figures)


def english(text: str) -> str:
    """Marks text that is stored, for the catalogues. Warnings and notes need no mark."""
    return text


def translated(text: str) -> str:
    """Stored text, sentence by sentence. What fits no pattern, such as a user's own, stays as it is."""
    if spoken().code == ENGLISH or len(text) > _LONGEST_STORED:
        return text
    # A model's limit stands after its name, and a file's name after a result's usual title.
    name, colon, rest = text.partition(": ")
    if colon and name in spoken().patterns:
        return spoken().patterns[name] + colon + rest
    if colon and " " not in name and not _matched(text) and (words := translated(rest)) != rest:
        return name + colon + words
    sentences, done = re.split(r"(?<=[.?]) (?=[A-Z`\d])", text), []
    while sentences:
        runs = ((size, _matched(" ".join(sentences[:size]))) for size in range(1, _LONGEST_PATTERN_SENTENCES + 1))
        size, words = next(((size, words) for size, words in runs if words), (1, sentences[0]))
        done.append(words)
        del sentences[:size]
    return " ".join(done)


def _matched(text: str) -> str | None:
    if text in spoken().patterns:
        return spoken().patterns[text]
    for fixed, expression, translation in spoken().matchers:
        if fixed in text and (match := expression.fullmatch(text)):
            return translation.format(None, *map(_part, match.groups()))
    return None


def _part(text: str) -> str:
    if re.fullmatch(r"\d[\d,.]*(, \d[\d.]*)*", text):
        return "; ".join(map(local_figure, text.split(", ")))
    return _matched(text) or text
