"""Brings the catalogues in georisk/locales up to date with the source. With a language's code, it starts one.

Usage: .venv/bin/python scripts/messages.py [CODE]
"""

import ast
import re
import sys
import tomllib
from collections.abc import Iterator
from itertools import count, product
from pathlib import Path

from babel.messages import Catalog
from babel.messages.pofile import read_po, write_po

from georisk.runtime.language import LOCALES, STORED

SOURCE = LOCALES.parent
# What these say reaches only the command line, which is in English.
_IN_ENGLISH = ("cli/", "derivation/", "drafting/", "hazardmap/", "simulation/")
_NOBODY = {"msgid_bugs_address": " ", "last_translator": " ", "language_team": " ", "version": " "}
_PLACE = "\0"


def template() -> Catalog:
    catalogue = Catalog(project="georisk")
    for path in sorted(SOURCE.rglob("*")):
        name = path.relative_to(SOURCE).as_posix()
        read = {".py": _in_python, ".js": _in_page, ".html": _in_page, ".toml": _in_settings}.get(path.suffix)
        for context, message in read(path) if read and not name.startswith(_IN_ENGLISH) else ():
            if context != STORED or re.search(r"[A-Za-z€%]", message):
                catalogue.add(message, locations=[(name, None)], context=context).flags.clear()
    return catalogue


def _in_page(path: Path) -> Iterator[tuple[None, str]]:
    return ((None, text) for text in re.findall(r'\btr\("([^"]*)"', path.read_text(encoding="utf-8")))


def _in_settings(path: Path) -> Iterator[tuple[str, str]]:
    """The words of the built-in models and retrofit options."""
    data = tomllib.loads(path.read_text(encoding="utf-8"))
    validity = data.get("validity", {})
    texts = [
        data.get("title"),
        data.get("track_record"),
        validity.get("area"),
        *validity.get("limits", []),
        *validity.get("warnings", []),
    ]
    texts += [option["description"] for option in data.get("options", {}).values()]
    texts += data.get("states", [])
    parts = {part for about in data.get("classes", {}).values() for part in about.get("description", "").split(", ")}
    texts += sorted({part if part == "1 storey" else re.sub(r"[\d.]+%?", "{1}", part) for part in parts})
    return ((STORED, text) for text in texts if text)


def _in_python(path: Path) -> Iterator[tuple[str | None, str | tuple[str, str]]]:
    """The calls of `tr` and `trn`. And as patterns: of `english`, `warn` and `note`, and the notes that are yielded."""
    stored = []
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        called = getattr(node.func, "id", "") if isinstance(node, ast.Call) else ""
        if called in ("tr", "trn"):
            texts = tuple(ast.literal_eval(argument) for argument in node.args[: 1 + (called == "trn")])
            yield None, texts if called == "trn" else texts[0]
        elif called in ("english", "warn", "note"):
            stored.append(node.args[0])
        elif isinstance(node, ast.FunctionDef) and (node.name in ("warnings", "notes") or path.name == "notes.py"):
            stored += [inner.value for inner in ast.walk(node) if isinstance(inner, ast.Yield)]
    for pattern in (pattern for node in stored for pattern in _patterns(node)):
        numbers = count(1)
        yield STORED, re.sub(_PLACE, lambda _, numbers=numbers: f"{{{next(numbers)}}}", pattern)


def _patterns(node: ast.AST) -> list[str]:
    """Each text that an expression can give, with a mark for whatever is filled in."""
    match node:
        case ast.Constant(str(text)):
            return [re.sub(r"\{[^{}]*\}", _PLACE, text)]
        case ast.JoinedStr(parts):
            return list(map("".join, product(*map(_patterns, parts))))
        case ast.BinOp(left, ast.Add(), right):
            return list(map("".join, product(_patterns(left), _patterns(right))))
        case ast.BinOp(ast.Constant(str()) | ast.JoinedStr() as text, ast.Mult(), _):
            return [*_patterns(text), ""]
        case ast.IfExp(_, one, other):
            return [*_patterns(one), *_patterns(other)]
        case ast.FormattedValue(ast.IfExp() as choice) | ast.Call(ast.Attribute(ast.Constant() as choice, "format")):
            return _patterns(choice)
    return [_PLACE]


def main(codes: list[str]) -> None:
    wanted = template()
    for code in sorted({*codes, *(path.stem for path in LOCALES.glob("*.po"))}):
        path, catalogue = LOCALES / f"{code}.po", Catalog(code, project="georisk", fuzzy=False, **_NOBODY)
        if path.exists():
            with path.open("rb") as file:
                catalogue = read_po(file, code)
        catalogue.update(wanted, no_fuzzy_matching=True, update_creation_date=False)
        catalogue.header_comment = (
            "# Translated by a language model, and not reviewed. docs/development.md says how to change it."
        )
        for message in catalogue:
            message.flags -= {"python-format", "python-brace-format"}
        with path.open("wb") as file:
            write_po(file, catalogue, width=0, no_location=True, ignore_obsolete=True)
        print(f"{path.name}: {sum(not all(message.string or [0]) for message in catalogue if message.id)} to translate")


if __name__ == "__main__":
    main(sys.argv[1:])
