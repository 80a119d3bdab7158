"""A result's rows as they would be when a plan is done."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from georisk.analysis.ranges import SHAKING_FACTORS
from georisk.engine.study import Study
from georisk.exposure.assets import StoredAssets
from georisk.io.arrays import floats, nullable
from georisk.kernel.loss import probability_within
from georisk.query.reassess import reassess
from georisk.retrofit.allocation import Allocation
from georisk.store.reader import Store


@dataclass(frozen=True)
class Relief:
    """For each line of a plan: its row's position, and how far each column falls."""

    positions: np.ndarray
    falls: dict[str, np.ndarray]

    def applied(self, table: pa.Table, positions: np.ndarray) -> pa.Table:
        """The `positions` of the table's rows must rise."""
        lines = np.flatnonzero(np.isin(self.positions, positions))
        for name in self.falls.keys() & table.column_names:
            fall = np.bincount(positions.searchsorted(self.positions[lines]), self.falls[name][lines], len(table))
            table = table.set_column(
                table.column_names.index(name), name, nullable((floats(table[name]) - fall).clip(0))
            )
        return table


def relief_of(store: Store, study: Study, plan: Allocation) -> Relief:
    positions, horizon = plan.candidates.positions[plan.row], study.analysis.horizon_years
    if not len(positions):
        return Relief(positions, {})
    rows = store.take(positions, [*StoredAssets.COLUMNS, "retrofit_cost", "retrofit_benefit"])
    falls = {name: floats(rows[name]) for name in ("retrofit_cost", "retrofit_benefit")}
    for end, factor in {"": 1.0, **{f"_{end}": factor for end, factor in SHAKING_FACTORS.items()}}.items():
        sites = reassess(study, rows, factor)[0]
        gains = [sites.rates.gains[name] for name in plan.candidates.options]
        loss, deaths, collapse = (
            np.array([getattr(gain, name) for gain in gains])[plan.option, sites.pair]
            for name in ("loss_ratio", "death_rate", "collapse")
        )
        rate = sites.each(sites.rates.figures["collapse"])
        falls[f"eal{end}"] = loss * floats(rows["value"])
        falls[f"annual_deaths{end}"] = deaths * floats(rows["occupants_indoors"])
        falls[f"collapse_rate{end}"] = collapse
        falls[f"collapse_probability{end}"] = probability_within(rate, horizon) - probability_within(
            rate - collapse, horizon
        )
    return Relief(positions, {name: np.nan_to_num(fall) * plan.share for name, fall in falls.items()})
