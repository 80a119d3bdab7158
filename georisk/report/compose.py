"""The report that suits a result."""

import io
import re
from pathlib import Path

from PIL import Image, ImageOps

from georisk.exposure.regions import UNASSIGNED
from georisk.io import limits
from georisk.io.errors import InputError
from georisk.io.saving import replacing
from georisk.io.wording import checked_language
from georisk.query.candidates import check_plans_retrofits
from georisk.query.reassess import stored_study
from georisk.report import common
from georisk.report.annual import annual_report
from georisk.report.blocks import Letterhead, Report
from georisk.report.brief import brief, titled_report
from georisk.report.events import events_report
from georisk.report.formats import FORMATS
from georisk.report.scenario import scenario_report
from georisk.report.scope import scope_of
from georisk.retrofit.policy import Policy
from georisk.runtime.language import speaking
from georisk.runtime.progress import Progress
from georisk.store.reader import Store

# By the name of the analysis. One that is not here gets the plain report.
SECTIONS = {"annual": annual_report, "scenario": scenario_report, "events": events_report}
LOGO_BYTES, LOGO_PIXELS = 16 * limits.MB, (900, 300)


def letterhead_of(language: str, office: str, logo: Path | None) -> Letterhead:
    file = io.BytesIO()
    if logo:
        limits.check_file(logo, LOGO_BYTES)
        try:
            with Image.open(logo, formats=["PNG", "JPEG"]) as image:
                ImageOps.contain(ImageOps.exif_transpose(image).convert("RGBA"), LOGO_PIXELS).save(file, "png")
        except (OSError, ValueError, Image.DecompressionBombError):
            raise InputError(f"{logo}: a logo must be a whole PNG or JPEG picture. Save it as one.") from None
    return Letterhead(checked_language(language), office, file.getvalue())


def save_report(store: Store, policy: Policy, letterhead: Letterhead, out: Path) -> None:
    if (ending := out.suffix.lower().lstrip(".")) not in FORMATS:
        raise InputError(f"{out}: its ending says which format to write. Use .html, .pdf or .xlsx.")
    if policy.total is not None:
        check_plans_retrofits(store)
    store.check_is_not_own(out)
    with speaking(letterhead.language):
        content = FORMATS[ending][0](SECTIONS.get(store.analysis.name, plain_report)(store, policy), letterhead)
    with replacing(out) as path:
        path.write_bytes(content)


def save_region_reports(
    store: Store, policy: Policy, letterhead: Letterhead, level: int | None, out: Path, progress: Progress
) -> list[Path]:
    tree, paths = store.tree, dict[str, Path]()
    store.check_regions(policy.region)
    if not out.suffix:
        raise InputError(f"{out}: give a file, such as {out / 'risk.pdf'}. Each region's name is added to it.")
    names = [
        name
        for name in (tree.names if level is None else tree.at_level(level))
        if name != UNASSIGNED and tree.totals[name]["rows_ok"]
    ]
    if not (names := [name for name in names if policy.region in (None, *tree.path(name)[:-1])]):
        raise InputError("There is no region with results to report on. Run with --regions, or choose another --level.")
    progress.start("Writing", len(names), "reports")
    for name in names:
        # A name may hold any character, and some file systems do not tell letter cases apart.
        stem = f"{out.stem}-" + (re.sub(r"\W+", "-", name).strip("-")[:60] or "region")
        stem += f"-{len(paths) + 1}" * (stem.casefold() in paths)
        paths[stem.casefold()] = path = out.with_name(stem + out.suffix)
        save_report(store, policy.model_copy(update={"region": name}), letterhead, path)
        progress.advance(1)
    return list(paths.values())


def plain_report(store: Store, policy: Policy) -> Report:
    scope = scope_of(store, policy.region)
    blocks = [
        *brief(store, scope),
        *common.figures_page(store, scope),
        *common.maps(store, scope),
        *common.grounds(store, stored_study(store), scope),
    ]
    return titled_report(store, scope, blocks, {"totals": common.figures_sheet(scope.totals)})
