"""A plan in plain words."""

from functools import partial
from typing import Any

from georisk.analysis.ranges import SHAKING_FACTORS
from georisk.io.wording import money, percent, ranged, two_digits
from georisk.query.sensitivity import USUAL_MOST_CANDIDATES, Sensitivity
from georisk.recipe.sections import RetrofitSection
from georisk.retrofit.policy import Policy

LEFT_OUT_OF_BENEFIT = (
    "injuries, homelessness, lost income and services, heritage, damage to neighbours, and energy savings"
)


def plan_figures(totals: dict[str, Any], settings: RetrofitSection) -> list[tuple[str, str]]:
    amount = partial(money, currency=totals["currency"])
    if not totals["lines"]:
        why = (
            "no option fits within the budget and the policy"
            if totals["candidates"]
            else "no building has a priced option"
        )
        return [("Buildings strengthened", f"none: {why}")]

    figures = [
        ("Buildings strengthened", f"{totals['buildings']:,.0f}"),
        ("Cost", ranged(totals, "cost", amount)),
        (f"Benefit over {settings.years:g} years", ranged(totals, "benefit", amount)),
        ("Benefit for each 1 spent", ranged(totals, "bcr", two_digits)),
        ("Loss avoided", ranged(totals, "loss_avoided", amount, " a year")),
    ]
    if totals["deaths_avoided"] is not None:
        figures.append(("Deaths avoided", ranged(totals, "deaths_avoided", two_digits, " a year, on average")))
    gap = "under 0.01%" if totals["gap"] < 1e-4 else f"at most {percent(totals['gap'])}"
    return [*figures, ("Short of the best plan", f"by {gap}")]


def on_the_ratio(totals: dict[str, Any], settings: RetrofitSection) -> str:
    if not totals["cost"]:
        return ""
    life = f"lives saved at {money(settings.value_of_life, totals['currency'])} each"
    counted = {"both": f"repairs avoided and {life}", "loss": "repairs avoided", "lives": life}[settings.objective]
    if totals["deaths_avoided"] is None:
        counted = "repairs avoided"
    below = totals["bcr"] is not None and totals["bcr"] < 1
    return (
        ("The ratio is below 1: by this count the work does not pay for itself, which is usual. " if below else "")
        + f"The benefit counts {counted}, discounted at {settings.discount_rate * 100:g}% a year. "
        + f"It leaves out {LEFT_OUT_OF_BENEFIT}."
    )


def on_the_ranges(totals: dict[str, Any]) -> str:
    return (
        "The cost's range is that of the prices. The other ranges are for the same work at the planned cost, with all "
        f"buildings {SHAKING_FACTORS['high']:.2f} times stronger or weaker than their curves say."
    ) * bool(totals["lines"])


def on_the_cases(sensitivity: Sensitivity | None, policy: Policy, totals: dict[str, Any]) -> str:
    if not totals["lines"]:
        return ""
    if not sensitivity:
        why = (
            f" With over {USUAL_MOST_CANDIDATES:,} candidates, ask for that with --cases."
            if policy.cases is None
            else ""
        )
        return f"How sure the choice of buildings is has not been tested.{why}"
    unsolved = f" In {sensitivity.unsolved} more the policy could not be met." if sensitivity.unsolved else ""
    return (
        f"The choice of buildings was made again in {sensitivity.cases} cases (seed {sensitivity.seed}) that "
        f"vary costs, gains, assumed storeys and the model ({', '.join(sensitivity.models)}). "
        f"They do not vary the hazard, soil, materials or values.{unsolved}"
    )


def policy_lines(policy: Policy, currency: str) -> list[str]:
    lines = [f"{name} gets at least {money(amount, currency)}." for name, amount in policy.region_min.items()]
    lines += [f"{name} gets at most {money(amount, currency)}." for name, amount in policy.region_max.items()]
    lines += [
        f"Buildings that must be {side}: {len(ids):,}."
        for side, ids in (("in", policy.include), ("out", policy.exclude))
        if ids
    ]
    lines += [
        f"In choosing, the benefit of a building whose use is {use} counts {weight:g} times."
        for use, weight in policy.weights.items()
    ]
    lines += [f"No option returns less than {policy.min_bcr:g} for each 1 spent."] if policy.min_bcr else []
    lines += (
        [f"The money comes in {len(policy.yearly)} yearly instalments, and what is unspent carries over."]
        if len(policy.yearly) > 1
        else []
    )
    return lines + ([f"The options are those of {policy.catalogue.name}."] if policy.catalogue else [])
