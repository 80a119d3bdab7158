"""The report that suits a result."""

from pathlib import Path

from georisk.io.errors import InputError
from georisk.io.saving import replacing
from georisk.query.candidates import check_plans_retrofits
from georisk.query.reassess import stored_study
from georisk.report import common
from georisk.report.annual import annual_report
from georisk.report.blocks import Block, Report
from georisk.report.events import events_report
from georisk.report.formats import FORMATS
from georisk.report.scenario import scenario_report
from georisk.report.scope import scope_of
from georisk.retrofit.policy import Policy
from georisk.store.reader import Store

# By the name of the analysis. One that is not here gets the plain report.
SECTIONS = {"annual": annual_report, "scenario": scenario_report, "events": events_report}


def save_report(store: Store, policy: Policy, out: Path) -> None:
    if (ending := out.suffix.lower().lstrip(".")) not in FORMATS:
        raise InputError(f"{out}: its ending says which format to write. Use .html, .pdf or .xlsx.")
    if policy.total is not None:
        check_plans_retrofits(store)
    store.check_is_not_own(out)
    report = SECTIONS.get(store.analysis.name, plain_report)(store, policy)
    with replacing(out) as path:
        path.write_bytes(FORMATS[ending][0](report))


def plain_report(store: Store, policy: Policy) -> Report:
    manifest, region, study = store.manifest, policy.region, stored_study(store)
    scope = scope_of(store, study, region)
    blocks = [
        *common.main_caveat(manifest, region),
        Block("figures", items=store.headlines(region)),
        *common.maps(store, scope),
        *common.grounds(store, study, scope, region),
    ]
    subtitle = common.subtitle(store, region, manifest.created[:10])
    return Report(manifest.title, subtitle, blocks, {"totals": common.figures_sheet(scope.totals)})
