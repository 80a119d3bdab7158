"""Faults that show only once every row has been seen. Each stops the run before anything is published."""

from itertools import groupby

import numpy as np

from georisk.analysis.tally import Tally
from georisk.engine.study import Study
from georisk.exposure.attributes import CATEGORIES
from georisk.exposure.spellings import GROUND_TYPES
from georisk.hazard.grids import SiteGrid
from georisk.hazard.hazard import Hazard
from georisk.hazard.motion import FARTHEST_KM
from georisk.io.crs import described
from georisk.io.errors import InputError, concerning, listing
from georisk.recipe.sections import MATERIALS

MOST_UNKNOWNS_SHOWN = 200


def check_run(study: Study, tally: Tally) -> None:
    status = tally.of("status")
    with concerning("buildings"):
        _check_rows(study.layout.source, tally)
    with concerning("hazard"):
        if not status.keys() & {"ok", "no_model"}:
            raise InputError(_off_the_hazard(study, tally))
        with concerning("columns"):
            if tally.unknown and (study.inventory.settings.unknown == "stop" or "ok" not in status):
                raise InputError(_unknown_values(study, tally))
        _check_order(study.analysis.hazard, tally)


def _check_rows(source: str, tally: Tally) -> None:
    status = tally.of("status")
    if not tally.rows:
        raise InputError(f"{source}: it has no rows. Check the file, and its layer or sheet.")
    if status.keys() == {"excluded"}:
        raise InputError(f"{source}: every row is excluded, as no building or by the recipe's `exclude`.")
    if not tally.bounds:
        raise InputError(
            f"{source}: no row has a position in longitude and latitude. Write degrees as decimals, such as "
            "19.4208. If its coordinates are in metres, give their CRS with --crs, such as --crs EPSG:32634."
        )


def _check_order(hazard: Hazard, tally: Tally) -> None:
    if tally.of("assumed").get("hazard_falling", 0) > tally.of("status")["ok"] / 10 and hazard.falls_in_most_cells():
        given = [f"{item['return_period'] or ''} {item['file']}".strip() for item in hazard.describe()]
        if not any(item["return_period"] for item in hazard.describe()):
            raise InputError(
                f"{listing(dict.fromkeys(given))}: most of its curves rise with the level of shaking, and must fall. "
                "Look for a zero before a higher figure, and check that they are chances of exceedance."
            )
        raise InputError(
            "In most cells the shaking falls as the return period grows, so the maps are probably swapped. "
            f"Check which is which: {listing(given)}."
        )


def _off_the_hazard(study: Study, tally: Tally) -> str:
    assert tally.bounds
    west, south, east, north = tally.bounds
    hazard = study.analysis.hazard
    extents = {source.path.name: bounds for source in hazard.sources if (bounds := source.grid.bounds())}
    shown = {described(bounds): name for name, bounds in reversed(extents.items())}
    message = f"{study.layout.source}: no building has any shaking.\n  The buildings: {described(tally.bounds)}"
    message += "".join(f"\n  {name}: {extent}" for extent, name in shown.items())
    if any(isinstance(grid, SiteGrid) for grid in hazard.grids):
        return message + "\nNo source is near enough. Check that both are for the same place."
    if not hazard.sources:
        return message + f"\nThey are all over {FARTHEST_KM:,} km from the epicentre. Give its longitude first."

    def overlaps(lon: np.ndarray, lat: np.ndarray) -> bool:
        lon, lat = (axis.ravel() for axis in np.meshgrid(lon, np.clip(lat, -90, 90)))
        return bool(np.all([grid.cells(lon, lat) >= 0 for grid in hazard.grids], axis=0).any())

    across, up = np.linspace(west, east, 20), np.linspace(south, north, 20)
    if overlaps(across, up):
        return message + "\nThey lie where the map has no data. Give one that covers them."
    if overlaps(up, across):
        return message + "\nThey would overlap the hazard if longitude and latitude were swapped. Swap them."
    return message + "\nCheck that both are for the same place, and the buildings' CRS (--crs)."


def _unknown_values(study: Study, tally: Tally) -> str:
    lines = [f"{study.layout.source}: these values are not known."]
    ordered = sorted(tally.unknown.items(), key=lambda item: (item[0][0], -item[1], item[0][1]))
    for ours, group in groupby(ordered, lambda item: item[0][0]):
        items = list(group)
        lines.append(
            f"  {ours}" + (f" (column '{study.layout.columns[ours]}'):" if ours in study.layout.columns else ":")
        )
        lines += [f"    {count:>9,} × '{value}'" for (_, value), count in items[:MOST_UNKNOWNS_SHOWN]]
        lines += [f"    and {len(items) - MOST_UNKNOWNS_SHOWN:,} more"] if len(items) > MOST_UNKNOWNS_SHOWN else []
        lines.append(f"    {_remedy(study, ours)}")
    lines.append(
        "`georisk init` writes a recipe with these to fill in. To ignore a column, give --column NAME=. "
        'To leave such rows without results, set `unknown = "skip"` under [buildings].'
    )
    return "\n".join(lines)


def _remedy(study: Study, ours: str) -> str:
    if ours in ("class", "taxonomy") or not any(model.rules for model in study.models):
        classes = [name for model in study.models for name in (*model.classes, *model.mixes)]
        return f"Give each a class, or map it under [typology.mapping]. The classes are: {listing(classes, 12)}."
    if ours == "material" and len(study.models) == 1 and study.models[0].fallback != "none":
        return f"Correct any misspelling. For what {study.models[0].name} has no rule for, set `model.fallback`."
    meanings = {"material": MATERIALS, "ground_type": GROUND_TYPES}.get(ours) or dict.fromkeys(
        CATEGORIES[ours].values()
    )
    return f"Translate them under [buildings.values.{ours}], to: {listing(meanings)}."
