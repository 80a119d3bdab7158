import json
import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest

from georisk import InputError
from georisk.exposure.source import Exposure
from tests.helpers import buildings, mixed_town, two_regions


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
        for own in (["scheduler", "--port", "0"], worker, worker)
    ]
    try:
        import distributed

        while not found.exists() and processes[0].poll() is None:
            time.sleep(0.1)
        with distributed.Client(scheduler_file=str(found), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        compute = {"scheduler": json.loads(found.read_text())["address"], "partition_rows": 10}
        with pytest.raises(InputError, match="could have a decimal mark"):
            run(buildings(value=["1.500"]), compute=compute)
        after_partition(monkeypatch, 12, processes[1].kill)
        assert_identical(run(mixed_town(), compute=compute), expected)
        assert processes[1].poll() == -9
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_without_dask_the_flags_say_how_to_install_it(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install .*\[dask\]"):
        run(buildings(), compute={"workers": 2})
