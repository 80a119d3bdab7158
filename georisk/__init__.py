"""Seismic risk maps from building footprints and hazard rasters.

The names in `__all__` are the public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from georisk.api import (
    assess,
    compare_results,
    compute_hazard,
    derive_fragility,
    describe_model,
    draft_recipe,
    explore,
    export_model,
    export_result,
    fit_fragility,
    identify_modes,
    list_models,
    make_plan,
    open_result,
    run_demo,
    screen_buildings,
    simulate_shaking,
    write_form,
    write_region_reports,
    write_report,
)
from georisk.io.errors import InputError
from georisk.runtime.version import VERSION

if TYPE_CHECKING:
    from georisk.query.result import Result
    from georisk.studio.app import create_studio
    from georisk.web.app import create_app

__version__ = VERSION
__all__ = [
    "InputError",
    "Result",
    "assess",
    "compare_results",
    "compute_hazard",
    "create_app",
    "create_studio",
    "derive_fragility",
    "describe_model",
    "draft_recipe",
    "explore",
    "export_model",
    "export_result",
    "fit_fragility",
    "identify_modes",
    "list_models",
    "make_plan",
    "open_result",
    "run_demo",
    "screen_buildings",
    "simulate_shaking",
    "write_form",
    "write_region_reports",
    "write_report",
]

# Imported on first use, so that the command line starts at once.
_HOMES = {"Result": "georisk.query.result", "create_app": "georisk.web.app", "create_studio": "georisk.studio.app"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'georisk' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
