"""Progress on standard error: a bar at a terminal, and plain lines in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from georisk.runtime.progress import Listener

SECONDS_BETWEEN_LINES = 5


class _Display:
    def __init__(self, bar: Any = None) -> None:
        self._bar = bar
        self._began = self._printed = time.perf_counter()

    def __call__(self, stage: str, done: int, rows: int | None) -> None:
        now = time.perf_counter()
        if not done:
            self._start(stage, rows, now)
            return
        speed = done / (now - self._began)
        pace = f"{done:,}{'' if stage.endswith(')') else ' rows'}, {speed:,.0f} a second" + (
            f", {max(rows - done, 0) / speed:,.0f} s left" if rows else ""
        )
        if self._bar:
            self._bar.update(self._bar.task_ids[0], completed=done, pace=pace)
        elif now - self._printed > SECONDS_BETWEEN_LINES or done == rows:
            print(f"{stage}: {pace}", file=sys.stderr)
            self._printed = now

    def _start(self, stage: str, rows: int | None, now: float) -> None:
        self._began = now
        if self._bar:
            for task in self._bar.task_ids:
                self._bar.remove_task(task)
            self._bar.add_task(stage, total=rows, pace="")
        else:
            print(f"{stage}...", file=sys.stderr)


@contextmanager
def shown_progress() -> Iterator[Listener]:
    if not sys.stderr.isatty():
        yield _Display()
        return
    from rich import console, progress

    columns = (progress.SpinnerColumn(), "{task.description}", progress.BarColumn(), "{task.fields[pace]}")
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        yield _Display(bar)
