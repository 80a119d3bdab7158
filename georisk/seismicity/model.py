"""A source model for some places: the sources that reach them, each with its weight and its equation."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely

from georisk.hazard.equations import DEEPEST_KM, EQUATIONS, usual_equation
from georisk.io.arrays import distinct
from georisk.io.compressed import suffix_of
from georisk.io.errors import InputError, listing
from georisk.io.remarks import note, warn
from georisk.io.values import folded
from georisk.io.xml import root_tag
from georisk.kernel.sphere import on_plane
from georisk.recipe.sections import SourceFile, SourcesSection
from georisk.seismicity.entries import Entry, Source
from georisk.seismicity.nrml import read_source_model
from georisk.seismicity.zone_files import read_zones
from georisk.seismicity.zones import Zone

_ACTIVE_CRUST = r"|active( shallow)?( crust(al)?)?|shallow default|shallow (active )?crust(al)?|asc"
# For a source whose ruptures are not known.
_MARGIN_KM = 50


@dataclass(frozen=True)
class Branch:
    source: Source
    equation: str
    weight: float


@dataclass(frozen=True)
class SourceModel:
    settings: SourcesSection
    branches: list[Branch]

    @property
    def levels_g(self) -> np.ndarray:
        return np.array(
            [float(f"{level:.6g}") for level in np.geomspace(*self.settings.levels_g, self.settings.levels)]
        )

    @property
    def paths(self) -> list[Path]:
        return [file.path for file in self.settings.files]


def source_model_for(settings: SourcesSection, lon: np.ndarray, lat: np.ndarray) -> SourceModel:
    """A source that cannot be used stops the run only if it could reach one of the places."""
    if len({(file.path.resolve(), file.layer) for file in settings.files}) < len(settings.files):
        raise InputError("A file of sources is given twice. Keep one.")
    few = distinct(np.round(lon * 20), np.round(lat * 20))[1]
    branches, names = [], set[str]()
    for file in settings.files:
        is_nrml = suffix_of(file.path) == ".xml" and root_tag(file.path) == "nrml"
        entries = list(read_source_model(file.path, settings) if is_nrml else read_zones(file, settings))
        names |= {name for entry in entries for name in _names(entry)}
        near = [entry for entry in entries if _may_reach(entry, lon[few], lat[few], settings.max_distance_km)]
        note(f"Of the {len(entries):,} sources in {file.path.name}, {len(near):,} are near enough to count.")
        for source in _merged(source for entry in _usable(near, file, settings) for source in entry.sources):
            equations = settings.equations or {usual_equation(source.scaling.has_size): 1.0}
            branches += [Branch(source, name, share * (file.weight or 1)) for name, share in equations.items()]
    if strange := [name for name in (*settings.leave_out, *settings.accept) if folded(name) not in names]:
        raise InputError(f"`leave_out` or `accept` has {listing(strange)}, which is no source's id, kind or region.")
    if not branches:
        raise InputError(
            f"No source is within {settings.max_distance_km:g} km of the places, which lie at longitude "
            f"{lon.min():.2f} to "
            f"{lon.max():.2f}, latitude {lat.min():.2f} to {lat.max():.2f}. Check that both are for the same area."
        )
    _remark(branches, settings)
    return SourceModel(settings, branches)


def _names(entry: Entry) -> set[str]:
    return {folded(name) for name in (entry.id, entry.kind, entry.region, entry.unread) if name}


def _may_reach(entry: Entry, lon: np.ndarray, lat: np.ndarray, most_km: float) -> bool:
    if not len(entry.places):
        return True
    own, places = (on_plane(*where, *entry.places[0]) for where in (entry.places.T, (lon, lat)))
    if np.abs(places).min() > np.abs(own).max() + most_km + 400:
        return False
    if len(entry.sources) == 1 and len(entry.sources[0].rates):
        # The places were thinned to one in about 5 km.
        return bool(entry.sources[0].within(lon, lat, most_km + 8).any())
    hull = shapely.multipoints(np.column_stack([own.real, own.imag])).convex_hull.buffer(most_km + _MARGIN_KM)
    return bool(shapely.contains_xy(hull, places.real, places.imag).any())


def _usable(entries: list[Entry], file: SourceFile, settings: SourcesSection) -> list[Entry]:
    unwanted, accepted = ({folded(name) for name in names} for names in (settings.leave_out, settings.accept))
    if left_out := [entry.id for entry in entries if _names(entry) & unwanted]:
        warn(f"The hazard is too low by these sources of {file.path.name}, which are left out: {listing(left_out, 8)}.")
    kept = [entry for entry in entries if not _names(entry) & unwanted]
    if unread := [entry for entry in kept if entry.unread]:
        kinds = sorted({entry.unread for entry in unread})
        raise InputError(
            f"{file.path}: {listing(kinds)} is not read, and these sources have it: "
            f"{listing((e.id for e in unread), 8)}. "
            f"To go on without them, give --set 'sources.leave_out={_as_toml(kinds)}'."
        )
    foreign = [entry for entry in kept if not re.fullmatch(_ACTIVE_CRUST, folded(entry.region.replace("_", " ")))]
    if refused := [entry for entry in foreign if not _names(entry) & accepted]:
        regions = sorted({entry.region for entry in refused})
        raise InputError(
            f"{file.path}: the equations were made for active shallow crust, and not for {listing(regions)}, where "
            "these "
            f"sources are: {listing((entry.id for entry in refused), 8)}. To use them all the same, give "
            f"--set 'sources.accept={_as_toml(regions)}'. `sources.leave_out` leaves them out."
        )
    if foreign:
        warn(
            f"The equation was not made for {listing(sorted({e.region for e in foreign}))}, and is used there for "
            f"{len(foreign):,} sources."
        )
    return kept


def _as_toml(names: list[str]) -> str:
    return "[" + ", ".join(f'"{name}"' for name in names) + "]"


def _merged(sources: Iterable[Source]) -> Iterator[Source]:
    """Points that differ only in their place and rate become one source for each square of four degrees."""
    alike: defaultdict[tuple, list[Zone]] = defaultdict(list)
    for source in (source for source in sources if len(source.rates)):
        if not isinstance(source, Zone) or source.shares is None:
            yield source
            continue
        arrays = source.magnitudes, np.log(source.rates / source.rates.sum()).round(3), source.planes, source.depths
        alike[source.scaling, source.lon[0] // 4, source.lat[0] // 4, *(array.tobytes() for array in arrays)].append(
            source
        )
    for points in alike.values():
        totals = np.array([point.rates.sum() for point in points])
        lon, lat = np.array([(point.lon[0], point.lat[0]) for point in points]).T
        name = points[0].name + " and points like it" * (len({point.name for point in points}) > 1)
        rates = np.sum([point.rates for point in points], axis=0)
        yield replace(points[0], name=name, rates=rates, lon=lon, lat=lat, shares=totals / totals.sum())


def _remark(branches: list[Branch], settings: SourcesSection) -> None:
    used = sorted({branch.equation for branch in branches})
    shares: dict[str, float] = {str(name): share for name, share in (settings.equations or {}).items()}
    named = [f"{name}{f' ({shares[name]:.0%})' if len(shares) > 1 else ''}: {EQUATIONS[name].title}" for name in used]
    note(
        f"Shaking is from {'; '.join(named)}. It is cut at {settings.truncation:g} σ and {settings.max_distance_km:g} "
        "km."
    )
    if len(settings.files) > 1:
        weights = listing(f"{file.path.name} at {file.weight:g}" for file in settings.files)
        note(f"The rates of the sources are added with these weights: {weights}.")
    outside = {
        branch.source.name
        for branch in branches
        if branch.source.deepest_km > DEEPEST_KM
        or (branch.source.magnitudes.clip(*EQUATIONS[branch.equation].magnitudes) != branch.source.magnitudes).any()
    }
    if outside:
        warn(
            "Some magnitudes or depths are outside the equation's range, in these sources: "
            f"{listing(sorted(outside), 8)}."
        )
