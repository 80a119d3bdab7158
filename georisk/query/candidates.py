"""The buildings that a plan chooses from, with every option that each has."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.analysis.annual import Appraisal
from georisk.engine.study import Study
from georisk.exposure.regions import UNASSIGNED
from georisk.io.arrays import coded, floats
from georisk.io.errors import InputError, listing
from georisk.io.values import as_text, folded
from georisk.query import reassess as restudy
from georisk.retrofit.benefit import benefit
from georisk.retrofit.catalogue import load_catalogue
from georisk.retrofit.policy import Policy
from georisk.runtime.parallel import in_threads
from georisk.store.reader import Store


@dataclass(frozen=True)
class Appraisals:
    """Each is (rows, options), for the whole row. NaN is an option that does not fit."""

    cost: np.ndarray
    loss_avoided: np.ndarray
    deaths_avoided: np.ndarray

    @classmethod
    def of(cls, appraisals: dict[str, Appraisal], options: list[str], rows: int) -> "Appraisals":
        figures = np.full((3, rows, len(options)), np.nan)
        for name, offer in appraisals.items():
            figures[:, :, options.index(name)] = offer.cost, offer.loss_avoided, offer.deaths_avoided
        return cls(*figures)

    def take(self, rows: np.ndarray) -> "Appraisals":
        return Appraisals(*(own[rows] for own in vars(self).values()))

    def benefit(self, study: Study) -> np.ndarray:
        return benefit(self.loss_avoided, self.deaths_avoided, study.recipe.retrofit)


@dataclass(frozen=True)
class Candidates:
    """`positions` are their rows in the result, rising. `region` and `use` index the lists of names."""

    options: list[str]
    appraisals: Appraisals
    positions: np.ndarray
    count: np.ndarray
    region: np.ndarray
    regions: list[str]
    use: np.ndarray
    uses: list[str]


def planning_study(store: Store, policy: Policy, study: Study | None = None) -> Study:
    """The run's study, with the policy's objective and catalogue."""
    if store.is_scenario:
        raise InputError(
            "This result is a scenario: one earthquake, with no annual risk for a retrofit to lower. "
            "Make the plan from a result of `georisk run`."
        )
    study = study or restudy.stored_study(store)
    if policy.says_euros and study.currency.upper() != "EUR":
        raise InputError(f"An amount is in euros, and the result is in {study.currency}. Give it in {study.currency}.")
    if policy.objective == "lives" and store.manifest["totals"]["annual_deaths"] is None:
        raise InputError("This result's model gives no deaths, so a plan cannot be for lives. Use --objective loss.")
    retrofit = study.recipe.retrofit
    retrofit = retrofit.model_copy(update={"objective": policy.objective or retrofit.objective})
    if policy.catalogue:
        retrofit = retrofit.model_copy(update={"catalogue": policy.catalogue, "prices": {}})
        study = replace(study, catalogue=load_catalogue(retrofit, study.recipe.per_euro))
        if not study.recipe.per_euro and retrofit.objective != "loss" and not study.recipe.retrofit.catalogue:
            raise InputError(
                f"The value of a life is in euros, and the result in {study.currency}. "
                "Plan with --objective loss, or run again with `per_euro`."
            )
    return replace(study, recipe=study.recipe.model_copy(update={"retrofit": retrofit}))


def rows_in_region(table: pa.Table, region: str | None) -> np.ndarray:
    """The numbers of the rows that are in this region, or of all of them."""
    if region is None:
        return np.arange(len(table))
    return np.flatnonzero(pc.equal(table["region"].fill_null(UNASSIGNED), region).to_numpy())


def check_regions(store: Store, *names: str | None) -> None:
    known = store.regions["region"].to_pylist()
    if unknown := [name for name in names if name is not None and name not in known]:
        raise InputError(f"There is no region '{unknown[0]}'. There are: {listing(known)}.")


def load_candidates(store: Store, study: Study, region: str | None = None) -> Candidates:
    check_regions(store, region)
    options, use_column = list(study.catalogue.priced), store.manifest["columns"].get("use")
    columns = [*restudy.COLUMNS, "count", "region", *filter(None, [use_column])]

    def of(numbered: tuple[int, pa.Table]) -> tuple[pa.Table, Appraisals]:
        start, table = numbered
        rows = rows_in_region(table, region)
        table = table.take(rows) if region else table
        appraisals = Appraisals.of(restudy.reassess(study, table).appraisals, options, len(table))
        kept = np.flatnonzero(~np.isnan(appraisals.benefit(study)).all(axis=1))
        use = as_text(table[use_column]) if use_column else pa.nulls(len(table), pa.string())
        about = {"position": rows + start, "count": table["count"], "region": table["region"], "use": use}
        return pa.table(about).take(kept), appraisals.take(kept)

    tables, appraisals = zip(*in_threads(of, store.numbered_tables(columns)), strict=True)
    about = pa.concat_tables(tables)
    regions = store.regions["region"].to_pylist()
    region_codes = pc.index_in(about["region"].fill_null(UNASSIGNED), pa.array(regions)).to_numpy()
    use, spellings = coded(about["use"])
    meanings = {folded(text): str(own) for text, own in study.recipe.buildings.values.get("use", {}).items()}
    return Candidates(
        options,
        Appraisals(*map(np.concatenate, zip(*(vars(own).values() for own in appraisals), strict=True))),
        about["position"].to_numpy(),
        floats(about["count"]),
        region_codes,
        regions,
        use,
        [folded(meanings.get(folded(text), text)) for text in spellings],
    )
