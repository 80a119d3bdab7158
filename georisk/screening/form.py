"""The survey form: an Excel workbook that `screen` and `run` both read back."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from georisk.exposure.assets import TYPOLOGY
from georisk.exposure.typology import Typology
from georisk.io.errors import InputError
from georisk.io.saving import replacing
from georisk.io.spreadsheet import new_workbook
from georisk.screening.questions import QUESTIONS, WALL_QUESTIONS, Question
from georisk.store.reader import Store

WALL_ROWS = 2000
MOST_BUILDINGS = 50_000
# None of these has the name of an input column, so none can come back as an observation.
ABOUT = {
    "id": "The building's id. Do not change it.",
    "map_rank": "Its rank on the map before the survey",
    "map_region": "Its region",
    "site_lat": "Its latitude",
    "site_lon": "Its longitude",
    "map_class": "The class that the map gave it",
    "map_storeys": "The storeys that the map used, which may be a guess",
    "map_assumed": "What the map assumed about it",
}
_HOW = (
    "Fill in the yellow cells of the sheet `survey` with what you see, and leave blank what you do not know. "
    "Cells that are filled already come from the data, not from guesses: correct them if they are wrong. The sheet "
    "`walls` is optional. Then give this file to `georisk screen`, and to `georisk run` with --survey."
)


def save_form(store: Store, out: Path, by: str, top: int, region: str | None) -> int:
    """Gives the number of buildings on it."""
    store.check_regions(region)
    if out.suffix.lower() != ".xlsx" or not 1 <= top <= MOST_BUILDINGS or by not in ("priority", "risk"):
        raise InputError(
            f"A form is an .xlsx file, for the --top 1 to {MOST_BUILDINGS:,} buildings --by priority or risk."
        )
    if out.exists():
        raise InputError(f"{out}: it exists, and may have been filled in. Remove it, or choose another --out.")
    rank = store.rank(by).column
    positions = store.in_rank_order(rank, region)[:top]
    if not len(positions):
        raise InputError(f"No building here has a {rank}. Try --by risk, or another region.")
    wanted = ["id", rank, "region", "lat", "lon", "class", "storeys", "assumed", "pga_475", TYPOLOGY]
    rows = [
        _prefilled(row, rank)
        for row in store.take(positions, [name for name in wanted if name in store.schema.names]).to_pylist()
    ]
    with replacing(out) as path, new_workbook(path) as workbook:
        _sheet(
            workbook,
            "survey",
            {name: Question(text) for name, text in ABOUT.items()} | QUESTIONS | {"notes": Question("Anything else")},
            rows,
        )
        _sheet(workbook, "walls", WALL_QUESTIONS, [])
        _help(workbook)
    return len(rows)


def _prefilled(row: dict[str, Any], rank: str) -> dict[str, Any]:
    typology, assumed = Typology.from_text(row[TYPOLOGY]), row["assumed"].split(",")
    about = [
        row["id"],
        row[rank],
        row["region"],
        round(row["lat"], 6),
        round(row["lon"], 6),
        row["class"],
        row["storeys"],
        ", ".join(assumed),
    ]
    return dict(zip(ABOUT, about, strict=True)) | {
        "storeys": None if any(name.startswith("storeys") for name in assumed) else row["storeys"],
        "material": typology.material,
        "condition": typology.condition,
        "floor_material": typology.floor_material,
        "irregular": "yes" if typology.irregular else None,
        "strengthened": "yes" if typology.strengthened else None,
        "pga_475": row.get("pga_475") and round(row["pga_475"], 4),
    }


def _sheet(workbook: Any, name: str, questions: Mapping[str, Question], rows: list[dict[str, Any]]) -> None:
    sheet, last = workbook.add_worksheet(name), len(rows) or WALL_ROWS
    heading = workbook.add_format({"bold": True, "bg_color": "#dfe5ec", "border": 1, "border_color": "#b8c0ca"})
    to_fill = workbook.add_format({"bg_color": "#fffbe6", "border": 1, "border_color": "#d9dee4"})
    as_text = workbook.add_format({"num_format": "@"})
    sheet.freeze_panes(1, 1)
    for at, (column, question) in enumerate(questions.items()):
        sheet.set_column(
            at,
            at,
            max(len(column) + 3, 18 if question.listed or column == "id" else 11),
            as_text if column == "id" else None,
        )
        sheet.write_string(0, at, column, heading)
        prompt = {
            "input_title": column,
            "input_message": f"{question.asks} ({question.scale})" if question.scale else question.asks,
        }
        if question.listed:
            # A warning and no bar, since a score table or a number can allow more.
            sheet.data_validation(
                1, at, last, at, prompt | {"validate": "list", "source": list(question.listed), "error_type": "warning"}
            )
        elif question.span:
            limits = {"criteria": "between", "minimum": question.span[0], "maximum": question.span[1]}
            sheet.data_validation(1, at, last, at, prompt | limits | {"validate": "decimal", "error_type": "warning"})
    for line, row in enumerate(rows, 1):
        for at, column in enumerate(questions):
            look = as_text if column == "id" else None if column in ABOUT else to_fill
            (sheet.write_string if isinstance(row.get(column), str) else sheet.write)(line, at, row.get(column), look)


def _help(workbook: Any) -> None:
    sheet, wrapped = workbook.add_worksheet("help"), workbook.add_format({"text_wrap": True, "valign": "top"})
    bold = workbook.add_format({"bold": True})
    for at, width in enumerate((24, 80, 70)):
        sheet.set_column(at, at, width)
    sheet.set_row(0, 64)
    sheet.write_string(0, 0, "How to use it", bold)
    sheet.write_string(0, 1, _HOW, wrapped)
    line = 1
    for title, questions in (
        ("survey", {name: Question(text) for name, text in ABOUT.items()} | QUESTIONS),
        ("walls", WALL_QUESTIONS),
    ):
        sheet.write_row(line + 1, 0, [f"Sheet {title}", "What it asks", "Answers"], bold)
        line += 2
        for name, question in questions.items():
            sheet.write_row(line, 0, [name, question.asks, question.scale])
            line += 1
