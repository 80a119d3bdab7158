"""Every column that screening reads: what it asks, and what may be answered."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from georisk.exposure import spellings
from georisk.recipe.sections import MATERIALS


@dataclass(frozen=True)
class Question:
    """An answer is one of `choices`, or a number in `span`. `listed` is what a form offers."""

    asks: str
    span: tuple[float, float] | None = None
    choices: Mapping[str, Any] = field(default_factory=dict)
    listed: tuple[str, ...] = ()
    unit: str = ""

    @property
    def scale(self) -> str:
        return " or ".join(
            [
                *([", ".join(self.listed)] if self.listed else []),
                *(["{:g} to {:g}".format(*self.span)] if self.span else []),
            ]
        )


def _yes_or_no(asks: str) -> Question:
    return Question(asks, choices=spellings.YES_OR_NO, listed=("yes", "no"))


def _one_of(asks: str, *names: str) -> Question:
    return Question(asks, choices={spellings.category(name): name for name in names}, listed=names)


# Díaz Fuentes's charts, from Saliu et al., Tables 2 and 3.
CLASS_SCORES = {"a": 0.0, "b": 1.35, "c": 6.73, "d": 12.12}
VULNERABILITY_WEIGHTS = {
    "position and foundations": 0.75, "plan": 0.5, "elevation": 1.0, "distance between walls": 0.25,
    "non-structural elements": 0.25, "type of the resisting system": 1.5, "quality of the resisting system": 0.25,
    "floors": 1.0, "roof": 1.0, "state of conservation": 1.0, "alterations around it": 0.25,
    "harmful alterations to it": 0.25, "fire": 0.25,
}  # fmt: skip
THREAT_SCORES = {
    "earthquake and tsunami": (0.2, 0.4), "landslide": (0.15, 0.25), "volcano": (0.2, 0.4),
    "flood and weather": (0.15, 0.25), "chemical or technological": (0.15, 0.25), "forest fire": (0.15, 0.25),
    "erosion": (0.05, 0.1), "physical stress": (0.05, 0.1), "air pollution": (0.01, 0.05),
    "social and organisational": (0.01, 0.05), "demographic decline": (0.01, 0.05),
}  # fmt: skip
_GRAVITIES = ("none", "middle", "catastrophic")

QUESTIONS = {
    "storeys": Question("Storeys above ground", (1, spellings.MOST_STOREYS)),
    "height": Question("Height above ground, in m", (2, 900), unit="m"),
    "material": Question("What carries the building", choices=spellings.MATERIAL_NAMES, listed=MATERIALS),
    "condition": _one_of("Its state of repair", *spellings.CONDITIONS),
    "strengthened": _yes_or_no("Has it been strengthened against earthquakes?"),
    "floor_material": _one_of("What its floors are made of", "timber", "concrete"),
    "irregular": _yes_or_no("Is it irregular in plan?"),
    "added_storeys": Question("Storeys added without a permit", (0, 50), {"yes": 1.0, "no": 0.0}),
    "distress": _yes_or_no("Are there cracks or other visible distress?"),
    "openings": Question("Openings in the ground floor's walls, in %", (1, 100), unit="%"),
    "pga_475": Question("PGA at the surface at 475 years, in g", (0, 2), unit="g"),
    "seismicity": Question("FEMA's seismicity region", listed=("high", "moderately high")),
    "p154_type": Question("FEMA's building type; masonry is URM unless you say otherwise"),
    "vertical_irregularity": _one_of("Vertical irregularity, as FEMA defines it", "none", "moderate", "severe"),
    "pre_code": _yes_or_no("Was it built before any seismic code applied?"),
    "nehrp_soil": _one_of("NEHRP soil class, which is not the Eurocode 8 ground type", *"ABCDE"),
    "peak_displacement": Question("Peak spectral displacement, in m", (1e-6, 3), unit="m"),
    "drift_ratio": Question("Storey drift ratio at complete damage", (1e-4, 0.2)),
    "modal_ratio": Question("The ratio α₂/α₃", (0.05, 2)),
    "hazus_beta": Question("β of complete damage", (0.05, 2)),
    "collapse_factor": Question("The share of complete damage that is collapse; 0.15 for masonry", (0, 1)),
    "wall_area": Question("Effective area of the ground floor's walls, A_c, in m²", (0.01, 10_000), unit="m2"),
    "df_vulnerability": Question("Díaz Fuentes's total V, if its items are not given", (0, 99.99)),
    "df_hazard": Question("Díaz Fuentes's total H, if its items are not given", (0, 2.15)),
    **{
        f"df_v{number}": Question(
            f"Vulnerability: {item}, from A (best) to D", choices=CLASS_SCORES, listed=tuple("ABCD")
        )
        for number, item in enumerate(VULNERABILITY_WEIGHTS, 1)
    },
    **{
        f"df_h{number}": Question(
            f"Damage to be feared from: {item}",
            (0, scores[1]),
            dict(zip(_GRAVITIES, (0.0, *scores), strict=True)),
            _GRAVITIES,
        )
        for number, (item, scores) in enumerate(THREAT_SCORES.items(), 1)
    },
}

WALL_QUESTIONS = {
    "id": Question("The building's id"),
    "wall": Question("A name for the wall. It has a row for each of its storeys."),
    "storey": Question("The storey, from 1 at the ground", (1, 30)),
    "thickness": Question("In m", (0.05, 5), unit="m"),
    "height": Question("Of this storey, in m", (0.3, 30), unit="m"),
    "length": Question("In m", (0.1, 200), unit="m"),
    "unit_weight": Question("Of the masonry, in kN/m³; 18 if blank", (4, 30)),
    "floor_load": Question("What the floor or roof at its top puts on it, in kN", (0, 1e5), unit="kn"),
    "floor_lever": Question("From the outer face to that load, in m; half the thickness if blank", (0, 5), unit="m"),
    "thrust": Question("Outward thrust of a roof or vault at its top, in kN", (0, 1e5), unit="kn"),
    "tie": Question("Strength of the ties at its top, in kN", (0, 1e5), unit="kn"),
    "axial": Question("Vertical force on its section, in kN", (0, 1e6), unit="kn"),
    "shear": Question("Seismic shear in its plane, in kN", (0, 1e6), unit="kn"),
    "allowed_stress": Question("Allowed principal tensile stress, in kPa", (5, 3000), unit="kpa"),
    "ultimate_stress": Question("Ultimate principal tensile stress, in kPa", (5, 3000), unit="kpa"),
}
