"""XML, within limits and with no entities."""

import io
import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from georisk.io import limits
from georisk.io.compressed import head_of, open_bytes
from georisk.io.encoding import file_encoding
from georisk.io.errors import InputError


def read_xml(path: Path) -> Element:
    """The root element. Tags lose their namespaces."""
    limits.check_file(path, limits.XML_BYTES)
    depth = elements = 0
    try:
        with io.TextIOWrapper(open_bytes(path), _encoding(path)) as file:
            events = iterparse(_Unindented(file), ("start", "end"))
            for event, element in events:
                depth += 1 if event == "start" else -1
                elements += event == "start"
                element.tag = element.tag.rpartition("}")[2]
                if depth > limits.XML_DEPTH:
                    raise InputError(f"{path}: it is nested deeper than the limit of {limits.XML_DEPTH} levels.")
                if elements > limits.XML_ELEMENTS:
                    raise InputError(
                        f"{path}: it has more elements than the limit of {limits.XML_ELEMENTS:,}. "
                        "Put long lists of assets in a CSV."
                    )
    except DefusedXmlException:
        raise InputError(f"{path}: it declares XML entities, which are never expanded. Remove its DOCTYPE.") from None
    except (ParseError, UnicodeError) as error:
        raise InputError(f"{path}: this is not valid XML ({error}). Correct it, or export it again.") from None
    return element


def root_tag(path: Path) -> str:
    """Without its namespace, and without reading the whole file. It is empty if there is none."""
    limits.check_file(path)
    text = re.sub(rb"(?s)<!--.*?(-->|$)", b"", head_of(path).replace(b"\0", b""))
    return found[1].decode() if (found := re.search(rb"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)", text)) else ""


class _Unindented(io.TextIOBase):
    """Text without the blank lines that editors leave before the XML declaration."""

    def __init__(self, file: io.TextIOBase) -> None:
        self._file = file
        self._started = False
        self._characters = 0

    def read(self, size: int | None = -1) -> str:
        # Large reads, since expat scans an unfinished tag again after each.
        text = self._file.read(limits.MB)
        self._characters += len(text)
        if self._characters > limits.XML_BYTES:
            raise ParseError(f"it unpacks to more than the limit of {limits.XML_BYTES // limits.MB} MB")
        if not self._started:
            text, self._started = text.lstrip(), True
        return text


def _encoding(path: Path) -> str:
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", head_of(path, 200))
    # Editors save in another encoding and leave "UTF-8" standing, so only other names are believed.
    name = declared[1].decode() if declared else "utf"
    return file_encoding(path, None if name.lower().startswith("utf") else name)


def attribute(element: Element, name: str, path: Path) -> str:
    if (value := element.get(name)) is None:
        raise InputError(f"{path}: a <{element.tag}> has no `{name}`. Add it.")
    return value.strip()


def child(element: Element, tag: str, path: Path) -> Element:
    if (found := element.find(tag)) is None:
        owner = f"<{element.tag}> {element.get('id', '')}".strip()
        raise InputError(f"{path}: {owner} has no <{tag}>. Is this the right file?")
    return found


def numbers_in(text: str | None, path: Path) -> list[float]:
    try:
        return [float(word) for word in (text or "").split()]
    except ValueError as error:
        raise InputError(f"{path}: {error}. Numbers in XML have a decimal point, and spaces between.") from None


def number_at(element: Element, name: str, path: Path, default: float | None = None) -> float:
    if default is not None and not element.get(name):
        return default
    values = numbers_in(attribute(element, name, path), path)
    if len(values) != 1:
        raise InputError(f"{path}: the `{name}` of a <{element.tag}> must be one number.")
    return values[0]
