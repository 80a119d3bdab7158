import json
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pytest

from georisk import InputError
from georisk.engine import cluster
from georisk.exposure.source import Exposure
from georisk.io import spill, stitching
from georisk.store.writer import Writer
from tests.helpers import buildings, mixed_town, square, two_regions


def assert_identical(result, expected):
    pd.testing.assert_frame_equal(result.buildings(), expected.buildings(), check_exact=True)
    assert result.totals == expected.totals


def after_partition(monkeypatch, number, action):
    real = Exposure.partitions

    def partitions(self, rows):
        for at, partition in enumerate(real(self, rows)):
            if at == number:
                action()
            yield partition

    monkeypatch.setattr(Exposure, "partitions", partitions)


def test_local_workers_give_the_same_and_listen_on_loopback_alone(run, monkeypatch):
    expected, addresses = run(mixed_town(), outlines=two_regions()), set()

    def look():
        for process in [psutil.Process(), *psutil.Process().children(recursive=True)]:
            addresses.update(own.laddr.ip for own in process.net_connections() if own.status == "LISTEN")

    after_partition(monkeypatch, 5, look)
    assert_identical(run(mixed_town(), outlines=two_regions(), compute={"workers": 2, "partition_rows": 37}), expected)
    assert addresses == {"127.0.0.1"}


def test_killing_a_worker_changes_nothing(run, tmp_path, monkeypatch):
    expected, found = run(mixed_town()), tmp_path / "scheduler.json"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", found]
    worker = ["worker", "--no-nanny", "--nthreads", "1", "--local-directory", tmp_path]
    quiet = {"stderr": subprocess.DEVNULL}
    processes = [
        subprocess.Popen([sys.executable, "-m", "dask", *own, *common], **quiet)
        for own in (["scheduler", "--port", "0"], worker, worker, worker)
    ]
    try:
        import distributed

        while not found.exists() and processes[0].poll() is None:
            time.sleep(0.1)
        with distributed.Client(scheduler_file=str(found), set_as_default=False) as client:
            client.wait_for_workers(3, timeout=60)
        compute = {"scheduler": json.loads(found.read_text())["address"], "partition_rows": 10}
        with pytest.raises(InputError, match="could have a decimal mark"):
            run(buildings(value=["1.500"]), compute=compute)
        after_partition(monkeypatch, 12, processes[1].kill)
        # The second dies with the first stretch's files on disk, and the rest to do.
        keep = Writer._keep
        monkeypatch.setattr(Writer, "_keep", lambda *given: (processes[2].kill(), keep(*given)))
        assert_identical(run(mixed_town(), compute=compute), expected)
        assert [process.poll() for process in processes[1:3]] == [-9, -9]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture
def terraces(tmp_path):
    """A folder of Parquet parts with many row groups, repeated ids, and houses that share walls."""
    town = mixed_town(400)
    town["geometry"] = [
        square(20.05 + 0.0001 * at + 0.0002 * (at // 7)) for at in np.random.default_rng(0).permutation(400)
    ]
    town.loc[::9, "id"] = "twin"
    (folder := tmp_path / "parts").mkdir()
    for at in (0, 1):
        town[200 * at :][:200].to_parquet(folder / f"{at}.parquet", row_group_size=23)
    return folder


def files_of(result):
    return {name: (result.path / name).read_bytes() for name in result.manifest["files"] if name != "buildings.parquet"}


def test_workers_read_their_own_parts_and_share_the_rest(run, terraces, monkeypatch):
    settings = {"model": "mirandola-aggregate", "outlines": two_regions()}
    expected = run(terraces, **settings)
    assert set(expected.buildings().position) >= {"end", "enclosed"}
    for name, value in (("BUCKET_ROWS", 60), ("MOST_RUNS", 3)):
        monkeypatch.setattr(spill, name, value)
    monkeypatch.setattr(stitching, "STRIPE_BYTES", 20_000)
    # These are the workers' to do, and their processes are not patched.
    for owner, name in ((Exposure, "partitions"), (pa, "memory_map"), (pa, "output_stream")):
        monkeypatch.setattr(owner, name, None)
    result = run(terraces, **settings, compute={"workers": 2, "partition_rows": 40})
    monkeypatch.undo()
    assert_identical(result, expected)
    assert files_of(result) == files_of(expected)


def test_workers_that_cannot_see_the_folder_give_the_same(run, terraces, monkeypatch):
    expected = run(terraces, model="mirandola-aggregate")
    monkeypatch.setattr(cluster, "_can_write_beside", lambda token: False)
    result = run(terraces, model="mirandola-aggregate", compute={"workers": 1, "partition_rows": 90})
    assert_identical(result, expected)
    assert "Assessing, with no shared storage" in result.manifest["seconds"]


def test_without_dask_the_flags_say_how_to_install_it(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install .*\[dask\]"):
        run(buildings(), compute={"workers": 2})
