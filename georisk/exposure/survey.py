"""A survey table, joined to the footprints by id."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.exposure.ids import id_texts
from georisk.exposure.problems import Problems
from georisk.io.arrays import bools, joined, whole
from georisk.io.dataset import OURS, Dataset, plain_name
from georisk.io.errors import InputError, listing
from georisk.io.values import as_text, filled

UNSURVEYED = OURS + "unsurveyed"


@dataclass(frozen=True)
class Survey:
    """`matched` fills in as the footprints are read."""

    source: Dataset
    ids: pa.Array
    answers: pa.Table
    matched: np.ndarray

    def joined_to(self, footprints: Dataset, id_column: str | None, theirs: Mapping[str, str]) -> Dataset:
        """Where both files have a column, the survey's cell is used unless it is blank.

        `theirs` has the footprints' own names for our columns. Without an id column, row numbers are the ids.
        """

        def join(table: pa.Table, first_row: int) -> pa.Table:
            rows = pa.array(np.arange(len(table)) + first_row)
            ids = pc.utf8_trim_whitespace(id_texts(table[id_column] if id_column else rows, footprints.name))
            # A result gives these names to rows whose ids repeat or are blank.
            names = (joined(ids, " (row ", rows, ")"), pc.coalesce(ids, joined("row ", rows)))
            at = pc.coalesce(*(pc.index_in(spelling, self.ids, skip_nulls=True) for spelling in names))
            self.matched[at.drop_null().to_numpy()] = True
            for name in self.answers.column_names:
                answers = self.answers[name].take(at)
                same = footprints.find(theirs.get(plain_name(name)) or name)
                if same and same != id_column and f"footprint_{same}" not in table.column_names:
                    answers = pc.coalesce(filled(answers), as_text(table[same]))
                    table, name = table.rename_columns({same: f"footprint_{same}"}), same
                table = table.append_column(f"survey_{name}" if name in table.column_names else name, answers)
            return table.append_column(UNSURVEYED, at.is_null())

        def batches() -> Iterator[pa.Table]:
            first_row = 1
            for table in footprints.batches():
                yield join(table, first_row)
                first_row += len(table)

        return replace(footprints, schema=join(footprints.schema.empty_table(), 1).schema, batches=batches)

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
