import html
import re

import openpyxl
import pandas as pd
import pypdf
import pytest
from PIL import Image

from georisk import InputError, create_app, write_report
from georisk.io.wording import money, percent, rounded
from tests.helpers import buildings, mixed_town, two_regions

NAMES = ["Durrës <b>&", "=Скопје #box[*x*] $y$"]


@pytest.fixture
def result(run, tmp_path):
    town = mixed_town().assign(id=lambda table: "=" + table.id)
    return run(town, tmp_path / "out", outlines=two_regions(NAMES), title=NAMES[1])


def words_of(path):
    if path.suffix == ".pdf":
        text = " ".join(page.extract_text() for page in pypdf.PdfReader(path).pages)
    elif path.suffix == ".html":
        text = html.unescape(re.sub(r"<[^>]*>", " ", path.read_text(encoding="utf-8")))
    else:
        text = " ".join(str(cell) for sheet in openpyxl.load_workbook(path) for row in sheet.values for cell in row)
    return " ".join(text.split())


def test_the_summary_the_api_the_plan_and_the_reports_agree(cli, result, tmp_path):
    client, table = create_app(result.path).test_client(), result.buildings()
    cli("plan", result.path, "--budget", "2M", "--cases", 0, "--out", tmp_path / "p.csv")
    lines, by_api = pd.read_csv(tmp_path / "p.csv"), client.get("/api/v1/plan?budget=2M").json
    assert (by_api["cost"], by_api["benefit"]) == pytest.approx((lines.cost.sum(), lines.benefit.sum()))
    assert client.get("/api/v1/summary").json["totals"]["eal"] == result.totals["eal"] == pytest.approx(table.eal.sum())

    for ending in ("html", "pdf", "xlsx"):
        assert cli("report", result.path, "--budget", "2M", "--cases", 5, "--out", tmp_path / f"r.{ending}")[0] == 0
        words = words_of(tmp_path / f"r.{ending}")
        assert f"Expected annual loss {money(table.eal.sum(), 'EUR')}" in words
        assert f"Benefit over 30 years {money(lines.benefit.sum(), 'EUR')}" in words
        assert f"Buildings strengthened {len(lines)}" in words
        assert all(text in words for text in (*NAMES, "below 1", "borrowed", result.manifest["inputs"][0]["sha256"]))
        assert client.get(f"/api/v1/report.{ending}").status_code == 200

    sheets = pd.read_excel(tmp_path / "r.xlsx", None, engine="openpyxl")
    assert sheets["plan"].benefit.sum() == pytest.approx(lines.benefit.sum())
    for name in ("by region", "by class", "by storeys"):
        assert sheets[name].eal.sum() == pytest.approx(table.eal.sum())
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<b>" not in page
    assert all(address.startswith("data:") for address in re.findall(r'(?:src|href)="([^"]*)', page))


def test_a_regions_report_counts_that_region_alone(cli, result, tmp_path):
    own = result.buildings().query("region == @NAMES[0]")
    cli("report", result.path, "--region", NAMES[0], "--budget", "500k", "--cases", 0, "--out", tmp_path / "r.xlsx")
    sheets = pd.read_excel(tmp_path / "r.xlsx", None, engine="openpyxl")
    assert sheets["by class"].eal.sum() == pytest.approx(own.eal.sum())
    assert sheets["totals"].set_index("figure").value["eal"] == pytest.approx(own.eal.sum())
    assert set(sheets["plan"].region) == set(sheets["first by risk"].region) == {NAMES[0]}


@pytest.mark.parametrize("flags", [[], ["--budget", "1M"]])
@pytest.mark.parametrize("material", ["concrete", "masonry"])
def test_one_building_with_an_option_or_none(cli, run, tmp_path, material, flags):
    result = run(buildings(material=material))
    assert cli("report", result.path, *flags, "--out", tmp_path / "r.pdf")[0] == 0
    assert "Buildings assessed 1 of 1" in words_of(tmp_path / "r.pdf")


@pytest.mark.parametrize("language", ["en", "it", "sq", "mk"])
def test_the_first_page_stands_alone_with_the_figures_of_the_viewer(country, tmp_path, language):
    Image.new("RGB", (80, 40), "navy").save(tmp_path / "logo.jpg")
    asked = {"region": "<script>", "budget": "20M", "language": language}
    flags = {"office": "=Zyra #1", "logo": tmp_path / "logo.jpg", "cases": 0, **asked}
    pages = pypdf.PdfReader(write_report(country, tmp_path / "r.pdf", **flags)).pages
    client, first = create_app(country.path).test_client(), " ".join(pages[0].extract_text().split())
    view, summary = (client.get(f"/api/v1/{path}", query_string=asked).json for path in ("view", "summary"))
    expected = [text for figure in view["key_figures"] for text in figure.values()] + [
        view["finding"],
        summary["track_record"],
    ]
    sheet = words_of(write_report(country, tmp_path / "r.xlsx", **flags))
    for text in (" ".join(text.split()) for text in [*expected, summary["ranges_cover"]]):
        assert text in first
        assert text in sheet
    assert first.startswith("=Zyra #1 <script>")
    assert len(pages[0].images) == 2
    assert ("Against the whole area" in pages[1].extract_text()) == ("not been reviewed" in sheet) == (language == "en")
    assert not any(
        cell.data_type == "f" for page in openpyxl.load_workbook(tmp_path / "r.xlsx") for row in page for cell in row
    )


def test_one_command_writes_a_report_for_every_region(cli, country, tmp_path):
    assert cli("report", country.path, "--every-region", "--out", tmp_path / "all" / "risk.html")[0] == 0
    names = ["1-1", "Castro-Lecce", "Castro-script", "Lecce", "Lecce-prov", "script"]
    assert sorted(path.stem for path in (tmp_path / "all").iterdir()) == [f"risk-{name}" for name in names]
    page, rows = (tmp_path / "all" / "risk-script.html").read_text(encoding="utf-8"), country.buildings()
    assert "<h1>&lt;script&gt;</h1>" in page
    assert "<script" not in page
    assert f"and {percent(rows.eal[rows.lon.between(19, 20)].sum() / rows.eal.sum())} of its loss" in page
    assert "tie for first place" in page


def test_a_logo_that_is_no_picture_is_refused(country, tmp_path):
    (tmp_path / "logo.png").write_text("<svg/>")
    with pytest.raises(InputError, match="PNG or JPEG"):
        write_report(country, tmp_path / "r.pdf", logo=tmp_path / "logo.png")


def test_figures_are_rounded_but_never_to_nothing_or_all():
    assert [rounded(own) for own in (1234.5, 0.012345, 999.9, 0, None)] == [
        "1,230",
        "0.0123",
        "1,000",
        "0",
        "not known",
    ]
    assert [percent(own) for own in (0.99999, 1, 0.00004)] == [">99%", "100%", "0.004%"]
    assert [money(own, "EUR") for own in (999_999, 12_345)] == ["€1 million", "€12,300"]
