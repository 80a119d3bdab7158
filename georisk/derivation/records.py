"""Accelerograms: PEER's AT2, ESM's ASCII, and plain columns. Each is scaled to its peak, so units drop out."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from georisk.io import limits
from georisk.io.encoding import read_text
from georisk.io.errors import InputError

LONGEST_S = 600
STEPS_S = (0.0002, 0.05)
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_ACCELERATIONS = ("g", "gal", "cm/s^2", "cm/s2", "cm/s/s", "m/s^2", "m/s2", "m/s/s")


@dataclass(frozen=True)
class Record:
    """`shape` peaks at 1 or −1."""

    name: str
    step_s: float
    shape: np.ndarray
    is_vertical: bool = False


def read_record(path: Path, step_s: float | None = None) -> Record:
    """`step_s` is for a file that is one bare column."""
    limits.check_file(path, limits.SETTINGS_BYTES)
    text = read_text(path).removesuffix("\x1a")
    lines = text.splitlines()
    if at := next((at for at, line in enumerate(lines[:10]) if "NPTS" in line.upper()), 0):
        step_s, values = _peer(lines, at, path)
    elif "SAMPLING_INTERVAL_S" in text:
        step_s, values = _esm(lines, path)
    else:
        step_s, values = _plain(text, step_s, path)
    if not STEPS_S[0] <= step_s <= STEPS_S[1]:
        raise InputError(f"{path}: its time step of {step_s:g} s must be from {STEPS_S[0]} to {STEPS_S[1]} s.")
    if not 1 <= len(values) * step_s <= LONGEST_S:
        raise InputError(f"{path}: it lasts {len(values) * step_s:g} s, and the limits are 1 and {LONGEST_S} s.")
    if not np.isfinite(values).all() or abs(values.mean()) >= 0.2 * np.abs(values).max():
        raise InputError(f"{path}: it does not swing about zero. Give a corrected record of acceleration.")
    return Record(path.name, step_s, values / np.abs(values).max(), _is_vertical(lines, path))


def _is_vertical(lines: list[str], path: Path) -> bool:
    """By PEER's second line, ESM's stream, or the end of the file's name."""
    head = "\n".join(line[:300] for line in lines[:100])
    stated = re.search(r"(?im)\A.*\n.*,\s*(UP|DOWN|DWN|V|VER\w*|Z|U-?D|[A-Z]{2}Z)\s*(\(.*)?$|^STREAM:\s*\w\wZ", head)
    return bool(stated or re.search(r"(?i)[-_.](UP|DWN|VERT?|VERTICAL|UD|[HBE][NHLG]Z)($|[-_.])", path.stem))


def _rows(lines: list[str], first: int, path: Path) -> list[list[float]]:
    rows = []
    for number, line in enumerate(lines[first:], first + 1):
        # Fixed-width files let a minus sign touch the number before it.
        cells = re.sub(r'(?<=\d)(?=-)|[,;|"]', " ", line).split()
        if wrong := [cell for cell in cells if not re.fullmatch(_NUMBER, cell)]:
            raise InputError(f"{path}, line {number}: '{wrong[0][:30]}' is not a number.")
        rows += [list(map(float, cells))] if cells else []
    return rows


def _counted(rows: list[list[float]], stated: float, path: Path) -> np.ndarray:
    values = np.array([value for row in rows for value in row])
    if len(values) != stated:
        raise InputError(f"{path}: its header says {stated:g} points, and it holds {len(values)}. Download it again.")
    return values


def _peer(lines: list[str], at: int, path: Path) -> tuple[float, np.ndarray]:
    if "ACCEL" not in lines[at - 1].upper():
        raise InputError(f"{path}: it holds '{lines[at - 1].strip()[:60]}', not acceleration. Give the AT2 file.")
    if len(stated := re.findall(_NUMBER, lines[at])) < 2:
        raise InputError(f"{path}, line {at + 1}: it must give NPTS and DT.")
    return float(stated[1]), _counted(_rows(lines, at + 1, path), float(stated[0]), path)


def _esm(lines: list[str], path: Path) -> tuple[float, np.ndarray]:
    keyed = {at: found for at, line in enumerate(lines[:200]) if (found := re.match(r"([^\s:]+):(.*)", line))}
    header = {found[1]: found[2].strip() for found in keyed.values()}
    kind, unit = header.get("DATA_TYPE", "ACCELERATION"), header.get("UNITS", "")
    if kind.upper() != "ACCELERATION" or unit.lower() not in _ACCELERATIONS:
        raise InputError(f"{path}: it holds {kind} in '{unit}', not a record of acceleration. Give the ACC file.")
    if not all(re.fullmatch(_NUMBER, header.get(key, "")) for key in ("SAMPLING_INTERVAL_S", "NDATA")):
        raise InputError(f"{path}: its header must give SAMPLING_INTERVAL_S and NDATA.")
    return float(header["SAMPLING_INTERVAL_S"]), _counted(
        _rows(lines, max(keyed) + 1, path), float(header["NDATA"]), path
    )


def _plain(text: str, step_s: float | None, path: Path) -> tuple[float, np.ndarray]:
    lines = text.splitlines()
    first = next(
        (at for at, line in enumerate(lines) if re.fullmatch(r'[\s\d.,;|"eE+-]*\d[\s,;|"]*', line)), len(lines)
    )
    # A damaged first row must not pass for a header.
    first -= bool(first and re.fullmatch(rf"[^,;\t]*[,;\t] *{_NUMBER}\s*", lines[first - 1]))
    if not any("." in line for line in lines[first:]):
        lines = [re.sub(r"(?<=\d),(?=\d)", ".", line) for line in lines]
    rows = _rows(lines, first, path)
    if (widths := {len(row) for row in rows}) not in ({1}, {2}):
        raise InputError(f"{path}: give AT2, ESM's ASCII, or rows of time and acceleration.")
    table = np.array(rows)
    if widths == {1}:
        if step_s is None:
            raise InputError(f"{path}: it has no column of time. Give --step SECONDS.")
        return step_s, table[:, 0]
    return even_step(table[:, 0], path), table[:, 1]


def even_step(times: np.ndarray, source: object) -> float:
    """Times may be rounded, but none may be missing."""
    step = (times[-1] - times[0]) / max(len(times) - 1, 1)
    if step <= 0 or (uneven := np.abs(np.diff(times) - step) > 0.4 * step).any():
        near = f" after {times[uneven.argmax()]:g} s" if step > 0 else ""
        raise InputError(f"{source}: its times do not rise in even steps{near}. Resample it.")
    return float(step)
