"""The town's plan, in metres from its centre: a river, districts with streets of their own, and buildings."""

from dataclasses import dataclass

import numpy as np
import shapely


@dataclass(frozen=True)
class Style:
    """How a district is built. Lengths are in metres."""

    plots: int
    frontage: float
    depth: float
    gap: float
    street: float
    crooked: float
    storeys: tuple[int, int]
    years: tuple[int, int]
    masonry: float


OLD = Style(7, 9.5, 14, 0, 6, 9, (2, 5), (1780, 1920), 0.98)
INNER = Style(6, 14, 15, 0.2, 11, 3, (3, 5), (1915, 1965), 0.8)
BLOCKS = Style(2, 56, 14, 12, 24, 0, (4, 11), (1958, 2018), 0.5)
HOUSES = Style(7, 15, 11, 5, 11, 6, (1, 3), (1940, 2020), 0.6)
WORKS = Style(3, 46, 30, 12, 18, 0, (1, 2), (1965, 2020), 0.1)

# The middle of each district, the bearing of its streets, and its style.
DISTRICTS = {
    "Old Town": (0, 60, 20, OLD),
    "Market": (-760, 260, -8, INNER),
    "Station": (720, 330, 35, INNER),
    "Bridgefoot": (160, -760, 12, INNER),
    "North Estates": (-60, 1130, 4, BLOCKS),
    "Orchards": (-1560, 1050, -28, HOUSES),
    "Westbank": (-1900, -150, 10, HOUSES),
    "Meadows": (-820, -1380, -15, HOUSES),
    "Hillside": (1480, 1280, 48, HOUSES),
    "Millfields": (1900, -200, 25, WORKS),
    "South Gardens": (1000, -1480, 30, HOUSES),
}


def river() -> shapely.LineString:
    x = np.linspace(-5000, 5000, 300)
    return shapely.LineString(np.column_stack([x, -420 + 0.1 * x + 230 * np.sin(x / 640 + 4) + 60 * np.sin(x / 230)]))


def outskirts(angle: np.ndarray) -> np.ndarray:
    """How far the town reaches. It runs further along its main roads."""
    return 2250 + 260 * np.cos(2 * angle) + 250 * np.cos(5 * angle) + 90 * np.sin(11 * angle)


def district_outlines() -> np.ndarray:
    middles = shapely.multipoints([district[:2] for district in DISTRICTS.values()])
    angle = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    limit = shapely.Polygon((outskirts(angle) + 60)[:, None] * np.column_stack([np.cos(angle), np.sin(angle)]))
    return shapely.intersection(
        shapely.get_parts(shapely.voronoi_polygons(middles, extend_to=limit, ordered=True)), limit
    )


def build_town(rng: np.random.Generator) -> dict[str, np.ndarray]:
    open_ground = shapely.union_all(
        [river().buffer(42), *shapely.buffer(shapely.points(rng.uniform(-1900, 1900, (16, 2))), 75)]
    )
    parts = []
    for outline, (x, y, bearing, style) in zip(district_outlines(), DISTRICTS.values(), strict=True):
        footprints, block = _street_grid(x, y, np.radians(bearing), style, rng)
        land = outline.buffer(-6).difference(open_ground)
        shapely.prepare(land)
        east, north = shapely.get_coordinates(shapely.centroid(footprints)).T
        thinning = np.hypot(east, north) / outskirts(np.arctan2(north, east))
        built = shapely.contains(land, footprints) & (rng.random(len(block)) > 0.02 + 0.75 * thinning**9)
        parts.append({"geometry": footprints[built], **_attributes(block[built], style, rng)})
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _street_grid(
    x: float, y: float, bearing: float, style: Style, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Footprints in rows, back to back, and the block that each is in."""
    long, short = style.plots * style.frontage + style.street, 2 * (style.depth + style.gap) + 2 + style.street
    columns, rows = np.arange(-1700 // long, 1700 / long), np.arange(-1700 // short, 1700 / short)
    column, row, side, plot = (a.ravel() for a in np.meshgrid(columns, rows, [0, 1], np.arange(style.plots)))
    slack = style.gap * rng.uniform(0.3, 0.7, (2, len(plot)))
    left = column * long + plot * style.frontage
    left, right = left + slack[0], left + style.frontage - slack[1]
    front = row * short + side * (short - style.street)
    back = front + (1 - 2 * side) * style.depth * rng.uniform(0.75, 1.05, len(plot))
    u, v = np.array([left, right, right, left]).T, np.array([front, front, back, back]).T
    u, v = u + style.crooked * np.sin(v / 47), v + style.crooked * np.sin(u / 61)
    east, north = x + u * np.cos(bearing) - v * np.sin(bearing), y + u * np.sin(bearing) + v * np.cos(bearing)
    return shapely.polygons(np.stack([east, north], axis=-1)), np.unique(column * 1000 + row, return_inverse=True)[1]


def _attributes(block: np.ndarray, style: Style, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Neighbours are alike: a block was mostly built at one time."""
    size = len(block)
    age, height = np.clip(rng.random((2, block.max() + 1))[:, block] + rng.normal(0, 0.16, (2, size)), 0, 0.999)
    storeys = (style.storeys[0] + height * (style.storeys[1] - style.storeys[0] + 1)).astype(int)
    year = (style.years[0] + age * (style.years[1] - style.years[0])).astype(int)
    masonry = (age < style.masonry) & (storeys <= 5)
    modern = (
        "steel"
        if style is WORKS
        else np.where((storeys <= 2) & (rng.random(size) < 0.6), "confined-masonry", "concrete")
    )
    use = rng.choice(["home", "school", "hospital"], size, p=[0.9945, 0.005, 0.0005])
    return {
        "storeys": storeys,
        "year": year,
        "material": np.where(masonry, "masonry", modern),
        "use": np.where((style is WORKS) & (use == "home"), "industry", use),
        "heritage": (year < 1830) & (rng.random(size) < 0.4),
    }
