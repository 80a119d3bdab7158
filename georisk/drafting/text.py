"""A TOML file with comments, written line by line."""

import json
import os
import re
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from georisk.io.errors import without_passwords
from georisk.io.remarks import Remarks
from georisk.io.settings import is_database


class RecipeText:
    def __init__(self, folder: Path) -> None:
        self.doubts: list[str] = []
        self._folder = folder
        self._lines: list[str] = []

    def section(self, header: str) -> None:
        self._lines += ["", header]

    def comment(self, text: str) -> None:
        self._lines += textwrap.wrap(_one_line(text), 110, initial_indent="# ", subsequent_indent="# ")

    def doubt(self, text: str) -> None:
        self.doubts.append(_one_line(text))
        self.comment(f"TODO: {text}")

    def remark(self, remarks: Remarks) -> None:
        for text in remarks.notes:
            self.comment(text)
        for text in remarks.warnings:
            self.doubt(text)

    def set(self, key: object, value: Any, remark: str = "", on: bool = True) -> None:
        line = f"{'' if on else '# '}{_key(key)} = {self._value(value)}"
        self._lines.append(line + (f"  # {_one_line(remark)}" if remark else ""))

    def set_all(self, settings: Mapping[str, Any]) -> None:
        for key, value in settings.items():
            if value is not None:
                self.set(key, value)

    def text(self) -> str:
        return "\n".join(self._lines) + "\n"

    def _value(self, value: Any) -> str:
        if isinstance(value, Mapping):
            return "{ " + ", ".join(f"{_key(key)} = {self._value(item)}" for key, item in value.items()) + " }"
        if isinstance(value, list):
            return "[" + ", ".join(map(self._value, value)) + "]"
        if is_database(value):
            self.comment("The address has no password. Give that in PGPASSWORD, or in ~/.pgpass.")
            return _literal(re.sub(r"(?i)\w*password=…&?", "", without_passwords(value)).rstrip("?&"))
        if isinstance(value, Path) or (isinstance(value, str) and Path(value).is_absolute()):
            value = self._nearby(Path(value))
        return _literal(int(value) if isinstance(value, float) and value.is_integer() else value)

    def _nearby(self, path: Path) -> str:
        """Relative to the recipe, unless the two have nothing in common."""
        folder, path = self._folder.resolve(), path.parent.resolve() / path.name
        shares_a_folder = path.parts[:2] == folder.parts[:2]
        return Path(os.path.relpath(path, folder) if shares_a_folder else path).as_posix()


def _literal(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(key: object) -> str:
    text = f"{key:g}" if isinstance(key, float) else str(key)
    return text if re.fullmatch(r"[A-Za-z0-9_-]+", text) else _literal(text)


def _one_line(text: str) -> str:
    return re.sub(r"[\s\x00-\x1f\x7f]+", " ", text)
