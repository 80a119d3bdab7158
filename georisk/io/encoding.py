"""Which encoding a text file was saved in."""

import codecs
import io
import re
from collections.abc import Iterable
from pathlib import Path

from georisk.io.compressed import open_bytes
from georisk.io.errors import InputError

# UTF-32's mark starts with UTF-16's, so it comes first.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# What a word looks like in each language that is saved in a Windows code page. General detectors go by
# letter frequencies, and a table with three accented names in it gives them nothing to count.
_LIKELY_WORDS = [
    ("cp1252", r"[a-zëç]+"),  # Albanian
    ("cp1252", r"[a-z]*[àèéìòù]"),  # Italian
    ("cp1250", r"[a-zčćđšžëç]+"),  # South Slavic, with Albanian beside it
    ("cp1251", r"[а-яѐ-џґ]{2,}"),  # Cyrillic
]
_OTHER_WORDS = [
    ("cp1252", r"[a-zàâäáãåæçèéêëìíîïñòóôõöøùúûüÿœß]+"),
    ("cp1250", r"[a-záäâăąčćçďđéëęěíîĺľłńňóôöőŕřśšşťţúůüűýźżž]+"),
]
_NO_LETTERS = b"\x80\x85\x91\x92\x93\x94\x96\x97\xa0\xaa\xab\xb0\xb2\xba\xbb"
_CHUNK = 1 << 22


def file_encoding(path: Path, declared: str | None = None) -> str:
    if declared:
        return known_encoding(declared)
    with open_bytes(path) as file:
        head = file.read(4096)
        for mark, name in _MARKS:
            if head.startswith(mark):
                return name
        if head.count(0) > len(head) / 4:
            return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        decoder = codecs.getincrementaldecoder("utf-8")()
        chunk = head + file.read(_CHUNK)
        try:
            while chunk:
                decoder.decode(chunk)
                chunk = file.read(_CHUNK)
        except UnicodeDecodeError:
            return code_page([chunk], str(path))
    return "utf-8-sig"


def known_encoding(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
    except (LookupError, ValueError):
        raise InputError(f"'{name}' is not an encoding. Try utf-8, cp1250, cp1251 or cp1252.") from None
    return "utf-8-sig" if codecs.lookup(name).name == "utf-8" else name


def code_page(texts: Iterable[bytes], source: str) -> str:
    """The Windows code page in which the words of these texts are words."""
    found = {word for text in texts for word in re.findall(rb"[A-Za-z\x80-\xff]+", text) if not word.isascii()}
    words = sorted(word for word in (w.translate(None, _NO_LETTERS) for w in found) if not word.isascii())
    for patterns, needed in ((_LIKELY_WORDS, 0.8), (_OTHER_WORDS, 0.95)):
        fits = {page: sum(_is_word(word, page, patterns) for word in words[:2000]) for page, _ in patterns}
        best = [page for page, count in fits.items() if count == max(fits.values())]
        if fits[best[0]] >= needed * len(words[:2000]):
            if len({b" ".join(words).decode(page, "replace") for page in best}) == 1:
                return best[0]
            break
    pages = ("cp1250", "cp1251", "cp1252")
    readings = ", ".join(f"'{b' '.join(words[:3])[:40].decode(page, 'replace')}' in {page}" for page in pages)
    raise InputError(
        f"{source}: the text is not UTF-8, and its encoding is in doubt: it reads {readings}. "
        "Name it with the `encoding` setting, or save the file as UTF-8."
    )


def _is_word(word: bytes, page: str, patterns: list[tuple[str, str]]) -> bool:
    text = word.decode(page, "replace").lower()
    return any(re.fullmatch(pattern, text) for name, pattern in patterns if name == page)


def read_text(path: Path) -> str:
    encoding = file_encoding(path)
    try:
        with io.TextIOWrapper(open_bytes(path), encoding) as file:
            return file.read()
    except UnicodeError:
        raise InputError(f"{path}: this is not {encoding} text throughout. Save it as UTF-8.") from None
