"""What each sampled earthquake does to each region."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from georisk.analysis.portfolio import LN_G, Portfolio
from georisk.hazard.equations import EQUATIONS, MECHANISMS
from georisk.hazard.residuals import field_cells
from georisk.kernel.sphere import EARTH_RADIUS_KM, in_space, to_outlines
from georisk.seismicity.catalogue import Catalogue, Events
from georisk.seismicity.curves import Sites
from georisk.seismicity.ruptures import Nodes

# An event is not followed past the distance at which it is expected to cost this share of the value.
HARMLESS_LOSS_RATIO = 3e-6
DISTANCES, MOST_VS30S = 400, 40
_STRIP_DEGREES, _PAIRS_AT_ONCE = 0.2, 60_000


@dataclass(frozen=True)
class Losses:
    """A row for each event and region that it harms, with a column of `values` for each of the portfolio's."""

    event: np.ndarray
    region: np.ndarray
    values: np.ndarray


@dataclass(frozen=True)
class Simulation:
    catalogue: Catalogue
    portfolio: Portfolio
    sites: Sites

    @cached_property
    def _nodes(self) -> Nodes:
        return Nodes(self.catalogue.model.settings.max_distance_km, DISTANCES)

    @cached_property
    def _vs30s(self) -> tuple[np.ndarray, np.ndarray]:
        """The values that are tabulated, and the nearest for each lot."""
        vs30 = self.sites.vs30[self.portfolio.site]
        if len(np.unique(vs30)) > MOST_VS30S:
            step = np.ptp(np.log(vs30)) / MOST_VS30S
            vs30 = np.exp(np.round(np.log(vs30) / step) * step)
        return np.unique(vs30, return_inverse=True)

    @cached_property
    def _shaking(self) -> dict[float, np.ndarray]:
        """For each period, as (kinds, Vs30s, distances, 4): the median and σ in steps of `LN_G`, and σ's shares."""
        vs30, step, found = self._vs30s[0][:, None], LN_G[1] - LN_G[0], {}
        kinds = [
            (EQUATIONS[name], magnitude, mechanism)
            for name, magnitude in self.catalogue.pairs[0]
            for mechanism in MECHANISMS
        ]
        for period_s in self.portfolio.tables:
            found[period_s] = table = np.empty((len(kinds), len(vs30), DISTANCES, 4), np.float32)
            for rows, (equation, magnitude, mechanism) in zip(table, kinds, strict=True):
                ln_median, between, within, total = equation.predict(
                    period_s, magnitude, mechanism, self._nodes.km, vs30
                )
                parts = (ln_median - LN_G[0]) / step + 0.5, total / step, between / total, within / total
                rows[:] = np.stack(np.broadcast_arrays(*parts), axis=-1)
        return found

    @cached_property
    def _reach_km(self) -> np.ndarray:
        """For each kind of event, on the softest and the firmest ground."""
        deviations = np.linspace(-4, 4, 33)
        chances, cut = np.exp(-(deviations**2) / 2), self.catalogue.residuals.cut(deviations)
        expected = np.zeros(())
        for period_s, table in self._shaking.items():
            ends = table[:, [0, -1], ::4]
            level = (ends[..., :1] + ends[..., 1:2] * cut).astype(int)
            expected = expected + self.portfolio.usual[period_s].take(level, mode="clip") @ (chances / chances.sum())
        harmful = np.flip(expected.max(axis=1) > HARMLESS_LOSS_RATIO, axis=1)
        return np.append(self._nodes.km[::4], self._nodes.most_km)[
            np.where(harmful.any(axis=1), harmful.shape[1] - harmful.argmax(axis=1), 0)
        ]

    @cached_property
    def _lots(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Sorted along strips of latitude: their keys, their numbers, and their places in space."""
        lon, lat = self.sites.lon[self.portfolio.site], self.sites.lat[self.portfolio.site]
        order = np.argsort(keys := np.floor(lat / _STRIP_DEGREES) * 1000 + self._east(lon), kind="stable")
        return keys[order], order, in_space(lon[order], lat[order]).T.astype(np.float32, order="C")

    def _east(self, lon: np.ndarray) -> np.ndarray:
        return (lon - self.sites.lon[0] + 180) % 360 - 180

    def prepared(self) -> "Simulation":
        """Its tables are made once, before threads share them."""
        assert len(self._reach_km) and len(self._lots)
        return self

    def losses(self, events: Events) -> Losses:
        regions, columns = len(self.portfolio.regions), len(self.portfolio.columns)
        fields = self.catalogue.residuals.fields(events.block)
        found: list[tuple[np.ndarray, np.ndarray]] = [(np.zeros(0, int), np.zeros((0, columns)))]
        for event, lot in self._pairs(events):
            event, lot, values = self._of_pairs(events, fields, event, lot)
            if len(event):
                keys = (event - event[0]) * regions + self.portfolio.region[lot]
                sums = np.column_stack([np.bincount(keys, column) for column in values.T])
                harmed = np.flatnonzero(sums.any(axis=1))
                found.append((harmed + event[0] * regions, sums[harmed]))
        keys, values = map(np.concatenate, zip(*found, strict=True))
        return Losses(*np.divmod(keys, regions), values)

    def _pairs(self, events: Events) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Each event with the lots in the square around its reach, some events at a time."""
        reach = np.degrees(
            (self._reach_km[events.kind] + np.abs(events.outlines_km).max(axis=(1, 2), initial=0)) / EARTH_RADIUS_KM
        )
        first, last = (np.floor((events.lat + side * reach) / _STRIP_DEGREES).astype(int) for side in (-1, 1))
        event, strip = _runs(first, last + 1)
        wide = (reach / np.cos(np.radians(np.minimum(np.abs(events.lat) + reach, 89))))[event]
        starts, ends = (
            self._lots[0].searchsorted(strip * 1000 + self._east(events.lon)[event] + side * wide) for side in (-1, 1)
        )
        # The sums for some events are held for every region, so those count as work too.
        work = np.cumsum(np.bincount(event, ends - starts, len(events.year)) + len(self.portfolio.regions) / 4)
        cuts = event.searchsorted(np.flatnonzero(np.diff(work // _PAIRS_AT_ONCE)) + 1)
        for some in np.split(np.arange(len(event)), cuts):
            run, lot = _runs(starts[some], ends[some])
            yield event[some][run], lot

    def _of_pairs(
        self, events: Events, fields: np.ndarray, event: np.ndarray, lot: np.ndarray
    ) -> tuple[np.ndarray, ...]:
        offsets = self._offsets(events, event, lot)
        distance_km = self._distances(events, event, offsets)
        near = np.flatnonzero(distance_km <= self._reach_km[events.kind[event]])
        event, lot = event[near], self._lots[1][lot[near]]
        cell = field_cells(offsets[near] + events.windows_km.astype(np.complex64)[event])
        row = (events.kind[event] * len(self._vs30s[0]) + self._vs30s[1][lot]) * DISTANCES
        row += (self._nodes.position(distance_km[near]) + 0.5).astype(np.intp)
        residuals, values = self.catalogue.residuals, np.zeros((len(lot), len(self.portfolio.columns)), np.float32)
        for period_s, table in self.portfolio.tables.items():
            at = residuals.periods_s.index(period_s)
            median, sigma, between, within = self._shaking[period_s].reshape(-1, 4).take(row, axis=0).T
            deviation = residuals.cut(
                between * events.terms[at].astype(np.float32)[event] + within * fields[at].take(cell)
            )
            level = (median + sigma * deviation).clip(0, len(LN_G) - 1).astype(np.intp)
            values += table.take(lot * len(LN_G) + level, axis=0)
        return event, lot, values

    def _offsets(self, events: Events, event: np.ndarray, lot: np.ndarray) -> np.ndarray:
        """East and north of the epicentre, on the plane that touches the Earth there."""
        lon, lat = np.radians(events.lon), np.radians(events.lat)
        axes = [
            -np.sin(lon) - 1j * np.sin(lat) * np.cos(lon),
            np.cos(lon) - 1j * np.sin(lat) * np.sin(lon),
            1j * np.cos(lat),
        ]
        x, y, z = (
            axis.astype(np.complex64)[event] * place[lot] for axis, place in zip(axes, self._lots[2], strict=True)
        )
        return x + y + z

    def _distances(self, events: Events, event: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        by_hypocentre = np.array([EQUATIONS[name].from_hypocentre for name, _ in self.catalogue.pairs[0]])[
            events.kind // 3
        ]
        depth_km = (events.depth_km * by_hypocentre).astype(np.float32)
        distance_km = np.sqrt(offsets.real**2 + offsets.imag**2 + depth_km[event] ** 2)
        is_finite = ~by_hypocentre & (events.outlines_km[:, 0, 0] != 0)
        is_bent = events.outlines_km[:, 0, 0] != events.outlines_km[:, -1, 0]
        for among, patches in ((is_finite & is_bent, slice(None)), (is_finite & ~is_bent, slice(1))):
            if len(at := np.flatnonzero(among[event])):
                distance_km[at] = to_outlines(
                    offsets[at], events.outlines_km[:, patches].astype(np.complex64)[event[at]]
                )
        return distance_km


def _runs(starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every number from each start up to its end, with the run that it is in."""
    counts = ends - starts
    return np.repeat(np.arange(len(counts)), counts), np.arange(counts.sum()) + np.repeat(
        starts - np.cumsum(counts) + counts, counts
    )
