"""OpenQuake's source models, in NRML 0.4 and 0.5."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from georisk.hazard.rupture import fault_geometry, number_in, positions
from georisk.io.errors import InputError
from georisk.io.xml import attribute, child, number_at, numbers_in, read_xml
from georisk.recipe.sections import SourcesSection
from georisk.seismicity.entries import Entry, Source
from georisk.seismicity.faults import Fault
from georisk.seismicity.magnitudes import Law, checked_law, gutenberg_richter
from georisk.seismicity.ruptures import AREA_LAWS, Scaling
from georisk.seismicity.zones import Zone

_KINDS = ("areaSource", "pointSource", "multiPointSource", "simpleFaultSource")
_LAWS = ("truncGutenbergRichterMFD", "incrementalMFD", "arbitraryMFD")


def read_source_model(path: Path, settings: SourcesSection) -> Iterator[Entry]:
    if (model := read_xml(path).find("sourceModel")) is None:
        raise InputError(
            f"{path}: it holds no <sourceModel>. For a logic tree, give each of its files with its weight."
        )
    for group in [model, *model.iter("sourceGroup")]:
        for element in (element for element in group if element.tag != "sourceGroup"):
            name, region = (
                attribute(element, "id", path),
                element.get("tectonicRegion", group.get("tectonicRegion", "")),
            )
            unread = _unread(element, group)
            try:
                sources = [] if unread else _sources(element, name, settings, path)
            except InputError as error:
                raise InputError(f"{path}, source '{name}': {str(error).removeprefix(f'{path}: ')}") from None
            yield Entry(name, element.tag, region.strip(), _places(element, path), sources, unread)


def _unread(source: Element, group: Element) -> str:
    if source.tag not in _KINDS:
        return source.tag
    if "mutex" in (group.get("src_interdep"), group.get("rup_interdep")) or group.get("cluster", "").lower() == "true":
        return "mutex"
    if group.get("grp_probability") not in (None, "1", "1.0"):
        return "grp_probability"
    laws = [item.get("kind", item.tag) for item in source if item.tag.endswith("MFD")]
    strange = [law for law in laws if law not in _LAWS] + [
        item.tag for item in source if item.tag in ("hypoList", "slipList")
    ]
    scaling = (source.findtext("magScaleRel") or "").strip()
    return next(iter(strange), scaling if scaling not in AREA_LAWS else "")


def _places(source: Element, path: Path) -> np.ndarray:
    """Whatever its kind. Lists under an edge or a profile have depths too."""
    in_depth = any("Edge" in item.tag or item.tag in ("profile", "griddedSurface") for item in source.iter())
    lists = [numbers_in(item.text, path) for item in source.iter() if item.tag in ("pos", "posList")]
    axes = 3 if in_depth else 2
    found = [np.reshape(values, (-1, axes))[:, :2] for values in lists if len(values) % axes == 0]
    found += [
        np.array([[number_at(item, axis, path) for axis in ("lon", "lat")]])
        for item in source.iter()
        if item.get("lon")
    ]
    return np.vstack([np.zeros((0, 2)), *found])


def _sources(source: Element, name: str, settings: SourcesSection, path: Path) -> list[Source]:
    geometry = child(source, source.tag.replace("Source", "Geometry"), path)
    layer = (number_in(geometry, tag, path) for tag in ("upperSeismoDepth", "lowerSeismoDepth"))
    scaling = Scaling(
        (child(source, "magScaleRel", path).text or "").strip(), number_in(source, "ruptAspectRatio", path), *layer
    )
    if not (0 < scaling.aspect <= 100 and 0 <= scaling.top_km < scaling.bottom_km <= 700):
        raise InputError("it needs an aspect ratio above 0, and an upper depth above its lower.")
    if source.tag == "simpleFaultSource":
        law, (lon, lat, dip, *_) = _law(source, settings.magnitude_step, path), fault_geometry(geometry, path)
        return [Fault(name, *law, lon, lat, dip, _rake(number_in(source, "rake", path)), scaling)]
    planes = _shares(source, "nodalPlane", ("strike", "dip", "rake"), path)
    depths = _shares(source, "hypoDepth", ("depth",), path)
    if not ((planes[:, 1] > 0) & (planes[:, 1] <= 90)).all() or not ((depths[:, 0] >= 0) & (depths[:, 0] <= 700)).all():
        raise InputError("each dip must be above 0° and up to 90°, and each depth from 0 to 700 km.")
    planes[:, 2] = list(map(_rake, planes[:, 2]))
    lon, lat = positions(geometry, 2, path).T
    zone = Zone(name, np.zeros(0), np.zeros(0), lon, lat, planes, depths, scaling, settings.spacing_km)
    if source.tag == "areaSource":
        magnitudes, rates = _law(source, settings.magnitude_step, path)
        if len(lon) < 3 or not zone.outline.area > 0:
            raise InputError("its outline has no area.")
        return [replace(zone, magnitudes=magnitudes, rates=rates)]
    many = source.tag == "multiPointSource"
    laws = (
        _many_laws(child(source, "multiMFD", path), len(lon), settings.magnitude_step, path)
        if many
        else [_law(source, settings.magnitude_step, path)]
    )
    if len(laws) != len(lon):
        raise InputError("it needs one position for each law of magnitudes.")
    return [
        replace(zone, magnitudes=magnitudes, rates=rates, lon=lon[at : at + 1], lat=lat[at : at + 1], shares=np.ones(1))
        for at, (magnitudes, rates) in enumerate(laws)
    ]


def _rake(rake: float) -> float:
    if not -180 <= rake <= 180:
        raise InputError("a rake must be from −180° to 180°.")
    return rake


def _shares(source: Element, tag: str, names: tuple[str, ...], path: Path) -> np.ndarray:
    rows = np.array([[number_at(item, name, path) for name in (*names, "probability")] for item in source.iter(tag)])
    if not len(rows) or not np.isfinite(rows).all() or (rows[:, -1] < 0).any() or abs(rows[:, -1].sum() - 1) > 0.0011:
        raise InputError(f"the probabilities of its <{tag}> must sum to 1.")
    rows[:, -1] /= rows[:, -1].sum()
    return rows


def _law(source: Element, step: float, path: Path) -> Law:
    if (law := next((item for item in source if item.tag in _LAWS), None)) is None:
        raise InputError("it has no law of magnitudes.")
    if law.tag == _LAWS[0]:
        a, b, least, most = (number_at(law, name, path) for name in ("aValue", "bValue", "minMag", "maxMag"))
        return gutenberg_richter(a, b, least, most, step, str(path))
    rates = _listed(law, "occurRates", path)
    if law.tag == _LAWS[2]:
        return checked_law(_listed(law, "magnitudes", path), rates, str(path))
    return checked_law(
        number_at(law, "minMag", path) + number_at(law, "binWidth", path) * np.arange(len(rates)), rates, str(path)
    )


def _listed(parent: Element, tag: str, path: Path) -> np.ndarray:
    return np.array(numbers_in(child(parent, tag, path).text, path))


def _many_laws(law: Element, points: int, step: float, path: Path) -> list[Law]:
    def each(tag: str) -> np.ndarray:
        if len(values := _listed(law, tag, path)) not in (1, points):
            raise InputError(f"its <{tag}> needs one number, or one for each point.")
        return np.broadcast_to(values, points)

    if law.get("kind") == _LAWS[0]:
        rows = zip(*map(each, ("a_val", "b_val", "min_mag", "max_mag")), strict=True)
        return [gutenberg_richter(a, b, least, most, step, str(path)) for a, b, least, most in rows]
    lengths, rates = each("lengths"), _listed(law, "occurRates", path)
    if (lengths < 0).any() or lengths.sum() != len(rates):
        raise InputError("its <lengths> must sum to the number of its <occurRates>.")
    cuts = np.cumsum(lengths).astype(int)[:-1]
    if law.get("kind") == _LAWS[2]:
        magnitudes = np.split(_listed(law, "magnitudes", path), cuts)
    else:
        rows = zip(each("min_mag"), each("bin_width"), lengths, strict=True)
        magnitudes = [least + width * np.arange(count) for least, width, count in rows]
    return [checked_law(*pair, str(path)) for pair in zip(magnitudes, np.split(rates, cuts), strict=True)]
