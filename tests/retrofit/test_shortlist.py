import pytest

from georisk import make_plan
from georisk.retrofit import allocation
from tests.helpers import mixed_town


@pytest.mark.parametrize(("budget", "flags"), [("4M", {}), ("4M", {"min_bcr": 0.05}), ("9bn", {})])
def test_a_shortlist_keeps_the_bound_and_the_benefit_of_the_whole(run, monkeypatch, budget, flags):
    result, sizes, shortlist = run(mixed_town(5000)), [], allocation.shortlist
    whole = make_plan(result, budget, cases=0, **flags).totals
    monkeypatch.setattr(allocation, "SHORTEST_LIST", 50)
    monkeypatch.setattr(allocation, "SPARE_ROWS", 2100)
    monkeypatch.setattr(allocation, "shortlist", lambda *given: sizes.append(len(rows := shortlist(*given))) or rows)
    short = make_plan(result, budget, cases=0, **flags).totals
    assert short["bound"] == pytest.approx(whole["bound"], rel=1e-9)
    assert short["benefit"] == pytest.approx(whole["benefit"], rel=5e-4)
    assert short["cost"] <= short["budget"]
    assert flags or (sizes[0] < whole["candidates"]) == (budget != "9bn")
