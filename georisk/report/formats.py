"""A report as HTML, PDF or a workbook."""

import base64
import io
import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jinja2

from georisk.io.spreadsheet import add_sheets, new_workbook
from georisk.report.blocks import Block, Letterhead, Report

HERE = Path(__file__).parent
_HEADINGS = {"page": 1, "part": 1, "heading": 2}


def as_html(report: Report, letterhead: Letterhead) -> bytes:
    """One file, with its pictures and styles inside."""
    templates = jinja2.Environment(loader=jinja2.FileSystemLoader(HERE), autoescape=True)
    templates.filters["base64"] = lambda data: base64.b64encode(data).decode()
    return templates.get_template("report.html").render(report=report, letterhead=letterhead).encode(errors="replace")


def as_pdf(report: Report, letterhead: Letterhead) -> bytes:
    """The layout reads the report as data, so no text is ever taken for markup."""
    import matplotlib
    import typst

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        blocks = [vars(block) | {"png": f"{at}.png"} for at, block in enumerate(report.blocks)]
        for at, block in enumerate(report.blocks):
            (folder / f"{at}.png").write_bytes(block.png)
        (folder / "logo.png").write_bytes(letterhead.logo)
        heading = vars(letterhead) | {"logo": bool(letterhead.logo), "title": report.title, "subtitle": report.subtitle}
        data = json.dumps(heading | {"blocks": blocks}, ensure_ascii=False)
        (folder / "report.json").write_text(data, encoding="utf-8", errors="replace")
        (folder / "report.typ").write_bytes((HERE / "report.typ").read_bytes())
        # Matplotlib's DejaVu has Latin, Greek and Cyrillic, and is there on every system.
        fonts = [str(Path(matplotlib.get_data_path()) / "fonts" / "ttf")]
        return typst.compile(str(folder / "report.typ"), font_paths=fonts, ignore_system_fonts=True)


def as_workbook(report: Report, letterhead: Letterhead) -> bytes:
    """The first sheet has the report's words and pictures, and the others its figures, unrounded."""
    with tempfile.TemporaryDirectory() as folder:
        with new_workbook(Path(folder) / "report.xlsx") as workbook:
            _front_sheet(workbook, report, letterhead)
            for name, table in report.sheets.items():
                add_sheets(workbook, name, table.column_names, [table])
        return (Path(folder) / "report.xlsx").read_bytes()


def _front_sheet(workbook: Any, report: Report, letterhead: Letterhead) -> None:
    sheet, wrapped = workbook.add_worksheet("report"), workbook.add_format({"text_wrap": True, "valign": "top"})
    bold = workbook.add_format({"bold": True, "font_size": 13})
    sheet.set_column(0, 0, 32)
    sheet.set_column(1, 1, 100)
    sheet.hide_gridlines(2)
    line = 0
    if letterhead.logo:
        sheet.insert_image(
            0, 2, "logo.png", {"image_data": io.BytesIO(letterhead.logo), "x_scale": 0.25, "y_scale": 0.25}
        )
    subtitle = " · ".join(filter(None, [letterhead.office, report.subtitle]))
    for block in [Block("heading", report.title), Block("text", subtitle), *_without_tables(report.blocks)]:
        if block.kind in _HEADINGS:
            line += bool(line)
            sheet.write_string(line, 0, block.text, bold)
            line += 1
            continue
        items = (
            [(label, figure + f" ({span})" * bool(span)) for label, figure, span in block.items]
            if block.kind == "keys"
            else block.items
        )
        for cells in [item if isinstance(item, tuple) else ("", item) for item in items or [block.text]]:
            sheet.set_row(line, 15 * max(1 + len(cells[0]) // 33, 1 + len(cells[1]) // 105))
            for at, cell in enumerate(cells):
                sheet.write_string(line, at, cell[:30_000], wrapped)
            line += 1
        if block.png:
            sheet.insert_image(
                line, 1, "picture.png", {"image_data": io.BytesIO(block.png), "x_scale": 1, "y_scale": 1}
            )
            line += 23


def _without_tables(blocks: list[Block]) -> list[Block]:
    """Tables have sheets of their own. A heading goes too, if nothing is left under it."""
    kept: list[Block] = []
    for block in reversed([block for block in blocks if block.kind != "table"]):
        following = _HEADINGS.get(kept[-1].kind, 3) if kept else 1
        if following > _HEADINGS.get(block.kind, 0):
            kept.append(block)
    return kept[::-1]


FORMATS: dict[str, tuple[Callable[[Report, Letterhead], bytes], str]] = {
    "html": (as_html, "text/html"),
    "pdf": (as_pdf, "application/pdf"),
    "xlsx": (as_workbook, "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
}
