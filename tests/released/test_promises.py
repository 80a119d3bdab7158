"""What a release offered is still offered, and what it stored still opens, with the same numbers."""

import json
import math
from pathlib import Path

import pytest

from tests.released import observe

RELEASES = sorted(Path(__file__).parent.glob("format-*"))
pytestmark = pytest.mark.parametrize("stored", RELEASES, ids=lambda folder: folder.name)


def pinned(stored, name):
    return json.loads((stored / "expected" / f"{name}.json").read_text(encoding="utf-8"))


def lost(then, now, where=""):
    """The keys that are gone and the values that differ. More keys, longer lists and reworded sentences are fine."""
    if isinstance(then, dict) and isinstance(now, dict):
        gone = [f"{where}/{key} is gone" for key in then.keys() - now.keys()]
        return gone + [
            fault for key in then.keys() & now.keys() for fault in lost(then[key], now[key], f"{where}/{key}")
        ]
    if isinstance(then, list) and isinstance(now, list) and len(now) >= len(then):
        return [fault for at, item in enumerate(then) for fault in lost(item, now[at], f"{where}/{at}")]
    if isinstance(then, float) and isinstance(now, int | float):
        same = math.isclose(then, now, rel_tol=1e-9, abs_tol=1e-15)
    else:
        same = then == now or (isinstance(then, str) and isinstance(now, str) and (" " in then or "headlines" in where))
    return [] if same else [f"{where} was {then!r}, and is {now!r}"]


def test_the_comparison_sees_what_is_lost(stored):
    then = pinned(stored, "annual-served")["/api/v1/summary"]["body"]
    now = then | {"totals": then["totals"] | {"eal": then["totals"]["eal"] * 1.000001}, "more": 1}
    del now["counts"]
    assert sorted(fault.split()[0] for fault in lost(then, now)) == ["/counts", "/totals/eal"]


def test_no_command_flag_route_or_name_has_gone(stored):
    assert lost(pinned(stored, "surface"), observe.surface(stored / "annual")) == []


@pytest.mark.parametrize("name", ["annual", "scenario"])
def test_a_stored_result_is_served_with_the_same_keys_and_numbers(stored, name):
    assert lost(pinned(stored, f"{name}-served"), observe.served(stored / name)) == []


@pytest.mark.parametrize("name", ["annual", "scenario"])
def test_a_stored_result_gives_the_same_plan_report_and_export(stored, name, tmp_path):
    assert lost(pinned(stored, f"{name}-written"), observe.written(stored / name, stored, tmp_path)) == []


def test_stored_settings_give_the_same_numbers_and_their_results_have_the_same_keys(stored, tmp_path):
    assert lost(pinned(stored, "computed"), observe.computed(stored, tmp_path)) == []
    for name in ("annual", "scenario"):
        faults = lost(pinned(stored, f"{name}-served"), observe.served(tmp_path / name))
        assert [fault for fault in faults if fault.endswith("is gone")] == []
