"""The report on annual risk, and on a retrofit plan."""

from collections.abc import Callable, Iterable
from functools import partial

from georisk.io.wording import money, percent, two_digits, whole_number
from georisk.query.candidates import planning_study
from georisk.report import common
from georisk.report.blocks import Block, Column, Report
from georisk.report.brief import brief, titled_report
from georisk.report.plan import PlanSections, option_column
from georisk.report.scope import Scope, scope_of
from georisk.report.screening import screening_part
from georisk.retrofit.policy import Policy
from georisk.runtime.language import tr
from georisk.store.reader import Store

_RANKED = ["id", "region", "class", "storeys", "collapse_probability", "eal", "annual_deaths", "retrofit"]
_RANKED += ["retrofit_cost", "retrofit_benefit", "bcr", "priority_rank", "risk_rank", "assumed", "lon", "lat"]


def annual_report(
    store: Store, policy: Policy, after_maps: Callable[[Scope], Iterable[Block]] = lambda _: ()
) -> Report:
    study, scope = planning_study(store, policy), scope_of(store, policy.region)
    plan, groups = PlanSections(store, study, scope, policy), common.group_tables(store, scope, "eal")
    amount = partial(money, currency=store.manifest.currency)
    priority, risk = store.analysis.ranks
    first = {
        rank.name: store.take(store.in_rank_order(rank.column, policy.region)[: common.ROWS_IN_SHEET], _RANKED)
        for rank in (priority, risk)
    }
    risk_columns = [
        Column(tr("Buildings assessed"), "buildings_assessed", whole_number),
        Column(tr("Collapse in {years} years", years=store.manifest.horizon_years), "collapse_probability", percent),
        Column(tr("Annual loss (range)"), "eal", amount, ends=True),
        Column(tr("Of the value"), "eal_ratio", percent),
        Column(tr("Deaths a year (range)"), "annual_deaths", two_digits, ends=True),
    ]
    returns = (
        option_column(store.manifest.catalogue),
        Column(tr("Cost"), "retrofit_cost", amount),
        Column(tr("Ratio"), "bcr", two_digits),
    )
    dangers = (
        Column(tr("Collapse"), "collapse_probability", percent),
        Column(tr("Deaths a year"), "annual_deaths", two_digits),
    )
    of_the_run = tr("These rankings are the run's, with its own options and objective, not this plan's.")
    screened, sheet = screening_part(store, policy.region)
    blocks = [
        *brief(store, scope, closing=list(plan.in_brief())),
        *common.figures_page(
            store, scope, (tr("Retrofitting them all"), *[tr("With no retrofit option")] * bool(policy.catalogue))
        ),
        *common.maps(store, scope),
        *after_maps(scope),
        Block("part", tr("Where the risk lies")),
        *common.by_group(store, groups, scope.totals, risk_columns),
        *plan.in_full(),
        Block("part", tr("The ranked buildings")),
        Block("text", of_the_run * bool(policy.catalogue or policy.objective)),
        Block("heading", tr("By the return on their best retrofit")),
        *common.ranked(store, scope, priority, first["priority"], *returns),
        Block("heading", tr("By deaths a year")),
        *common.ranked(store, scope, risk, first["risk"], *dangers),
        *screened,
        *common.grounds(store, study, scope),
    ]
    sheets = {"totals": common.figures_sheet(scope.totals), **{f"by {key}": group for key, group in groups.items()}}
    sheets |= {f"first by {name}": rows for name, rows in first.items()}
    return titled_report(store, scope, blocks, sheets | plan.sheets() | sheet)
