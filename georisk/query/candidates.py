"""The buildings that a plan chooses from, with every option that each has."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.engine.study import Study
from georisk.exposure.assets import StoredAssets
from georisk.exposure.regions import UNASSIGNED
from georisk.io.arrays import coded, floats
from georisk.io.errors import InputError
from georisk.io.values import as_text, folded
from georisk.query.reassess import reassess, stored_study
from georisk.retrofit.benefit import Appraisal
from georisk.retrofit.catalogue import load_catalogue
from georisk.retrofit.constraints import Candidates
from georisk.retrofit.policy import Policy
from georisk.runtime.parallel import in_threads
from georisk.store.reader import Store


def check_plans_retrofits(store: Store) -> None:
    if not store.analysis.plans_retrofits:
        raise InputError(
            f"This result is a {store.analysis.name}: {store.analysis.subject}, with no annual risk for a retrofit to "
            "lower. Make the plan from a result of `georisk run`."
        )


def planning_study(store: Store, policy: Policy, study: Study | None = None) -> Study:
    """The run's study, with the policy's objective and catalogue."""
    check_plans_retrofits(store)
    study = study or stored_study(store)
    economics, currency = study.economics, study.economics.currency
    if policy.says_euros and currency.upper() != "EUR":
        raise InputError(f"An amount is in euros, and the result is in {currency}. Give it in {currency}.")
    if policy.objective == "lives" and store.manifest.totals["annual_deaths"] is None:
        raise InputError("This result's model gives no deaths, so a plan cannot be for lives. Use --objective loss.")
    settings = economics.settings.model_copy(update={"objective": policy.objective or economics.settings.objective})
    if not policy.catalogue:
        return study.with_economics(settings=settings)
    settings = settings.model_copy(update={"catalogue": policy.catalogue, "prices": {}})
    catalogue = load_catalogue(settings, economics.per_euro)
    if not economics.per_euro and settings.objective != "loss" and not economics.settings.catalogue:
        raise InputError(
            f"The value of a life is in euros, and the result in {currency}. "
            "Plan with --objective loss, or run again with `per_euro`."
        )
    return study.with_economics(settings=settings, catalogue=catalogue)


def load_candidates(store: Store, study: Study, region: str | None = None) -> Candidates:
    store.check_regions(region)
    options, use_column = list(study.economics.catalogue.priced), store.manifest.columns.get("use")
    columns = [*StoredAssets.COLUMNS, "count", "region", *filter(None, [use_column])]

    def of(numbered: tuple[int, pa.Table]) -> tuple[pa.Table, Appraisal]:
        start, table = numbered
        rows = store.tree.rows_in(table, region)
        table = table.take(rows) if region else table
        appraisals = Appraisal.side_by_side(reassess(study, table)[1], options, len(table))
        ratio = np.fmax.reduce(appraisals.benefit(study.economics) / appraisals.cost, axis=1, initial=np.nan)
        kept = np.flatnonzero(~np.isnan(ratio))
        use = as_text(table[use_column]) if use_column else pa.nulls(len(table), pa.string())
        about = {
            "position": rows + start,
            "count": table["count"],
            "region": table["region"],
            "use": use,
            "ratio": ratio,
        }
        return pa.table(about).take(kept), appraisals.take(kept)

    tables, appraisals = zip(*in_threads(of, store.numbered_tables(columns)), strict=True)
    about = pa.concat_tables(tables)
    regions = store.regions["region"].to_pylist()
    region_codes = pc.index_in(about["region"].fill_null(UNASSIGNED), pa.array(regions)).to_numpy()
    use, spellings = coded(about["use"])
    meanings = {folded(text): str(meaning) for text, meaning in study.inventory.settings.values.get("use", {}).items()}
    return Candidates(
        options,
        Appraisal(*map(np.concatenate, zip(*(vars(appraisal).values() for appraisal in appraisals), strict=True))),
        about["position"].to_numpy(),
        floats(about["count"]),
        region_codes,
        regions,
        use,
        [folded(meanings.get(folded(text), text)) for text in spellings],
        np.argsort(-floats(about["ratio"]), kind="stable"),
    )
