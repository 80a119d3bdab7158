"""A fault as subfaults, and the ways in which it may break."""

import zlib
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple, Self

import numpy as np
from scipy import fft

from georisk.io.errors import InputError
from georisk.kernel.sphere import on_plane
from georisk.simulation.crust import Crust
from georisk.simulation.settings import Fault

SUBFAULT_KM = 2.0
RUPTURE_OVER_SHEAR_SPEED = 0.8
# Our assumptions: the scatter of ln slip and of the rupture's times, and how far down the dip it starts.
SLIP_SIGMA, TIMING_SIGMA, HYPOCENTRE_SHARE = 0.6, 0.1, 0.6
RUPTURES = ("bilateral", "unilateral")
ANGLES = {"forward": 0.0, "neutral": 90.0, "backward": 180.0}
# Wells and Coppersmith (1994), table 2A: log10 of subsurface length, then of width, as a + b M.
_SIZES = {
    "strike slip": ((-2.57, 0.62), (-0.76, 0.27)),
    "reverse": ((-2.42, 0.58), (-1.61, 0.41)),
    "normal": ((-1.88, 0.50), (-1.14, 0.35)),
}


class Scenario(NamedTuple):
    rupture: str
    directivity: str

    def __str__(self) -> str:
        return f"{self.rupture} {self.directivity}"


SCENARIOS = [Scenario(*choice) for choice in product(RUPTURES, ANGLES)]


def size_km(fault: Fault) -> tuple[float, float]:
    kind = "strike slip" if not 45 < abs(fault.rake) < 135 else "reverse" if fault.rake > 0 else "normal"
    length, width = (10 ** (a + b * fault.magnitude) for a, b in _SIZES[kind])
    return fault.length_km or length, fault.width_km or width


def half_height_km(fault: Fault) -> float:
    return float(size_km(fault)[1] / 2 * np.sin(np.radians(fault.dip)))


@dataclass(frozen=True)
class Plane:
    """`along` and `down` are each subfault's place from the middle, as (down the dip, along the strike).

    A unilateral rupture runs along the strike, or against it if `sense` is −1.
    """

    fault: Fault
    along: np.ndarray
    down: np.ndarray
    shear_speed: float
    density: float
    sense: float = 1.0

    @classmethod
    def of(cls, fault: Fault, crust: Crust, counts: tuple[int, int] | None = None) -> Self:
        if fault.depth_km < (least := half_height_km(fault)) - 1e-6:
            raise InputError(
                f"The fault '{fault.name}' reaches {least - fault.depth_km:.2g} km above the ground. Its middle must "
                f"be at least {np.ceil(least * 10) / 10:g} km deep, or its width_km less."
            )
        sizes, layer = size_km(fault), crust.layer_at(fault.depth_km)
        numbers = counts or [max(round(size / SUBFAULT_KM), 2) for size in sizes]
        along, down = np.meshgrid(
            *(((np.arange(n) + 0.5) / n - 0.5) * size for n, size in zip(numbers, sizes, strict=True))
        )
        return cls(fault, along, down, float(crust.vs[layer]), float(crust.density[layer]))

    @property
    def moment_nm(self) -> float:
        return 10 ** (1.5 * self.fault.magnitude + 9.05)

    @property
    def rise_s(self) -> float:
        """Somerville et al. (1999), 'Characterizing crustal earthquake slip models'."""
        return 2.03e-9 * (self.moment_nm * 1e7) ** (1 / 3)

    @property
    def depths(self) -> np.ndarray:
        return self.fault.depth_km + self.down.ravel() * np.sin(np.radians(self.fault.dip))

    @property
    def strike(self) -> complex:
        return 1j * np.exp(-1j * np.radians(self.fault.strike))

    def site(self, lon: float, lat: float) -> complex:
        """From above the fault's middle, as east + i north."""
        return complex(on_plane(np.array(lon), np.array(lat), self.fault.lon, self.fault.lat))

    def facing(self, site: complex) -> Self:
        """With its rupture running to the end that is nearer the site."""
        return replace(self, sense=float(np.copysign(1, (site / self.strike).real)))

    def towards(self, site: complex) -> np.ndarray:
        return site - self.strike * (self.along - 1j * self.down * np.cos(np.radians(self.fault.dip))).ravel()

    def distances(self, site: complex) -> np.ndarray:
        return np.hypot(np.abs(self.towards(site)), self.depths)

    def rupture_times(self, rupture: str) -> np.ndarray:
        length, width = size_km(self.fault)
        start = -self.sense * length / 2 * (rupture == "unilateral") + 1j * width * (HYPOCENTRE_SHARE - 0.5)
        return np.abs(self.along + 1j * self.down - start).ravel() / (RUPTURE_OVER_SHEAR_SPEED * self.shear_speed)

    def directivity_delays(self, site: complex, directivity: str) -> np.ndarray:
        """How much later each subfault's waves would come if the site lay at this angle from the rupture's way."""
        side = np.copysign(1, (site / (way := self.sense * self.strike)).imag)
        turned = abs(site) * way * np.exp(1j * side * np.radians(ANGLES[directivity]))
        return (self.distances(turned) - self.distances(site)) / self.shear_speed

    def drawn(self, seed: int, rupture: str, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Each subfault's share of the moment and its time of rupture, as (realisations, subfaults)."""
        noise = generator(seed, self.fault.name, rupture).standard_normal((count, 2, *self.along.shape))
        # Patches as large as the fault are the strongest, and smaller ones fall off with the wavenumber squared.
        waves = np.hypot(*np.indices(self.along.shape)) / 2
        spectrum = (waves > 0) / np.hypot(1, waves**2)
        fields = fft.idctn(noise * spectrum / np.sqrt(np.mean(spectrum**2)), axes=(2, 3), norm="ortho")
        slip, late = np.exp(fields.reshape(count, 2, -1) * [[SLIP_SIGMA], [TIMING_SIGMA]]).transpose(1, 0, 2)
        return slip / slip.sum(axis=1, keepdims=True), self.rupture_times(rupture) * late


def generator(seed: int, *names: object) -> np.random.Generator:
    """A stream of its own for each thing, so that nothing depends on what else is simulated."""
    return np.random.default_rng([seed, *(zlib.crc32(str(name).encode()) for name in names)])
