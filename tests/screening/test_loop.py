import openpyxl
import pandas as pd
import pytest

from georisk import create_app
from tests.helpers import CHECK_VALUES, buildings

RECIPE = {"columns": {"storeys": "PIANI", "material": "TIPO"}, "values": {"material": {"mur": "masonry"}}}


def filled_in(path, answers, walls=()):
    book = openpyxl.load_workbook(path)
    columns = [cell.value for cell in book["survey"][1]]
    for row in book["survey"].iter_rows(min_row=2):
        for name, value in answers.get(row[0].value, {}).items():
            row[columns.index(name)].value = value
    for wall in walls:
        book["walls"].append(wall)
    book.save(path)
    return path


@pytest.fixture
def form(run, cli, tmp_path):
    def form(town, **recipe):
        before = run(town, tmp_path / "before", buildings=RECIPE, **recipe)
        assert cli("form", before.path, "--top", 3, "--out", tmp_path / "form.xlsx")[0] == 0
        return before, tmp_path / "form.xlsx"

    return form


@pytest.mark.parametrize("ids", [{}, {"id": ["007", "=x", "007", None]}])
def test_a_blank_form_holds_no_guess_and_changes_nothing(run, form, ids):
    town = buildings(PIANI=[4, None, 3, 1], TIPO=["mur", None, "mur", "mur"], **ids)
    before, path = form(town)
    book = openpyxl.load_workbook(path)
    sheet = pd.read_excel(path, engine="openpyxl", dtype={"id": str})
    assert list(sheet.id) == list(before.buildings().sort_values("priority_rank").id[:3])
    assert (sheet.storeys.isna().sum(), sheet.material.isna().sum(), sheet.site_lat[0]) == (
        1,
        1,
        pytest.approx(42.50005),
    )
    assert book.sheetnames == ["survey", "walls", "help"]
    assert any("brick" in rule.formula1 for rule in book["survey"].data_validations.dataValidation)
    columns = ["id", "eal", "assumed", "priority_rank"]
    assert run(town, buildings=RECIPE, survey=path).buildings()[columns].equals(before.buildings()[columns])


def test_observations_replace_guesses_and_show_everywhere(run, cli, form, tmp_path):
    town = buildings(PIANI=[4, None, 3, 1], TIPO=["mur", None, "mur", "mur"])
    before, path = form(town)
    index = {"df_vulnerability": 50, "df_hazard": 1}
    answers = {
        "1": {"strengthened": "yes", **index},
        "2": {"storeys": 5, "material": "brick", "condition": "poor", **index},
    }
    filled_in(path, answers, [["2", "a", 1, 0.3, 3, 4]])
    after = run(town, tmp_path / "after", buildings=RECIPE, survey=path)
    table = after.buildings()
    assert (table.collapse_rate[1], table.priority_rank[1]) == (pytest.approx(CHECK_VALUES[5][0]), 1)
    assert not {"storeys", "class"} & set(table.assumed[1].split(","))
    assert table.collapse_rate[0] == before.buildings().collapse_rate[0]
    assert any("no place for a building's condition" in limit for limit in after.manifest["limits"])

    assert "2 buildings changed" in cli("compare", before.path, after.path, "--out", tmp_path / "moves.csv")[1]
    assert pd.read_csv(tmp_path / "moves.csv").query("changed").id.tolist() == [1, 2]
    assert "Wall overturning" in cli("screen", path, "--out", tmp_path / "s.xlsx")[1]

    found = create_app(after.path).test_client().get("/api/v1/buildings/2").json["explanation"]["screening"]
    assert {own["title"]: own["figures"] for own in found}["Wall overturning"][
        "overturning_multiplier"
    ] == pytest.approx(0.1)
    cli("export", after.path, "--out", tmp_path / "b.csv")
    assert pd.read_csv(tmp_path / "b.csv").df_index.max() == pytest.approx(100 / (3.15 * 99.99))
    cli("report", after.path, "--out", tmp_path / "r.html")
    assert "a wall overturns" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert cli("form", after.path, "--out", path)[0] == 2


def test_a_model_can_ask_for_the_condition(run, tmp_path):
    curves = "{ medians = [0.1, 0.2, 0.3, 0.4], beta = 0.5 }"
    rules = 'rules = [{ condition = "poor", class = "weak" }, { class = "usual" }]'
    (tmp_path / "m.toml").write_text(f"{rules}\n[classes]\nweak = {curves}\nusual = {curves}")
    assert list(run(buildings(condition=["Poor", "good", None]), model=tmp_path / "m.toml").buildings()["class"]) == [
        "weak",
        "usual",
        "usual",
    ]
