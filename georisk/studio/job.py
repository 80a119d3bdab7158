"""A run in a process of its own, so that a crash or a cancel loses nothing. That process runs this module."""

import json
import os
import signal
import subprocess
import sys
import tomllib
from contextlib import suppress
from threading import Thread
from typing import Any

import tomli_w

import georisk
from georisk.io.errors import part_at_fault
from georisk.studio.workspace import Workspace, stamp


class Job:
    """`news` has its `state`: running, done, failed or cancelled; and its progress, or its error."""

    def __init__(self, workspace: Workspace, settings: dict[str, Any]) -> None:
        self.name, self._workspace = stamp(), workspace
        self.news: dict[str, Any] = {"state": "running", "name": self.name, "stage": "", "done": 0, "rows": None}
        (scratch := workspace.inside(".scratch")).mkdir(exist_ok=True)
        command = [sys.executable, "-P", "-m", __name__, str(workspace.inside("results", self.name))]
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "encoding": "utf-8"}
        self._process = subprocess.Popen(
            command, cwd=workspace.folder, env=os.environ | {"TMPDIR": str(scratch)}, **pipes
        )
        Thread(target=self._follow, args=[tomli_w.dumps(settings)], daemon=True).start()

    @property
    def is_running(self) -> bool:
        return bool(self.news["state"] == "running")

    def cancel(self) -> None:
        self.news["cancelled"] = True
        self._process.terminate()

    def _follow(self, recipe: str) -> None:
        assert self._process.stdin and self._process.stdout
        with self._process, suppress(BrokenPipeError):
            self._process.stdin.write(json.dumps(recipe))
            self._process.stdin.close()
            for line in self._process.stdout:
                self.news |= json.loads(line)
        if self.name in self._workspace.results():
            self.news["state"] = "done"
        elif self.news.get("cancelled"):
            self.news["state"] = "cancelled"
        else:
            error = self.news.get("error", "The run stopped with no reason given. There may not be enough memory.")
            self.news |= {"state": "failed", "error": self._workspace.shown(error)}


def _run(out: str) -> None:
    def tell(**news: object) -> None:
        """If the studio has gone, this fails, and that ends the run."""
        print(json.dumps(news), flush=True)

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        recipe = tomllib.loads(json.load(sys.stdin))
        georisk.assess(recipe, out, progress=lambda stage, done, rows: tell(stage=stage, done=done, rows=rows)).close()
    except georisk.InputError as error:
        tell(error=str(error), part=part_at_fault(error))
    except (KeyboardInterrupt, BrokenPipeError):
        os._exit(130)
    except OSError as error:
        tell(error=f"{error.filename or 'A file'}: {error.strerror or error}.")


if __name__ == "__main__":
    _run(sys.argv[1])
