"""Seismic risk maps from building footprints and hazard rasters.

The names in `__all__` are the public API. Every submodule is private.
"""

from importlib import import_module
from typing import Any

from georisk.io.errors import InputError

__version__ = "0.1.0"
__all__ = ["InputError", "Result", "assess", "create_app", "open_result"]

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "Result": "georisk.query.result",
    "assess": "georisk.engine.run",
    "create_app": "georisk.web.app",
    "open_result": "georisk.query.result",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'georisk' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
