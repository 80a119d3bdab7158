"""Who does the work: threads, or Dask's workers."""

import logging
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from georisk.io.errors import InputError
from georisk.recipe.sections import ComputeSection
from georisk.runtime.parallel import Spread, in_order, in_threads

WAIT_S = 30
_SETTINGS = {
    "admin.large-graph-warning-threshold": "4GB",
    "worker.profile.enabled": False,
    # By Dask's default each freed array goes back to the system, which must clear it again for the next.
    "nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 128 << 20,
    "nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": 32 << 20,
}


@dataclass(frozen=True)
class Crew:
    """`spread` goes to those who see the result's folder. `apart` goes to workers that do not, if there are such."""

    spread: Spread
    apart: Spread | None = None
    reads_the_input: bool = False


@contextmanager
def hired(compute: ComputeSection, scratch: Path, inputs: list[Path]) -> Iterator[Crew]:
    """All work has stopped when this ends, so that none writes in a folder that is being removed."""
    with ExitStack() as stack:

        def stoppable(spread: Callable[..., Any]) -> Spread:
            return lambda work, items: stack.enter_context(closing(spread(work, items)))

        if compute.workers is None and compute.scheduler is None:
            yield Crew(stoppable(in_threads))
            return
        client = _connect(compute, scratch, stack)
        on_dask = stoppable(partial(_on_dask, client))
        if all(client.run(_can_write_beside, Path(tempfile.mkdtemp(dir=scratch))).values()):
            paths = [path.absolute() for path in inputs]
            yield Crew(on_dask, None, all(sizes == _sizes(paths) for sizes in client.run(_sizes, paths).values()))
        else:
            yield Crew(stoppable(in_threads), on_dask)


def _can_write_beside(token: Path) -> bool:
    try:
        with tempfile.TemporaryFile(dir=token.parent):
            return token.is_dir()
    except OSError:
        return False


def _sizes(paths: list[Path]) -> list[int] | None:
    try:
        return [path.stat().st_size for path in paths]
    except OSError:
        return None


def _on_dask(client: Any, work: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
    # Data goes inside tasks and is never scattered, so the scheduler can redo what a dead worker held.
    shared = client.submit(_unchanged, _Opaque(work), pure=False)
    in_hand = 2 * max(sum(client.nthreads().values()), 1)
    return in_order(lambda item: client.submit(_do, shared, _Opaque(item), pure=False), items, in_hand)


class _Opaque:
    """Keeps Dask from walking through the contents in search of tasks."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _unchanged(work: _Opaque) -> _Opaque:
    return work


def _do(work: _Opaque, item: _Opaque) -> Any:
    return work.content(item.content)


def _connect(compute: ComputeSection, scratch: Path, stack: ExitStack) -> Any:
    try:
        import dask
        import distributed
    except ImportError:
        raise InputError("--workers and --scheduler need Dask. Install it with: pip install 'georisk[dask]'") from None

    if compute.workers and compute.scheduler:
        raise InputError("Give --workers for a local cluster or --scheduler for a running one, not both.")
    stack.enter_context(dask.config.set({f"distributed.{key}": value for key, value in _SETTINGS.items()}))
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
