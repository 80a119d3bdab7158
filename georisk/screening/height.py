"""What follows from height alone: the laws and proposed rules of Deneko et al., and the period formulas."""

import numpy as np

from georisk.recipe.sections import MASONRY_KINDS
from georisk.screening.answers import Answers
from georisk.screening.method import Findings, Method, each

STOREY_M = 3.0
MOST_STOREYS = 5
# Deneko et al., Table 15, by storeys; and Table 20, for four storeys, by the percentage of openings.
AMPLIFICATION = (1.68, 1.81, 2.10, 2.30, 2.50)
OPENINGS = (20, 25, 30, 35, 40)
OPENING_STRENGTH = np.array([0.294, 0.274, 0.264, 0.241, 0.218])
OPENING_DRIFT = np.array([2.4, 2.7, 2.8, 3.4, 4.6])
TYPICAL_OPENINGS = OPENINGS.index(30)


def _height_m(answers: Answers) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    height = answers.number("height")
    return np.where(np.isnan(height), STOREY_M * answers.number("storeys"), height), {
        f"height is taken as {STOREY_M:g} m a storey": np.isnan(height)
    }


def _laws(answers: Answers) -> Findings:
    n, openings, (height, reasons) = answers.number("storeys"), answers.number("openings"), _height_m(answers)
    other_material = answers.choice("material").each(lambda name: name not in (None, *MASONRY_KINDS))
    strength, ductility, grade = 0.584 - 0.072 * n, 3.38 - 0.156 * n, 1.47 + 0.42 * n
    figures = {
        "strength_ratio": np.where(strength > 0, strength, np.nan),
        "drift_concentration": 1.32 + 0.46 * n,
        "ductility": np.where(ductility >= 1, ductility, np.nan),
        "period": 0.0474 * height**0.982,
        "mean_grade_2019": np.where(grade <= 5, grade, np.nan),
        "collapse_odds_2019": np.exp(-4.82 + 0.53 * n),
        "drift_amplification": np.interp(n, range(1, MOST_STOREYS + 1), AMPLIFICATION, right=np.nan),
    }
    for name, table in (("strength", OPENING_STRENGTH), ("drift", OPENING_DRIFT)):
        figures[f"opening_{name}_factor"] = np.interp(
            openings, OPENINGS, table / table[TYPICAL_OPENINGS], np.nan, np.nan
        )
    outside = (n > MOST_STOREYS) | other_material
    reasons = {
        f"it has 1 to {MOST_STOREYS} storeys": n <= MOST_STOREYS,
        f"it has over {MOST_STOREYS} storeys": n > MOST_STOREYS,
        "it is not unreinforced masonry": other_material,
        "its openings are outside the 20 to 40% that were studied": (openings < OPENINGS[0])
        | (openings > OPENINGS[-1]),
        "openings were studied at four storeys only": (openings > 0) & (n != 4),
        **reasons,
    }
    return Findings(
        figures,
        {"outside the laws' range": outside, "within the laws' range": ~outside},
        reasons,
        {"storeys": n},
        ("height", "openings"),
    )


def _rules(answers: Answers) -> Findings:
    n, pga, material = answers.number("storeys"), answers.number("pga_475"), answers.choice("material")
    plain, confined = material.each(lambda name: name in MASONRY_KINDS), material.each(str) == "confined-masonry"
    # The shaking is rounded, so that a map of 32-bit numbers does not move 0.2 g into the next zone.
    zone = 1.0 + (pga.round(6) >= 0.05) + (pga.round(6) > 0.10) + (pga.round(6) > 0.20)
    limit = np.select([plain, confined], [5 - zone, 7 - zone], np.nan)
    added, distress = answers.number("added_storeys"), answers.number("distress")
    causes = {
        "it is unreinforced masonry of 3 storeys or more in zone 3 or 4": plain & (zone >= 3) & (n >= 3),
        "it is unreinforced masonry of 4 storeys or more in zone 1 or 2": plain & (zone <= 2) & (n >= 4),
        "storeys were added": added > 0,
        "it shows distress": distress > 0,
    }
    required = np.any(list(causes.values()), axis=0)
    figures = {"zone": zone, "storey_limit": limit, "assessment_required": required}
    by_storeys = {
        "drift_limit_damage": (0.004, 0.004, 0.003, 0.003, 0.0025),
        "drift_limit_life_safety": (0.015, 0.015, 0.012, 0.012, 0.010),
        "drift_limit_near_collapse": (0.025, 0.025, 0.020, 0.020, 0.015),
        "behaviour_factor_min": (2.0, 2.0, 1.75, 1.5, 1.5),
        "behaviour_factor_max": (2.5, 2.5, 2.5, 2.0, 1.5),
    }
    for name, values in by_storeys.items():
        covered = plain & ((n <= MOST_STOREYS) | name.startswith("drift"))
        figures[name] = np.where(covered, np.interp(n, range(1, MOST_STOREYS + 1), values), np.nan)
    reasons = causes | {
        "no rule calls for it": ~required,
        "it is taller than a new building could be": n > limit,
        "nothing is known of added storeys or distress": ~required & np.isnan(added + distress),
        "these rules are a proposal, not law": np.ones(len(n), bool),
    }
    needed = {"material": np.where(material.each(bool), 1, np.nan), "storeys": n, "pga_475": pga}
    verdicts = {"assessment required": required, "no assessment required": ~required}
    return Findings(figures, verdicts, reasons, needed, ("added_storeys", "distress"))


def _periods(answers: Answers) -> Findings:
    (height, reasons), area = _height_m(answers), answers.number("wall_area")
    factors = {
        "period_ec8": 0.05,
        "period_measured": 0.7 * 0.05,
        "period_ec8_walls": 0.075 / np.sqrt(area),
        "period_modified": 0.0125 * np.sqrt(area),
    }
    figures = {name: factor * height**0.75 for name, factor in factors.items()}
    reasons = {"from its height and walls": area > 0, "from its height alone": np.isnan(area), **reasons}
    verdicts = {"over the 40 m that the formulas are for": height > 40, "estimated": height <= 40}
    return Findings(figures, verdicts, reasons, {"height": height}, ("height", "wall_area"))


HEIGHT_LAWS = Method("height_laws", "The height laws", each("storeys"), _laws, ("collapse_odds_2019", 1))
RULES = Method("rules", "The proposed Albanian rules", each("material", "storeys", "pga_475"), _rules)
PERIODS = Method("periods", "The period formulas", each("height|storeys"), _periods)
