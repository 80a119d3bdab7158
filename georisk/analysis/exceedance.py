"""Exceedance curves from sampled years. `oep` ranks each year's largest event, and `aep` each year's sum."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy.special import bdtrik

from georisk.analysis.portfolio import QUANTITIES
from georisk.exposure.regions import UNASSIGNED
from georisk.io.arrays import groups_of, whole
from georisk.io.spill import Bucket, Sorter, Spill
from georisk.io.wording import money, people
from georisk.runtime.parallel import in_threads

KINDS = ("oep", "aep")
USUAL_RETURN_PERIODS = (10, 25, 50, 100, 200, 250, 475, 500, 1000, 2475, 5000, 10_000)
WHOLE = -1
_YEARS = Spill("years", "curve")
_ROWS_AT_ONCE = 200_000


def ranks_for(years: int, return_period: float) -> np.ndarray:
    """Counted from the largest: that of the value, and those of the ends of its 90% interval, by the binomial law."""
    fewest, most = np.ceil(np.nan_to_num(bdtrik([0.05, 0.95], years, 1 / return_period)))
    return np.array([years // return_period, min(most + 1, years), max(fewest, 1)], int)


def shown_as(quantity: str, currency: str) -> Callable[[float], str]:
    return partial(money, currency=currency, digits=2) if quantity == "loss" else people


def curves_of(curves: pa.Table, region: str | None) -> pa.Table:
    """Where no building has a region, the unassigned are the whole."""
    names = curves["region"]
    is_whole = not region or (region == UNASSIGNED and names.null_count == len(names))
    return curves.filter(names.is_null() if is_whole else pc.equal(names, region))


class YearlyLosses:
    """The years with harm in each region wait on disk, so that memory does not grow with the years."""

    def __init__(self, scratch: Path, columns: Sequence[str]) -> None:
        self._sorter, self._columns, self._waiting = Sorter(scratch), columns, list[np.ndarray]()

    def add(self, yearly: np.ndarray) -> None:
        self._waiting.append(yearly)
        if sum(map(len, self._waiting)) * 2 * len(self._columns) > _ROWS_AT_ONCE:
            self._flush()

    def _flush(self) -> None:
        """Each value goes with the number of its curve."""
        rows = np.concatenate([np.zeros((0, 1 + 2 * len(self._columns))), *self._waiting])
        row, column = np.nonzero(rows[:, 1:])
        curve = (rows[row, 0].astype(np.int32) - WHOLE) * (rows.shape[1] - 1) + column.astype(np.int32)
        self._sorter.add(_YEARS.write(self._sorter.scratch, pa.table({"curve": curve, "value": rows[row, column + 1]})))
        self._waiting = []

    def curves(self, regions: Sequence[str], years: int, return_periods: Sequence[float]) -> pa.Table:
        """The whole portfolio comes first, with no name."""
        self._flush()
        ranks = np.array([ranks_for(years, years_between) for years_between in return_periods])
        values = np.zeros((len(regions) + 1, len(KINDS), len(self._columns), *ranks.shape))

        def ranked(bucket: Bucket) -> list[tuple[int, np.ndarray]]:
            curve, value = (whole(column).to_numpy() for column in bucket.read()[0].columns)
            return [
                (number, np.append(-np.sort(-value[at]), 0).take(ranks - 1, mode="clip"))
                for number, at in groups_of(curve)
            ]

        for number, found in (item for items in in_threads(ranked, self._sorter.buckets(_YEARS)) for item in items):
            values.reshape(-1, *ranks.shape)[number] = found
        table = pa.Table.from_pylist(list(self._rows(values, [None, *regions], return_periods)))
        return table.set_column(0, "region", table["region"].cast(pa.string()))

    def _rows(
        self, values: np.ndarray, regions: list[str | None], return_periods: Sequence[float]
    ) -> Iterator[dict[str, Any]]:
        quantities = [name for name in self._columns if name in QUANTITIES]
        names = [f"{end}{when}" for when in ("", "_after") for end in ("value", "low", "high")]
        for region, of_region in zip(regions, values, strict=True):
            for at, quantity in enumerate(quantities):
                for kind, of_kind in zip(KINDS, of_region, strict=True):
                    for years, figures in zip(
                        return_periods, np.hstack(of_kind[at :: len(quantities)]).tolist(), strict=True
                    ):
                        keys = {"region": region, "quantity": quantity, "kind": kind, "return_period": float(years)}
                        yield keys | dict(zip(names, figures, strict=False))


def by_year(region: np.ndarray, year: np.ndarray, values: np.ndarray) -> np.ndarray:
    """A row for each region and year that there is: the region, the largest of each column, and its sum."""
    if not len(year):
        return np.zeros((0, 1 + 2 * values.shape[1]))
    order = np.argsort(keys := (region - WHOLE).astype(np.int64) << 32 | year, kind="stable")
    starts, values = np.flatnonzero(np.diff(keys[order], prepend=-1)), values[order]
    return np.column_stack(
        [region[order[starts]], np.maximum.reduceat(values, starts), np.add.reduceat(values, starts)]
    )
