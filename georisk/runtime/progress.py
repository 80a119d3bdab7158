"""How far a long piece of work has come."""

import time


class Progress:
    """Times each stage and shows nothing. The command line has a subclass that draws a bar."""

    def __init__(self) -> None:
        self._starts: dict[str, float] = {}

    def start(self, stage: str, rows: int | None = None) -> None:
        self._starts[stage] = time.perf_counter()

    def advance(self, rows: int) -> None:
        pass

    def seconds(self) -> dict[str, float]:
        ends = [*list(self._starts.values())[1:], time.perf_counter()]
        return {stage: round(end - start, 3) for (stage, start), end in zip(self._starts.items(), ends, strict=True)}
