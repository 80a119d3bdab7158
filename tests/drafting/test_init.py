import tomllib

import pytest

from georisk import assess
from georisk.exposure.vocabulary import likely_material

SURVEYS = {
    "Italian": "Codice;Longitudine;Latitudine;N. piani;Anno di costruzione;Struttura\na;20,5;42;3;1950;Muratura portante",
    "Albanian": "Kodi,Longitude,Latitude,Numri i kateve,Viti i ndërtimit,Materiali\na,20.5,42,3,1950,Tullë",
    "Macedonian": "Шифра;Должина;Ширина;Број на катови;Година на градба;Материјал\na;20,5;42;П+2;1950;Тула",
    "English": "Building ID,Long,Lat,Floors,Year built,Construction\na,20.5,42,3,1950,Unreinforced masonry walls",
}


@pytest.mark.parametrize("language", SURVEYS)
def test_the_recipe_runs_as_it_is_written(cli, tmp_path, maps, language):
    (tmp_path / "b.csv").write_text(SURVEYS[language], encoding="utf-8")
    hazard = [word for path in maps.values() for word in ("--hazard", path)]
    code, said = cli("init", "--buildings", tmp_path / "b.csv", *hazard, "--out", tmp_path / "r.toml")
    assert (code, "TODO" in said) == (0, False), said
    result = assess(tmp_path / "r.toml")
    row = result.buildings().iloc[0]
    assert (row.id, row["class"][:3], row.storeys, row.lon) == ("a", "MUR", 3, 20.5)
    assert tomllib.loads((tmp_path / "r.toml").read_text(encoding="utf-8"))["model"] == {"name": "europe"}
    assert "class" not in row.assumed.split(",")
    assert [own["return_period"] for own in result.manifest["hazard"]] == [95, 475, 2475]


def test_what_it_cannot_tell_is_left_to_the_user(cli, tmp_path):
    (tmp_path / "b.csv").write_text('x,y,material\n1,2,"odd ""one""\n[hazard]"\n1,2,beton\n1,2,beton\n')
    flags = ["init", "--buildings", tmp_path / "b.csv", "--out", tmp_path / "r.toml"]
    said = cli(*flags)[1]
    assert all(doubt in said for doubt in ("CRS", "storeys", "odd", "No hazard"))
    text = (tmp_path / "r.toml").read_text(encoding="utf-8")
    assert tomllib.loads(text)["buildings"]["values"] == {"material": {"beton": "concrete"}}
    assert "2 rows" in text
    assert (cli(*flags)[0], (tmp_path / "r.toml").read_text(encoding="utf-8")) == (2, text)


@pytest.mark.parametrize(
    ("text", "material"),
    [
        ("Reinforced masonry", "confined-masonry"),
        ("Altro (calcestruzzo e muratura)", None),
        ("Brick and concrete", None),
    ],
)
def test_a_mixture_is_not_guessed(text, material):
    assert likely_material(text) == material
