"""Ways of reading a flag that argparse lacks."""

import tomllib
from argparse import Action, ArgumentParser, Namespace
from typing import Any

from georisk.io.errors import InputError


class Pairs(Action):
    """Gathers a repeated NAME=VALUE into a dictionary."""

    def __init__(self, *arguments: Any, example: str, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.example = example
        self.help = f"{self.help + ', ' if self.help else ''}such as {example}; repeat it"

    def __call__(self, parser: ArgumentParser, namespace: Namespace, text: Any, flag: str | None = None) -> None:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"{flag} {text}: write it as in {flag} {self.example}.")
        setattr(namespace, self.dest, (getattr(namespace, self.dest) or {}) | {name.strip(): self.read(value)})

    def read(self, value: str) -> Any:
        return value


class TomlPairs(Pairs):
    """Each value is read as TOML, or else is text."""

    def read(self, value: str) -> Any:
        try:
            return tomllib.loads(f"value = {value}")["value"]
        except tomllib.TOMLDecodeError:
            return value
