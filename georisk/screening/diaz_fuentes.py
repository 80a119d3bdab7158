"""The Díaz Fuentes index, as Saliu et al. give it. It is an index, though the paper calls it a probability."""

import numpy as np

from georisk.screening.answers import Answers
from georisk.screening.method import Findings, Method
from georisk.screening.questions import CLASS_SCORES, THREAT_SCORES, VULNERABILITY_WEIGHTS

ITEMS = {
    "df_vulnerability": {f"df_v{at}": weight for at, weight in enumerate(VULNERABILITY_WEIGHTS.values(), 1)},
    "df_hazard": {f"df_h{at}": 1.0 for at in range(1, len(THREAT_SCORES) + 1)},
}
HIGHEST_RISK = (
    (1 + sum(worst for _, worst in THREAT_SCORES.values())) * CLASS_SCORES["d"] * sum(VULNERABILITY_WEIGHTS.values())
)


def _index(answers: Answers) -> Findings:
    totals: dict[str, np.ndarray] = {}
    reasons: dict[str, np.ndarray] = {}
    needed: dict[str, np.ndarray] = {}
    for name, weights in ITEMS.items():
        items = {item: answers.number(item) for item in weights}
        summed, stated = (
            np.sum([items[item] * weight for item, weight in weights.items()], axis=0),
            answers.number(name),
        )
        totals[name] = np.where(np.isnan(summed), stated, summed)
        begun = ~np.isnan(list(items.values())).all(axis=0)
        # A row that lacks its total names the items that it lacks, if it has any, and else the total.
        needed |= {item: np.where(begun & np.isnan(totals[name]), scores, 0) for item, scores in items.items()}
        needed[name] = np.where(begun, 0, totals[name])
        what = name.removeprefix("df_")
        reasons |= {f"{what} is from its items": ~np.isnan(summed), f"{what} is from its total": np.isnan(summed)}
        reasons[f"the total given for {what} differs"] = np.abs(summed - stated) > 0.011
    vulnerability, hazard = totals.values()
    figures = {
        "df_v": vulnerability,
        "df_h": hazard,
        "df_index": np.minimum((hazard + 1) * vulnerability / HIGHEST_RISK, 1),
    }
    optional = tuple(item for weights in ITEMS.values() for item in weights)
    return Findings(
        figures, {"an index for ranking, with no pass mark": np.ones(len(answers), bool)}, reasons, needed, optional
    )


DIAZ_FUENTES = Method(
    "df",
    "The Díaz Fuentes index",
    tuple(((name,), tuple(items)) for name, items in ITEMS.items()),
    _index,
    ("df_index", 1),
)
