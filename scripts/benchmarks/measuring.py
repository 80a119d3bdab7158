"""Timing whole processes, and keeping the table of ratios."""

import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil

GEORISK = [sys.executable, "-m", "georisk"]
Command = Sequence[str | Path]


@dataclass(frozen=True)
class Run:
    """`own_share` is the first process's part of the CPU time of them all."""

    seconds: float
    peak_gb: float
    own_share: float


class ProcessWatch:
    """Resident memory and CPU time, over a process and all its children."""

    def __init__(self, pid: int) -> None:
        self.peak_gb, self.cpu_s = 0.0, {pid: 1e-9}
        self._process, self._done = psutil.Process(pid), threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        while not self._done.wait(0.05):
            with suppress(psutil.Error):
                members = [self._process, *self._process.children(recursive=True)]
                self.cpu_s |= {member.pid: sum(member.cpu_times()[:2]) for member in members}
                self.peak_gb = max(self.peak_gb, sum(member.memory_info().rss for member in members) / 1e9)

    def stop(self) -> float:
        self._done.set()
        return self.peak_gb


def timed(command: Command, folder: Path | None = None) -> Run:
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
        watch = ProcessWatch(process.pid)
        code = process.wait()
        run = Run(time.perf_counter() - start, watch.stop(), watch.cpu_s[process.pid] / sum(watch.cpu_s.values()))
        log.seek(0)
        if code:
            raise SystemExit(f"{command} failed:\n{log.read()[-3000:]}")
    return run


def in_turns(*commands: Command, repeats: int) -> list[Run]:
    """Each command's median time and highest memory. They take turns, so that noise falls on all alike."""
    rounds = [[timed(command) for command in commands] for _ in range(repeats)]
    return [
        Run(
            statistics.median(run.seconds for run in runs),
            max(run.peak_gb for run in runs),
            max(run.own_share for run in runs),
        )
        for runs in zip(*rounds, strict=True)
    ]


def median_seconds(*works: Callable[[], object], repeats: int) -> list[float]:
    def once(work: Callable[[], object]) -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    rounds = [[once(work) for work in works] for _ in range(repeats + 1)]
    return [statistics.median(times) for times in zip(*rounds[1:], strict=True)]


@dataclass
class Bench:
    """The folder for inputs, the settings, and the targets that were missed."""

    folder: Path
    repeats: int
    openquake: Path | None
    terracotta: Path | None
    release: Path | None
    missed: list[str] = field(default_factory=list)

    def report(self, what: str, figure: float, unit: str, at_most: float = 0, at_least: float = 0) -> None:
        met = figure <= at_most if at_most else figure >= at_least
        target = f"at most {at_most:g}" if at_most else f"at least {at_least:g}"
        print(f"  {'met   ' if met else 'MISSED'} {what}: {figure:.3g}{unit} ({target}{unit})", flush=True)
        self.missed += [] if met else [what]

    @staticmethod
    def say(text: str) -> None:
        print(f"         {text}", flush=True)
