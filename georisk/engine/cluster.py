"""Running the partition function: in threads, or on Dask."""

import logging
from collections.abc import Generator, Iterable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from georisk.engine.partition import Assessed, assess_partition
from georisk.engine.study import Study
from georisk.exposure.source import Partition
from georisk.io.errors import InputError
from georisk.recipe.sections import ComputeSection
from georisk.runtime.parallel import in_order, in_threads

WAIT_S = 30


def assess_all(
    study: Study, compute: ComputeSection, partitions: Iterable[Partition], scratch: Path
) -> Generator[Assessed, None, None]:
    if compute.workers is None and compute.scheduler is None:
        return in_threads(partial(assess_partition, study), partitions)
    return _on_dask(study, compute, partitions, scratch)


def _on_dask(
    study: Study, compute: ComputeSection, partitions: Iterable[Partition], scratch: Path
) -> Generator[Assessed, None, None]:
    with ExitStack() as stack:
        client = _connect(compute, scratch, stack)
        # Data goes inside tasks and is never scattered, so the scheduler can redo what a dead worker held.
        shared = client.submit(_unchanged, _Opaque(study), pure=False)
        in_hand = 2 * sum(client.nthreads().values())
        yield from in_order(
            lambda partition: client.submit(_assess, shared, _Opaque(partition), pure=False),
            partitions,
            in_hand,
        )


class _Opaque:
    """Keeps Dask from walking through the contents in search of tasks."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _unchanged(study: _Opaque) -> _Opaque:
    return study


def _assess(study: _Opaque, partition: _Opaque) -> Assessed:
    return assess_partition(study.content, partition.content)


def _connect(compute: ComputeSection, scratch: Path, stack: ExitStack) -> Any:
    try:
        import dask
        import distributed
    except ImportError:
        raise InputError("--workers and --scheduler need Dask. Install it with: pip install 'georisk[dask]'") from None

    if compute.workers and compute.scheduler:
        raise InputError("Give --workers for a local cluster or --scheduler for a running one, not both.")
    stack.enter_context(dask.config.set({"distributed.admin.large-graph-warning-threshold": "4GB"}))
    address = compute.scheduler or stack.enter_context(
        distributed.LocalCluster(
            n_workers=compute.workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            worker_dashboard_address="127.0.0.1:0",
            local_directory=str(scratch),
            silence_logs=logging.CRITICAL,
        )
    )
    try:
        client = stack.enter_context(distributed.Client(address, timeout=10, set_as_default=False))
        client.wait_for_workers(compute.workers or 1, timeout=WAIT_S)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{address}: no Dask scheduler with workers answers there ({error}). Start them first."
        ) from None
    return client
