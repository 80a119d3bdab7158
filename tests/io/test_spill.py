import io
from itertools import accumulate

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from georisk.io import delimited, parquet_footer, spill, stitching
from georisk.io.header import text_table
from georisk.store import buildings as stretches
from georisk.store import index
from tests.helpers import mixed_town

KEYED = spill.Spill("test", "key")


def filled(folder, keys, files):
    sorter = spill.Sorter(folder)
    for rows in np.array_split(np.arange(len(keys)), files):
        sorter.add(KEYED.write(folder, pa.table({"key": keys[rows], "row": rows})))
    return sorter


@given(st.integers(0, 99), st.integers(1, 3000), st.sampled_from([1, 5, 10**9]), st.integers(1, 30), st.booleans())
def test_buckets_hold_every_row_once_and_in_order(tmp_path_factory, seed, rows, kinds, files, is_sorted):
    keys = np.random.default_rng(seed).integers(kinds, size=rows)
    keys = np.sort(keys) if is_sorted else keys
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(spill, "BUCKET_ROWS", 150)
        patch.setattr(spill, "MOST_RUNS", 4)
        buckets = filled(tmp_path_factory.mktemp("spill"), keys, files).buckets(KEYED, 64)
    assert all(bucket.positions.start % 64 == 0 for bucket in buckets)
    found = np.concatenate([bucket.own_rows("row")["row"] for bucket in buckets])
    assert (found == np.argsort(keys, kind="stable")).all()


def test_the_reads_for_each_bucket_do_not_grow_with_the_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(spill, "BUCKET_ROWS", 2000)
    monkeypatch.setattr(spill, "MOST_RUNS", 8)
    sorter = filled(tmp_path, np.random.default_rng(0).random(400_000), 200)
    assert max(len(bucket.paths) for bucket in sorter.buckets(KEYED)) <= 3 * 8
    sorter.discard(KEYED)
    assert not list(tmp_path.iterdir())


@given(st.lists(st.binary(max_size=40), max_size=8), st.integers(1, 50))
def test_stitching_in_any_order_and_twice_gives_the_pieces_end_to_end(tmp_path_factory, contents, stripe):
    folder = tmp_path_factory.mktemp("pieces")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stitching, "STRIPE_BYTES", stripe)
        jobs = list(
            stitching.stitching_jobs(
                folder / "whole", stitching.write_pieces(folder, dict(enumerate(contents))).values()
            )
        )
    for job in jobs[::-1] + jobs:
        job()
    assert (folder / "whole").read_bytes() == b"".join(contents)


@given(st.lists(st.integers(1, 40), min_size=1, max_size=4))
def test_files_laid_end_to_end_read_as_one(tmp_path_factory, sizes):
    path, tables, data, footers = tmp_path_factory.mktemp("parts") / "part", [], [], []
    for size in sizes:
        names = pa.array([f"n{at % 3}" * size for at in range(size)])
        tables.append(
            pa.table({"name": names, "box": [{"x": at / 2} if at % 4 else None for at in range(1, size + 1)]})
        )
        pq.write_table(tables[-1], path, 2)
        footers.append(parquet_footer.read_footer(path))
        data.append(path.read_bytes()[4 : -8 - len(footers[-1])])
    groups = b"".join(map(parquet_footer.moved_row_groups, footers, accumulate(map(len, data), initial=0)))
    before, after = parquet_footer.around_row_groups(
        footers[0], sum(sizes), sum(-(-size // 2) for size in sizes), len(groups)
    )
    assert pq.read_table(io.BytesIO(b"".join([b"PAR1", *data, before, groups, after]))).equals(pa.concat_tables(tables))


def test_a_result_of_many_stretches_is_that_of_one(run, monkeypatch):
    town = mixed_town(3 * index.ROWS_A_GROUP + 50)
    town.loc[::500, "id"] = "twin"
    monkeypatch.setattr(stretches, "CHUNK_ROWS", index.ROWS_A_GROUP)
    monkeypatch.setattr("georisk.store.writer.CHUNK_ROWS", index.ROWS_A_GROUP)
    whole = run(town)
    monkeypatch.setattr(spill, "BUCKET_ROWS", 1000)
    parted = run(town, compute={"partition_rows": 3000})
    for name in whole.manifest["files"]:
        if name == "buildings.parquet":
            assert pq.read_table(parted.path / name).equals(pq.read_table(whole.path / name))
        else:
            assert (parted.path / name).read_bytes() == (whole.path / name).read_bytes(), name


@given(
    st.lists(st.lists(st.text(' ,"\na1é', max_size=5), min_size=2, max_size=2), min_size=1, max_size=5), st.randoms()
)
def test_quoted_cells_are_read_the_quick_way_as_they_were_written(rows, random):
    def cell(text):
        return '"' + text.replace('"', '""') + '"' if set(text) & set(',"\n') or random.random() < 0.5 else text

    schema = pa.schema([("a", pa.string()), ("b", pa.string())])
    text = "".join(",".join(map(cell, row)) + "\r\n" for row in rows)
    assert delimited._quickly(text, ",", schema).equals(text_table(rows, schema, "test"))


@pytest.mark.parametrize("text", ['1,"open\n2,b\n', '1,5" pipe\n2,6" pipe\n', '1,"a"b\n', '1, "a,b"\n'])
def test_stray_quotes_are_left_to_the_careful_reader(text):
    assert delimited._quickly(text, ",", pa.schema([("a", pa.string()), ("b", pa.string())])) is None


def test_a_footers_field_with_a_far_number_is_passed_over():
    """Parquet's type for geometry is the 17th of a union."""
    struct = bytes([0x0C, 34, 0x18, 3, *b"crs", 0, 0x16, 0x81, 0x01, 0, 0xFF])
    found = []
    assert parquet_footer._walk(struct, 0, 12, {18: "offset"}, found) == len(struct) - 1
    assert found == [("offset", 9, 11)]
