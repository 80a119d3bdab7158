import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from georisk import InputError, assess
from georisk.exposure.class_words import in_words
from georisk.exposure.typology import Classifier, Typology
from georisk.models.library import load_model
from georisk.recipe.sections import MATERIALS, TypologySection
from tests.helpers import buildings, square

EUROPE = load_model("europe")
CLASSIFIER = Classifier([EUROPE], TypologySection(), 2)
# On THREE_MAPS, by quadrature: the collapse rate, the EAL ratio, and deaths a year for each person indoors.
CHECK_VALUES = {
    "MUR_LWAL-DNO_H2": (1.20994e-4, 1.47740e-3, 3.50883e-6),
    "MUR-STRUB_LWAL-DNO_H2": (3.27633e-4, 2.28227e-3, 9.50135e-6),
    "CR_LFINF-CDL-5_H4": (3.25188e-4, 2.47204e-3, 1.10564e-5),
}


def classes_of(**typology):
    shares = {}
    for part in CLASSIFIER.components_of(Typology(**typology)):
        shares[part.name] = shares.get(part.name, 0) + part.weight
    return shares


def test_the_check_values_hold_and_it_is_the_default(maps):
    table = assess(buildings=buildings(**{"class": list(CHECK_VALUES)}), hazard=maps).buildings()
    found = np.column_stack([table.collapse_rate, table.eal_ratio, table.annual_deaths / table.occupants_indoors])
    assert found == pytest.approx(np.array(list(CHECK_VALUES.values())), rel=1e-5)


def test_the_rules_give_the_whole_mapping(data):
    mapping = pd.read_csv(data / "esrm20" / "taxonomy_mapping_ours.csv")
    for taxonomy, rows in mapping.groupby("taxonomy"):
        assert classes_of(taxonomy=taxonomy) == pytest.approx(
            dict(zip(rows.conversion, rows.weight, strict=True)), abs=1e-4
        )


def test_the_classes_are_those_of_the_published_tables(data):
    script = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "make-europe"))
    assert script["MODEL"].read_text(encoding="utf-8").endswith("".join(script["classes"](data / "esrm20")))


def test_each_class_has_its_own_words_and_is_reached_by_its_name_as_a_taxonomy():
    assert len({fragility.description for fragility in EUROPE.classes.values()}) == len(EUROPE.classes) == 511
    assert EUROPE.classes["MUR-STRUB_LWAL-DNO_H2"].description == "rubble stone, 2 storeys"
    # With slashes it is no longer a class's name, so only the rules can find it.
    assert [name for name in EUROPE.classes if classes_of(taxonomy=name.replace("_", "/")) != {name: 1}] == []


@pytest.mark.parametrize(
    ("typology", "expected"),
    [
        ({"material": "stone"}, "MUR-STRUB_LWAL-DNO_H2"),
        ({"material": "brick", "storeys": (9, 9)}, "MUR-CL99_LWAL-DNO_H5"),
        ({"material": "adobe"}, "MUR-ADO_LWAL-DNO_H2"),
        ({}, "MUR_LWAL-DNO_H2"),
        ({"storeys": (8, 8)}, "CR_LFINF-CDL-5_H6"),
        ({"material": "concrete", "year": 1959}, "CR_LFINF-CDN-0_H2"),
        ({"material": "concrete", "year": 1979}, "CR_LFINF-CDL-5_H2"),
        ({"material": "concrete", "year": 1980}, "CR_LFINF-CDM-10_H2"),
        ({"material": "concrete", "year": 2010}, "CR_LFINF-CDH-15_H2"),
        ({"taxonomy": "CR/LFINF+CDM+LFC:12.5/H:3"}, "CR_LFINF-CDM-15_H3"),
        ({"taxonomy": "CR/LFM+CDH+LFC:60/H:3", "year": 1900}, "CR_LFM-CDH-30_H3"),
        ({"taxonomy": "CR/LWAL/HBET:7-", "year": 1990}, "CR_LWAL-DUM_H7"),
        ({"taxonomy": "CR/LWAL+CDL/HBET:7-", "storeys": (9, 9)}, "CR_LWAL-DUL_H9"),
        ({"taxonomy": "MUR+STRUB/LWAL/H:1", "material": "concrete"}, "CR_LFINF-CDL-5_H1"),
        ({"taxonomy": "MUR+CL/LWAL/H:1", "material": "masonry"}, "MUR-CL99_LWAL-DNO_H1"),
    ],
)
def test_a_buildings_class(typology, expected):
    assert classes_of(**typology) == pytest.approx({expected: 1})


@given(st.sampled_from(MATERIALS), st.integers(1, 60), st.integers(0, 5), st.none() | st.integers(1700, 2030))
def test_every_building_has_a_class(material, storeys, more, year):
    assert sum(classes_of(material=material, storeys=(storeys, storeys + more), year=year).values()) == pytest.approx(1)


def test_what_a_plain_material_stands_for_is_a_setting_and_is_marked(run):
    town = buildings(
        material=["stone", "concrete", "concrete", "brick"], year=[None, 1975, None, None], storeys=[2, 7, 2, 2]
    )
    typology = {"materials": {"stone": "MUR+STDRE"}, "concrete_from_year": {0: "CDN", 1972: "CDM+LFC:5"}}
    table = run(town, model="europe", typology=typology).buildings()
    assert list(table["class"][:3]) == ["MUR-STDRE_LWAL-DNO_H2", "CR_LFINF-CDM-5_H6", "CR_LFINF-CDL-5_H2"]
    marks = [
        set(names.split(",")) & {"structure", "code_from_year", "class_no_year", "class_height"}
        for names in table.assumed
    ]
    assert marks == [
        {"structure"},
        {"structure", "code_from_year", "class_height"},
        {"structure", "class_no_year"},
        set(),
    ]
    with pytest.raises(InputError, match="no GEM taxonomy"):
        run(town, model="europe", typology={"materials": {"stone": "sasso"}})


def test_a_mix_is_put_into_words():
    assert (
        in_words("0.5 MUR_LWAL-DNO_H1 + 0.5 MUR_LWAL-DNO_H2", CLASSIFIER.models)
        == "unreinforced masonry, of several heights"
    )
    assert (
        in_words("0.4 MUR_LWAL-DNO_H1 + 0.6 MUR-ADO_LWAL-DNO_H1", CLASSIFIER.models)
        == "a mix, most often adobe, 1 storey"
    )
    assert in_words("my own + more", CLASSIFIER.models) == "my own + more"


def test_the_summary_says_where_a_regional_model_exists(run):
    def says(model, lon):
        quake = {"sources": [{"lon": lon, "lat": 42.5, "magnitude": 6}]}
        return any(
            "part of the world: albania-urm" in text
            for text in run(buildings([square(lon)]), model=model, scenario=quake).manifest["limits"]
        )

    assert (says("europe", 20), says("europe", 13), says("albania-urm", 20)) == (True, False, False)
