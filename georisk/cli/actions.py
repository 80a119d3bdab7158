"""Ways of reading a flag that argparse lacks."""

import tomllib
from argparse import Action, ArgumentParser, Namespace
from typing import Any

from georisk.cli.printing import print_warnings
from georisk.io.errors import InputError

# Where `Once` keeps the first value of each flag.
GIVEN = "_given"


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
        pairs = getattr(namespace, self.dest) or {}
        if pairs.get(name := name.strip(), meant := self.read(value)) != meant:
            print_warnings([f"{flag} {name} is given twice. Only the last, {value}, is used."])
        setattr(namespace, self.dest, pairs | {name: meant})

    def read(self, value: str) -> Any:
        return value


class TomlPairs(Pairs):
    """Each value is read as TOML, or else is text."""

    def read(self, value: str) -> Any:
        try:
            return tomllib.loads(f"value = {value}")["value"]
        except tomllib.TOMLDecodeError:
            return value


class Once(Action):
    """For a flag that takes one value. A second file would be lost, so it is refused; any other value warns."""

    def __call__(self, parser: ArgumentParser, namespace: Namespace, value: Any, flag: str | None = None) -> None:
        given = vars(namespace).setdefault(GIVEN, {})
        if given.setdefault(self.dest, value) != value:
            if self.metavar == "FILE" and self.dest != "out":
                raise InputError(f"{flag} takes one file, and is given {given[self.dest]} and {value}. Keep one.")
            print_warnings([f"{flag} is given twice. Only the last, {value}, is used."])
        setattr(namespace, self.dest, value)
