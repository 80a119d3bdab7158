"""Progress on standard error: a bar at a terminal, and plain lines in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from georisk.runtime.progress import Progress

SECONDS_BETWEEN_LINES = 5


class _Shown(Progress):
    def __init__(self, bar: Any = None) -> None:
        super().__init__()
        self._bar = bar
        self._stage, self._rows, self._done = "", 0, 0
        self._began = self._printed = time.perf_counter()

    def start(self, stage: str, rows: int | None = None) -> None:
        super().start(stage, rows)
        self._stage, self._rows, self._done, self._began = stage, rows or 0, 0, time.perf_counter()
        if self._bar:
            for task in self._bar.task_ids:
                self._bar.remove_task(task)
            self._bar.add_task(stage, total=rows, pace="")
        else:
            print(f"{stage}...", file=sys.stderr)

    def advance(self, rows: int) -> None:
        self._done += rows
        now = time.perf_counter()
        speed = self._done / (now - self._began)
        pace = f"{self._done:,} rows, {speed:,.0f} a second"
        pace += f", {max(self._rows - self._done, 0) / speed:,.0f} s left" if self._rows and speed else ""
        if self._bar:
            self._bar.update(self._bar.task_ids[0], completed=self._done, pace=pace)
        elif now - self._printed > SECONDS_BETWEEN_LINES or self._done == self._rows:
            print(f"{self._stage}: {pace}", file=sys.stderr)
            self._printed = now


@contextmanager
def shown_progress() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield _Shown()
        return
    from rich import console, progress

    columns = (progress.SpinnerColumn(), "{task.description}", progress.BarColumn(), "{task.fields[pace]}")
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        yield _Shown(bar)
