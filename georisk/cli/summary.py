"""The summary that ends a run."""

import shlex
import sys
import textwrap
from pathlib import Path
from typing import Any

from georisk.engine.notes import LEFT_OUT
from georisk.io.wording import headline_figures, percent

WIDTH = 100


def wrapped(text: str, first: str = "") -> str:
    return textwrap.fill(text, WIDTH, initial_indent=first, subsequent_indent=" " * len(first))


def print_summary(manifest: dict[str, Any], out: Path) -> None:
    counts = manifest["counts"]
    lines = ["", manifest["title"], *([wrapped(manifest["caveat"])] if manifest["caveat"] else []), ""]
    lines += [wrapped(value, f"  {label:<24}") for label, value in headline_figures(manifest)]
    left_out = [f"{counts[status]:,} {why}" for status, why in LEFT_OUT.items() if counts[status]]
    lines.append(wrapped("; ".join(left_out) or "none", f"  {'Rows left out':<24}"))
    if others := [f"{name}: {count:,}" for name, count in manifest["problems"].items()]:
        lines.append(wrapped("; ".join(others), f"  {'In problems.csv':<24}"))
    lines.append(wrapped(", ".join(manifest["models_used"]), f"  {'Models':<24}"))
    if manifest["event"]:
        lines += ["", wrapped(manifest["event"]["ranges_cover"])]
    if manifest["assumptions"]:
        lines += ["", "Assumed, with the share of assessed rows:"]
        lines += [wrapped(item["text"], f"  {percent(item['share'], 2):>6}  ") for item in manifest["assumptions"]]
    lines += ["", "Limits:", *(wrapped(limit, "  - ") for limit in manifest["limits"]), ""]
    print("\n".join(lines), flush=True)
    for warning in manifest["warnings"]:
        print(wrapped(warning, "WARNING: "), file=sys.stderr, flush=True)
    print(f"\nThe result is in {out}. To see its map: georisk serve {shlex.quote(str(out))}", flush=True)


def print_validity(validity: dict[str, Any]) -> None:
    """Of a model that has just been made."""
    print("", *(wrapped(limit, "Limit: ") for limit in validity["limits"]), sep="\n")
    for warning in validity["warnings"]:
        print(wrapped(warning, "WARNING: "), file=sys.stderr)
