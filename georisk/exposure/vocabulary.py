"""What people call our columns and materials, in English, Italian, Albanian and Macedonian."""

import re
from collections.abc import Iterable

from georisk.io.declared import money_in, split_unit
from georisk.io.values import unaccented
from georisk.recipe.sections import MASONRY_KINDS

LONGITUDES = ("lon", "longitude", "long", "lng", "longitudine", "gjatesia_gjeografike", "географска_должина")
EASTINGS = ("", "x", "easting", "est")
LATITUDES = ("lat", "latitude", "latitudine", "gjeresia_gjeografike", "географска_ширина")

# The likeliest name comes first.
COLUMN_NAMES = {
    "id": "id building_id bldg_id asset_id idag id_edificio codice identificativo id_ndertese kodi ид шифра "
    "fid objectid",
    "lon": " ".join(LONGITUDES) + " x easting est gjatesia должина",
    "lat": " ".join(LATITUDES) + " y northing nord gjeresia ширина",
    "wkt": "wkt geometry geom the_geom geometria gjeometria геометрија",
    "storeys": "storeys stories floors levels building_levels num_floors n_floors no_of_storeys number_of_storeys "
    "num_stories num_storeys number_of_stories number_of_floors number_of_floors_above_ground storeys_above_ground "
    "floors_above_ground n_storeys no_stories floor_count regim_inaltime "
    "piani n_piani num_piani numero_piani numero_di_piani piani_fuori_terra scalenum_p "
    "kate katet nr_kateve numri_i_kateve катови спратови спратност катност број_на_катови",
    "height": "height building_height measured_height altezza altezza_edificio lartesia lartesi висина",
    "year": "year year_built year_of_construction yr_built "
    "built construction_year start_date period anno anno_costruzione anno_di_costruzione "
    "epoca anni_epoca epoca_costruzione viti viti_ndertimit viti_i_ndertimit година година_на_градба "
    "година_на_изградба",
    "material": "material structure construction wall_material materiale struttura tipologia "
    "tipologia_strutturale desc_tip_1 materiali struktura материјал конструкција",
    "floor_material": "floor_material floor_type solai solaio soleta dyshemeja меѓукатна_конструкција",
    "irregular": "irregular irregolare i_parregullt неправилна",
    "taxonomy": "taxonomy gem_taxonomy tassonomia taksonomia таксономија",
    "class": "class fragility_class",
    "floor_area": "floor_area total_area gross_floor_area gfa total_area_sqm superficie_lorda superficie_totale "
    "siperfaqja_totale siperfaqe_totale вкупна_површина бруто_површина",
    "value": "value total_repl_cost_eur total_repl_cost structural replacement_cost replacement_value "
    "valore costo_ricostruzione vlera вредност",
    "occupants": "occupants occupants_per_asset residents population people night "
    "occupanti residenti abitanti banore banoret жители станари",
    "count": "count buildings number n_buildings edifici numero_edifici ndertesa nr_ndertesave згради број_на_згради",
    "ground_type": "ground_type soil soil_class site_class categoria_suolo categoria_sottosuolo suolo trualli "
    "kategoria_e_truallit почва тло",
    "condition": "condition stato_conservazione stato_di_conservazione gjendja состојба",
    "vs30": "vs30 vs_30",
    "use": "use occupancy usage uso destinazione destinazione_uso perdorimi намена",
    "heritage": "heritage listed vincolo vincolato monument trashegimi споменик наследство",
    "strengthened": "strengthened rinforzato adeguato perforcuar зајакната",
    "region": "region name_1 municipality county district comune provincia regione bashkia qarku општина регион",
}

# The kinds of masonry come before masonry itself.
_MATERIAL_WORDS = [
    ("", r"\b(altro|other|mixed|mist[ao]|tjeter|perzier|друго|мешан)"),
    (
        "confined-masonry",
        r"confin|reinforced masonry\b(?<!unreinforced masonry)|muratura armata|омеѓен|врамен",
    ),
    ("concrete", r"concrete|calcestruzzo|cemento|beton|бетон|^(rc|c\.? ?a\.?|аб)$"),
    ("stone", r"stone|pietra|tufo|\bgur|камен"),
    ("adobe", r"adobe|terra cruda|qerpi|плитар"),
    ("brick", r"brick|matton|lateriz|tull|тул|цигл"),
    ("masonry", r"masonry|muratur|^urm$|ѕидан|ѕидарија"),
    ("steel", r"steel|acciaio|celik|челик|челич"),
    ("timber", r"timber|wood|legno|\bdru|дрв"),
]
_NEGATED = r"\b(un|non[ -]?|not |senza |jo |pa |не ?)(confin|reinforc|armat|armuar|армира|омеѓ|врам)\w*"
_BLOCKS = r"(concrete|cement|beton\w*|бетон\w*)[ -](blo[ck]\w*|блок\w*)"
_BLOCKS += r"|(blocc|bllo)\w* (di |in )?(cemento|calcestruzzo|beton\w*)"


def likely_columns(ours: str, columns: Iterable[str]) -> list[str]:
    """The columns that may be this one of ours, the likeliest first."""
    known = unaccented(COLUMN_NAMES.get(ours, ours)).split()
    # A shapefile cuts names to ten characters.
    known += [name[:10] for name in known]
    plain = {column: _words_of(column, known) for column in columns}
    return sorted((column for column in plain if plain[column] in known), key=lambda c: known.index(plain[c]))


def _words_of(column: str, known: list[str]) -> str:
    """Joined by underscores, and without a unit or a currency unless the name is known with it."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"[(\[].*", "", column))
    name = re.sub(r"\W+", "_", unaccented(spaced)).strip("_")
    shorter = [name, name.replace("_", ""), *(split_unit(name, quantity)[0] for quantity in ("length", "area"))]
    shorter += [name.rpartition("_")[0]] if money_in(name.rpartition("_")[2])[0] else []
    joined = {spelling.replace("_", ""): spelling for spelling in reversed(known)}
    return next(
        (
            spelling if spelling in known else joined[spelling]
            for spelling in shorter
            if spelling in known or spelling in joined
        ),
        name,
    )


def likely_material(text: str) -> str | None:
    """None for a mixture, too."""
    text = re.sub(unaccented(_NEGATED), " ", re.sub(_BLOCKS, "masonry", unaccented(text)))
    found = [name for name, words in _MATERIAL_WORDS if re.search(unaccented(words), unaccented(text))]
    families = {"masonry" if name in (*MASONRY_KINDS, "confined-masonry") else name for name in found}
    return found[0] or None if len(families) == 1 else None
