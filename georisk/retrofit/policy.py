"""What a plan may spend, and what it must respect."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeFloat, NonNegativeInt, model_validator

from georisk.io.settings import FORMAT_VERSION, File, Settings, Text, read_settings, validated
from georisk.retrofit.amounts import amount

Amount = Annotated[float, BeforeValidator(amount)]
Weight = Annotated[float, Field(gt=0, le=1000)]


class Policy(Settings):
    format_version: int = FORMAT_VERSION
    budget: Amount | None = None
    objective: Literal["both", "lives", "loss"] | None = None
    region: Text | None = None
    catalogue: File | None = None

    region_min: dict[str, Amount] = {}
    region_max: dict[str, Amount] = {}
    include: list[Text] = []
    exclude: list[Text] = []
    weights: dict[str, Weight] = {}
    min_bcr: NonNegativeFloat = 0.0
    instalments: list[Amount] = Field(default=[], max_length=100)
    years: int | None = Field(default=None, ge=1, le=100)

    cases: int | None = Field(default=None, ge=0, le=10_000)
    seed: NonNegativeInt = 0
    models: list[str] = []

    says_euros: bool = False

    @model_validator(mode="before")
    @classmethod
    def _note_euros(cls, data: Any) -> Any:
        """Amounts are in the result's currency, so a euro sign must be checked against that."""
        typed = [data.get("budget"), data.get("instalments")]
        typed += [
            list(amounts.values()) for key in ("region_min", "region_max") if isinstance(amounts := data.get(key), dict)
        ]
        return data | {"says_euros": bool(re.search("(?i)€|eur", str(typed)))}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.instalments and self.years:
            raise ValueError("give instalments or years, not both")
        if self.instalments and self.budget is not None and abs(sum(self.instalments) - self.budget) > 0.5:
            raise ValueError(
                f"the instalments add up to {sum(self.instalments):,.0f}, not to the budget of {self.budget:,.0f}"
            )
        if both := set(self.include) & set(self.exclude):
            raise ValueError(f"'{min(both)}' is in both include and exclude")
        return self

    @property
    def total(self) -> float | None:
        return sum(self.instalments) if self.instalments else self.budget

    @property
    def yearly(self) -> list[float]:
        return self.instalments or [(self.budget or 0) / (self.years or 1)] * (self.years or 1)


def load_policy(policy: str | Path | Mapping[str, Any] | None, flags: Mapping[str, Any]) -> Policy:
    """Flags go before the policy's own keys. One that is None was not given."""
    settings, source, folder = read_settings(policy, "The policy")
    keys = {"weight": "weights", "instalment": "instalments"}
    given = {keys.get(name, name): value for name, value in flags.items() if value is not None}
    given |= {"catalogue": Path(given["catalogue"]).absolute()} if "catalogue" in given else {}
    return validated(Policy, settings | given, f"{source}, with the flags" if policy and given else source, folder)
