"""What each partition leaves on disk, to be sorted with what the others leave."""

from collections.abc import Iterable
from pathlib import Path

import pyarrow as pa

from georisk.analysis.protocol import Rank
from georisk.io.arrays import floats, text_hashes
from georisk.io.dataset import OURS
from georisk.io.spill import SortedFile, Spill
from georisk.kernel import mercator
from georisk.store.ranks import rank_keys, spill_to_rank

PLACE = OURS + "place"
ROWS = Spill("rows", PLACE, is_wide=True)
IDS = Spill("ids", "hash")
PROBLEMS = Spill("problems", "order")
ID_INDEX = Spill("id-index", "hash")


def spilled_partition(scratch: Path, ranks: Iterable[Rank], table: pa.Table, problems: pa.Table) -> list[SortedFile]:
    places = mercator.place_keys(floats(table["lon"]), floats(table["lat"]))
    ids = pa.table({"hash": text_hashes(table["id"]), "id": table["id"], "row": table["row"], "place": places})
    files = ROWS.write(scratch, table.append_column(PLACE, pa.array(places))) + IDS.write(scratch, ids)
    for rank in ranks:
        files += spill_to_rank(rank).write(scratch, rank_keys(rank, table, places))
    return files + spilled_problems(scratch, problems)


def spilled_problems(scratch: Path, problems: pa.Table) -> list[SortedFile]:
    return PROBLEMS.write(scratch, problems.append_column("order", problems["row"].fill_null(mercator.NOWHERE)))
