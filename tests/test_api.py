"""The public functions, as a program calls them."""

import copy
import csv
import inspect
import typing
import warnings

import pandas as pd
import psutil
import pytest
import shapely

import georisk
from georisk import InputError, api
from georisk.cli.arguments import parser
from tests.derivation.simulated import MEDIANS, ambient, survey
from tests.helpers import CHECK_VALUES, buildings, mixed_town, two_regions, write_raster

FUNCTIONS = {
    "demo": [georisk.run_demo, georisk.create_app], "init": [georisk.draft_recipe], "run": [georisk.assess],
    "scenario": [georisk.assess], "serve": [georisk.create_app], "plan": [georisk.make_plan],
    "report": [georisk.write_report, georisk.write_region_reports],
    "events": [georisk.assess], "hazard": [georisk.compute_hazard], "studio": [georisk.create_studio],
    "screen": [georisk.screen_buildings], "form": [georisk.write_form],
    "compare": [georisk.compare_results], "export": [georisk.export_result], "fit": [georisk.fit_fragility],
    "derive": [georisk.derive_fragility], "modal": [georisk.identify_modes], "simulate": [georisk.simulate_shaking],
    "models": [georisk.describe_model, georisk.export_model],
}  # fmt: skip
QUAKE = {"sources": [{"lon": 20.05, "lat": 42.4, "magnitude": 6.2}]}


def keywords(function):
    parameters = dict(inspect.signature(function).parameters)
    flags = parameters.pop("flags", None)
    return {*parameters, *(typing.get_args(eval(flags.annotation, vars(api)))[0].__annotations__ if flags else ())}


@pytest.mark.parametrize(("name", "command"), parser()._subparsers._group_actions[0].choices.items(), ids=lambda _: "")
def test_every_flag_is_a_keyword_argument(name, command):
    flags = {action.option_strings[-1][2:].replace("-", "_") for action in command._actions if action.option_strings}
    # An application is put on a port by whatever serves it.
    flags -= {"no_serve", "host", "port", "workers"} if name in ("demo", "serve", "studio") else set()
    flags -= {"help", "every_region"}
    assert flags <= {keyword for function in FUNCTIONS[name] for keyword in keywords(function)}


def test_a_misspelt_keyword_is_an_error(maps):
    with pytest.raises(TypeError, match="Did you mean 'model'"):
        georisk.assess(buildings=buildings(), hazard=maps, modle="albania-urm")


def test_keywords_go_before_a_recipe_and_leave_it_unchanged(maps):
    recipe = {"hazard": {"maps": {475: maps[475]}}, "defaults": {"storeys": 1}, "model": "macedonia-urm"}
    before = copy.deepcopy(recipe)
    flags = {"hazard": maps, "model": "albania-urm", "column": {"storeys": "PIANI"}, "set": {"defaults.storeys": 5}}
    table = georisk.assess(recipe, buildings=buildings(PIANI=[3, None]), **flags).buildings()
    assert list(table.collapse_rate) == pytest.approx([CHECK_VALUES[3][0], CHECK_VALUES[5][0]])
    assert recipe == before


def test_a_recipe_with_both_sections_gives_the_analysis_that_is_asked_for(maps):
    def analysis(**keywords):
        both = {"hazard": {"maps": maps}, "scenario": QUAKE}
        return georisk.assess(both, buildings=buildings(), **keywords).manifest["analysis"]

    assert (analysis(), analysis(analysis="annual"), analysis(hazard=maps)) == ("scenario", "annual", "annual")
    with pytest.raises(InputError, match="annual, events, scenario"):
        analysis(analysis="yearly")
    with pytest.raises(InputError, match=r"for \[scenario\]"):
        analysis(analysis="annual", time="night")


def test_a_call_prints_nothing_writes_nothing_and_changes_no_global_state(maps, tmp_path, monkeypatch, capfd):
    bow_tie = shapely.Polygon([(20, 42), (20.001, 42.001), (20.001, 42), (20, 42.001)])
    buildings([bow_tie]).to_file(tmp_path / "b.gpkg")
    (tmp_path / "b.csv").write_text(f'lon,lat,note\n20,42,"{"x" * 200_000}"\n')

    def work():
        for name in ("b.gpkg", "b.csv"):
            with georisk.assess(buildings=tmp_path / name, hazard=maps) as result:
                georisk.make_plan(result, "1M", cases=0)

    monkeypatch.chdir(tmp_path)
    # Libraries add filters of their own as they are first imported.
    work()
    warnings.resetwarnings()
    limit = csv.field_size_limit(1000)
    work()
    assert (warnings.filters, csv.field_size_limit(limit)) == ([], 1000)
    assert capfd.readouterr() == ("", "")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["b.csv", "b.gpkg"]


@pytest.mark.filterwarnings("error")
def test_a_librarys_warning_does_not_stand_in_for_our_message(tmp_path):
    with warnings.catch_warnings(action="ignore"):
        write_raster(tmp_path / "pga.tif", 0.2, transform=(1, 0, 0, 0, 1, 0), crs=None)
    with pytest.raises(InputError, match="Georeference it"):
        georisk.assess(buildings=buildings(), hazard={475: tmp_path / "pga.tif"})


def held_in(folder):
    process = psutil.Process()
    return [item.path for item in (*process.open_files(), *process.memory_maps()) if item.path.startswith(str(folder))]


@pytest.mark.skipif(not psutil.LINUX, reason="it reads the process's mapped files")
def test_a_result_lets_go_of_its_files(run, tmp_path):
    with run(mixed_town(), tmp_path / "out") as result:
        assert held_in(result.path)
        plan = georisk.make_plan(result, "1M", cases=0)
    georisk.explore(result.path)
    assert (held_in(result.path), result.totals["rows"], plan.table.cost.sum() <= 1e6) == ([], 300, True)
    result.close()
    for use in (result.buildings, lambda: georisk.make_plan(result, "1M")):
        with pytest.raises(InputError, match="closed"):
            use()


def test_a_temporary_result_is_deleted_as_it_closes(run):
    with run(buildings()) as result:
        assert result.path.exists()
    assert not result.path.parent.exists()


def test_a_result_that_was_replaced_is_not_mixed_with_the_new_one(run, tmp_path):
    earlier = run(buildings(), tmp_path / "out")
    run(mixed_town(), tmp_path / "out")
    with pytest.raises(InputError, match="replaced"):
        georisk.make_plan(earlier, "1M")


def test_a_notebook_shows_the_totals_and_the_title_as_text(run):
    html = run(buildings(value=1e6), title="<script>")._repr_html_()
    assert "Expected annual loss" in html and "&lt;script&gt;" in html and "<script>" not in html


def test_a_plans_table_is_the_commands_csv(run, cli, tmp_path):
    result = run(mixed_town(), outlines=two_regions())
    plan = georisk.make_plan(result, 2e6, region_min={"West": "500k"}, exclude="b7", cases=5)
    flags = ["--budget", "2M", "--region-min", "West=500k", "--exclude", "b7", "--cases", 5]
    assert cli("plan", result.path, *flags, "--out", tmp_path / "plan.csv")[0] == 0
    pd.testing.assert_frame_equal(plan.table, pd.read_csv(tmp_path / "plan.csv"), check_dtype=False)
    assert plan.table.cost.sum() == pytest.approx(plan.totals["cost"])
    assert set(plan.sensitivity.id[plan.sensitivity.in_plan]) == set(plan.table.id)


def test_progress_is_told_to_whoever_asks(maps):
    told = []
    georisk.assess(buildings=mixed_town(), hazard=maps, progress=lambda *call: told.append(call))
    assert ("Assessing", 300, 300) in told


def test_frames_stand_in_for_files_when_models_are_made(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fitted = georisk.fit_fragility(survey(5000), resamples=50)
    assert list(fitted.curves["median"]) == pytest.approx(MEDIANS, rel=0.1)
    floors = pd.DataFrame(ambient([4.0], [[0.6, 1.0]], rate=100, seconds=300), columns=["a", "b"])
    assert [mode["hertz"] for mode in georisk.identify_modes(floors, rate=100).modes] == pytest.approx([4], rel=0.03)
    derived = georisk.derive_fragility("example", samples=20, ground="C")
    assert len(derived.tables["capacities"]) <= 20 and derived.curves["median"].is_monotonic_increasing
    screening = georisk.screen_buildings(pd.DataFrame({"id": ["a", "b"], "storeys": [2, 5]}))
    assert list(screening.table.id) == ["a", "b"] and all(sum(n.values()) == 2 for n in screening.verdicts.values())
    assert not list(tmp_path.iterdir())
