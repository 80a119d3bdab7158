"""A plan in plain words."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from georisk.analysis.ranges import SHAKING_FACTORS
from georisk.io.wording import money, percent, ranged, rounded, two_digits, whole_number
from georisk.query.sensitivity import USUAL_MOST_CANDIDATES, Sensitivity
from georisk.recipe.sections import RetrofitSection
from georisk.retrofit.policy import Policy
from georisk.runtime.language import tr


def plan_figures(totals: dict[str, Any], settings: RetrofitSection) -> list[tuple[str, str]]:
    amount = partial(money, currency=totals["currency"])
    if not totals["lines"]:
        fits_none, has_none = (
            tr("none: no option fits within the budget and the policy"),
            tr("none: no building has a priced option"),
        )
        return [(tr("Buildings strengthened"), fits_none if totals["candidates"] else has_none)]

    figures = [
        (tr("Buildings strengthened"), whole_number(totals["buildings"])),
        (tr("Cost"), ranged(totals, "cost", amount)),
        (tr("Benefit over {years} years", years=settings.years), ranged(totals, "benefit", amount)),
        (tr("Benefit for each 1 spent"), ranged(totals, "bcr", two_digits)),
        (tr("Loss avoided"), ranged(totals, "loss_avoided", amount, tr("a year"))),
    ]
    if totals["deaths_avoided"] is not None:
        figures.append((tr("Deaths avoided"), ranged(totals, "deaths_avoided", two_digits, tr("a year, on average"))))
    return [*figures, (tr("Short of the best plan"), tr("by at most {share}", share=percent(max(totals["gap"], 1e-4))))]


def on_the_ratio(totals: dict[str, Any], settings: RetrofitSection) -> str:
    if not totals["cost"]:
        return ""
    terms = {"life": money(settings.value_of_life, totals["currency"]), "rate": percent(settings.discount_rate, 3)}
    counted = {
        "both": tr(
            "The benefit counts repairs avoided and lives saved at {life} each, discounted at {rate} a year.", **terms
        ),
        "loss": tr("The benefit counts repairs avoided, discounted at {rate} a year.", **terms),
        "lives": tr("The benefit counts lives saved at {life} each, discounted at {rate} a year.", **terms),
    }["loss" if totals["deaths_avoided"] is None else settings.objective]
    below = tr("The ratio is below 1: by this count the work does not pay for itself, which is usual.")
    left_out = tr(
        "It leaves out injuries, homelessness, lost income and services, heritage, damage to neighbours, and energy "
        "savings."
    )
    return " ".join([*[below] * bool(totals["bcr"] is not None and totals["bcr"] < 1), counted, left_out])


def on_the_ranges(totals: dict[str, Any]) -> str:
    return tr(
        "The cost's range is that of the prices. The other ranges are for the same work at the planned cost, with all "
        "buildings {factor} times stronger or weaker than their curves say.",
        factor=rounded(SHAKING_FACTORS["high"]),
    ) * bool(totals["lines"])


def on_the_cases(sensitivity: Sensitivity | None, policy: Policy, totals: dict[str, Any]) -> str:
    if not totals["lines"]:
        return ""
    if not sensitivity:
        why = " " + tr("With over {most} candidates, ask for that with --cases.", most=USUAL_MOST_CANDIDATES)
        return tr("How sure the choice of buildings is has not been tested.") + why * (policy.cases is None)
    unsolved = " " + tr("In {cases} more the policy could not be met.", cases=sensitivity.unsolved)
    return tr(
        "The choice of buildings was made again in {cases} cases (seed {seed}) that vary costs, gains, assumed storeys "
        "and the model ({models}). They do not vary the hazard, soil, materials or values.",
        cases=sensitivity.cases,
        seed=str(sensitivity.seed),
        models=", ".join(sensitivity.models),
    ) + unsolved * bool(sensitivity.unsolved)


def policy_lines(policy: Policy, currency: str) -> Iterator[str]:
    for name, amount in policy.region_min.items():
        yield tr("{region} gets at least {amount}.", region=name, amount=money(amount, currency))
    for name, amount in policy.region_max.items():
        yield tr("{region} gets at most {amount}.", region=name, amount=money(amount, currency))
    if policy.include:
        yield tr("Buildings that must be in: {count}.", count=len(policy.include))
    if policy.exclude:
        yield tr("Buildings that must be out: {count}.", count=len(policy.exclude))
    for use, weight in policy.weights.items():
        yield tr(
            "In choosing, the benefit of a building whose use is {use} counts {weight} times.", use=use, weight=weight
        )
    if policy.min_bcr:
        yield tr("No option returns less than {ratio} for each 1 spent.", ratio=policy.min_bcr)
    if len(policy.yearly) > 1:
        yield tr(
            "The money comes in {count} yearly instalments, and what is unspent carries over.", count=len(policy.yearly)
        )
    if policy.catalogue:
        yield tr("The options are those of {file}.", file=policy.catalogue.name)
