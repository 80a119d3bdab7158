import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from georisk import InputError
from georisk.io import delimited
from georisk.io.opening import open_table
from georisk.io.values import number
from tests.helpers import FIGURES, assert_same, square

HEADER = ["id", "lon", "lat", "storeys", "value", "place"]


def rows_with(place):
    return [
        ["007", 20.125, 42.5, 3, 250000.5, place],
        ["8", 19.5, 41.25, 5, 1200, "a, b; c"],
        ["9", 19.6, 41.5, 1, None, "x"],
    ]


def as_csv(place="Durrës", separator=",", decimal=".", ending="\n", header=HEADER, above="", between="", **options):
    file = io.StringIO(newline="")
    file.write(above)
    writer = csv.writer(file, delimiter=separator, lineterminator=ending + between, **options)
    cells = [
        [str(own).replace(".", decimal) if isinstance(own, float) else own for own in row] for row in rows_with(place)
    ]
    writer.writerows([header, *cells])
    return file.getvalue()


SAVED = {
    "semicolons and decimal commas": (as_csv(separator=";", decimal=",", ending="\r\n"), "utf-8"),
    "quoted decimal commas": (as_csv(decimal=","), "utf-8"),
    "a byte-order mark": (as_csv(), "utf-8-sig"),
    "Excel's Unicode text": (as_csv(separator="\t", ending="\r\n"), "utf-16"),
    "UTF-16 without a mark": (as_csv(), "utf-16-be"),
    "cp1252": (as_csv(), "cp1252"),
    "an old Mac": (as_csv(ending="\r"), "utf-8"),
    "a title": (as_csv(above="Survey of 2020, second visit\n\n"), "utf-8"),
    "a padded title": (as_csv(separator=";", above="Survey;;;;;\nDate;2020;;;;\n;;;;;\n"), "utf-8"),
    "a stated separator": (as_csv(separator="|", above="sep=|\n"), "utf-8"),
    "empty rows": (as_csv(between=",,,,,\n\n"), "utf-8"),
    "letter case and spaces": (as_csv(header=["ID", " Lon", "LAT ", "Storeys", "VALUE", "place"]), "utf-8"),
    "everything quoted": (as_csv(quoting=csv.QUOTE_ALL), "utf-8"),
}


@pytest.fixture
def saved(tmp_path):
    def saved(text, encoding="utf-8"):
        (tmp_path / "b.csv").write_bytes(text.encode(encoding))
        return tmp_path / "b.csv"

    return saved


@pytest.fixture
def clean(run):
    return run(pd.DataFrame(rows_with("Durrës"), columns=HEADER))


@pytest.mark.parametrize("way", SAVED)
def test_a_csv_gives_the_same_however_it_was_saved(run, saved, clean, way):
    assert_same(run(saved(*SAVED[way])), clean, ["id", "place", "value", "row", *FIGURES])


@pytest.mark.parametrize(
    ("place", "encoding"), [("Скопје", "cp1251"), ("Kičevo", "cp1250"), ("Durrës", "cp1250"), ("Cefalù", "cp1252")]
)
def test_windows_code_pages(saved, place, encoding):
    assert open_table(saved(as_csv(place), encoding)).whole()["place"][0].as_py() == place


def test_an_encoding_in_doubt_stops_until_it_is_named(run, saved):
    path = saved(as_csv("Peć"), "cp1250")
    assert run(path, buildings={"encoding": "cp1250"}).buildings().place[0] == "Peć"
    with pytest.raises(InputError, match="`encoding`"):
        run(saved(as_csv("Vraè"), "cp1252"))


def test_a_workbook_with_a_title_and_gaps(run, clean, tmp_path):
    book = openpyxl.Workbook()
    first, *rest = rows_with("Durrës")
    for row in (["Survey"], [], HEADER, first, [], *rest):
        book.active.append([None, *row])
    book.create_sheet("notes").append(["Nothing here"])
    book.save(tmp_path / "b.xlsx")
    assert_same(run(tmp_path / "b.xlsx"), clean, ["id", "place", "value", *FIGURES])

    book.copy_worksheet(book.active).title = "again"
    book.save(tmp_path / "b.xlsx")
    with pytest.raises(InputError, match=r"several sheets.*Sheet, again"):
        run(tmp_path / "b.xlsx")
    assert_same(run(tmp_path / "b.xlsx", buildings={"layer": "again"}), clean)


def test_a_merged_cell_counts_for_each_of_its_rows(run, tmp_path):
    book = openpyxl.Workbook()
    for row in ([], ["lon", "lat", "storeys"], [20, 42, 4], [20, 42], [20, 42]):
        book.active.append([None, *row])
    book.active.merge_cells("D3:D4")
    book.save(tmp_path / "b.xlsx")
    assert list(run(tmp_path / "b.xlsx").buildings().storeys) == [4, 4, 2]


def test_wkt_with_semicolons(run, saved):
    assert run(saved(f"WKT;storeys\n{square().wkt};1\n")).buildings().floor_area[0] == pytest.approx(91.3, abs=0.05)


def test_a_thousand_or_a_fraction_is_settled_by_the_file_or_by_the_user(run, saved):
    assert run(saved("lon;lat;value\n20,5;42;250.000\n")).totals["value"] == 250_000
    assert run(saved('lon,lat,value\n20.5,42,"250,000"\n')).totals["value"] == 250_000
    path = saved("lon;lat;value\n20.1234;42.5;250.000\n")
    with pytest.raises(InputError, match=r"column 'value': '250.000'.*`decimal"):
        run(path)
    assert [run(path, buildings={"decimal": mark}).totals["value"] for mark in ".,"] == [250, 250_000]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("lon,lat\n", "no rows"),
        ("lon,lat,lon\n1,2,3\n", "'lon' twice"),
        ('lon,lat,name\n20,42,"open\n20,42,b\n', "quote"),
        ("lon,lat\n20,42\n20,42\n20,5,42,5\n", "has 4 cells"),
        ("a,b\n1,2\n", "no coordinates"),
        ("lon,lat\n20,42\0\n" + "20,42\n" * 9, "binary"),
    ],
)
def test_a_faulty_table_is_refused(run, saved, text, message):
    with pytest.raises(InputError, match=message):
        run(saved(text))


cells = st.text('ab ,;\t"\né1', max_size=6).map(lambda text: f"x{text}x")


@given(st.lists(st.tuples(cells, cells, cells), min_size=1, max_size=12), st.sampled_from(",;\t"), st.integers(30, 90))
def test_any_cells_survive_any_chunk_boundary(tmp_path_factory, rows, separator, chunk):
    path = tmp_path_factory.getbasetemp() / "cells.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=separator).writerows([("p", "q", "r"), *rows])
    dataset = open_table(path)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "CHUNK_CHARACTERS", chunk)
        assert [tuple(row.values()) for row in dataset.whole().to_pylist()] == rows


@given(st.integers(-(10**9), 10**9), st.integers(0, 4), st.sampled_from([".,", ",.", ", ", ".'", ".", ","]))
def test_numbers_in_any_locale(digits, places, marks):
    text = f"{digits / 10**places:,.{places}f}".translate({ord("."): marks[0], ord(","): marks[1:]})
    assert number(text, marks[0]) == digits / 10**places


@pytest.mark.parametrize("text", ["1.2.3", "12 34", "1,23,4", "inf", "1_000", "3 kg", "٣"])
def test_what_is_no_number(text):
    assert np.isnan(number(text, "."))
