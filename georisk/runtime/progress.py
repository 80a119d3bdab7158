"""How far a long piece of work has come."""

import time
from collections.abc import Callable

# It is called with the stage, the rows done so far, and the rows that the stage has if that is known.
Listener = Callable[[str, int, int | None], None]


class Progress:
    """Times each stage, and tells a listener if there is one."""

    def __init__(self, listener: Listener | None = None) -> None:
        self._tell = listener or (lambda *_: None)
        self._starts: dict[str, float] = {}

    def start(self, stage: str, rows: int | None = None, unit: str = "") -> None:
        """A stage that counts something else than rows says so in its name."""
        stage += f" ({unit})" * bool(unit)
        self._starts[stage] = time.perf_counter()
        self._stage, self._done, self._rows = stage, 0, rows
        self.advance(0)

    def advance(self, rows: int) -> None:
        self._done += rows
        self._tell(self._stage, self._done, self._rows)

    def seconds(self) -> dict[str, float]:
        ends = [*list(self._starts.values())[1:], time.perf_counter()]
        return {stage: round(end - start, 3) for (stage, start), end in zip(self._starts.items(), ends, strict=True)}
