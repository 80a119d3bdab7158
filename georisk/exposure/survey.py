"""A survey table, joined to the footprints by id."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.arrays import bools, whole
from georisk.errors import InputError, listing
from georisk.exposure.ids import id_texts
from georisk.files.dataset import OURS, Dataset
from georisk.files.values import as_text, filled
from georisk.problems import Problems

UNSURVEYED = OURS + "unsurveyed"


@dataclass(frozen=True)
class Survey:
    """`matched` fills in as the footprints are read."""

    source: Dataset
    ids: pa.Array
    answers: pa.Table
    matched: np.ndarray

    def joined_to(self, footprints: Dataset, id_column: str) -> Dataset:
        """Where both files have a column, the survey's cell is used unless it is blank."""

        def join(table: pa.Table) -> pa.Table:
            at = pc.index_in(
                pc.utf8_trim_whitespace(id_texts(table[id_column], footprints.name)),
                self.ids,
                skip_nulls=True,
            )
            self.matched[at.drop_null().to_numpy()] = True
            for name in self.answers.column_names:
                answers = self.answers[name].take(at)
                if same := footprints.find(name):
                    answers = pc.coalesce(filled(answers), as_text(table[same]))
                    table = table.rename_columns({same: f"footprint_{same}"})
                table = table.append_column(same or name, answers)
            return table.append_column(UNSURVEYED, at.is_null())

        return footprints.mapped(join)

    def unmatched(self) -> pa.Table:
        """The survey's rows that no footprint has taken, as problems."""
        if not self.matched.any():
            raise InputError(
                f"{self.source.name}: none of its ids ({listing(self.ids[:5].to_pylist())}…) is a footprint's. "
                "Check `id` under [survey] and under [buildings.columns], and that leading zeros were kept."
            )
        rows = pa.array(np.arange(1, len(self.ids) + 1))
        problems = Problems(pa.nulls(len(rows), pa.int64()), self.ids)
        problems.add(~self.matched, "survey row without a footprint", "left out", "row ", rows, " of the survey")
        return problems.table()


def read_survey(dataset: Dataset, id_column: str) -> Survey:
    id_column = dataset.require(id_column, "Name the survey's ids with `id` under [survey].")
    table = dataset.whole()
    ids = pc.utf8_trim_whitespace(id_texts(whole(table[id_column]), dataset.name))
    counts = ids.drop_null().value_counts()
    if len(repeats := counts.field("values").filter(pc.greater(counts.field("counts"), 1))):
        rows = np.flatnonzero(bools(pc.is_in(ids, repeats))) + 1
        raise InputError(
            f"{dataset.name}: the ids {listing(repeats.to_pylist(), 10)} stand more than once, in rows "
            f"{listing(rows, 20)}. Keep one row for each building."
        )
    answers = table.select([name for name in dataset.columns if name != id_column])
    return Survey(dataset, ids, answers, np.zeros(len(table), bool))
