"""Finding and loading models."""

from pathlib import Path
from typing import Any

from georisk.io.compressed import stem_of, suffix_of
from georisk.io.errors import InputError, listing, suggestion
from georisk.io.opening import is_table
from georisk.io.settings import read_toml, validated
from georisk.models.consequences import with_consequences
from georisk.models.model import Model
from georisk.models.openquake import read_nrml
from georisk.models.tables import read_consequences, read_model_table
from georisk.recipe.sections import Defaults, ModelSection

BUILTIN = Path(__file__).with_name("builtin")


def builtin_names() -> list[str]:
    return sorted(path.stem for path in BUILTIN.glob("*.toml"))


def load_model(name: str, measure: str | None = None) -> Model:
    """A built-in model by its name, or a model file by its path."""
    if name in builtin_names():
        path = BUILTIN / f"{name}.toml"
    elif not (path := Path(name)).suffix:
        raise InputError(
            f"There is no built-in model '{name}'.{suggestion(name, builtin_names())} "
            f"Give a model file, or one of: {listing(builtin_names())}."
        )
    return validated(Model, {"name": stem_of(path)} | _read(path, measure), path)


def _read(path: Path, measure: str | None) -> dict[str, Any]:
    if path.suffix.lower() == ".toml":
        return read_toml(path)
    if suffix_of(path) == ".xml":
        return read_nrml(path)
    if is_table(path):
        return read_model_table(path, measure)
    raise InputError(f"{path}: a model is a .toml file, OpenQuake's .xml, or a table in CSV or Excel.")


def load_models(choice: ModelSection, defaults: Defaults) -> list[Model]:
    """The chosen model, then the one for buildings that its rules do not cover, then its companions."""
    chosen = load_model(choice.name, choice.measure)
    if choice.consequences:
        chosen = _with_given_consequences(chosen, choice.consequences)
    if choice.vulnerability:
        chosen = _with_vulnerability(chosen, load_model(str(choice.vulnerability), choice.measure))
    # A model without rules is picked from by name, and a name that it lacks is a mistake.
    fallback = choice.fallback or (chosen.fallback if chosen.rules and chosen.fallback != chosen.name else "none")
    models = [chosen] if fallback in ("none", choice.name) else [chosen, load_model(fallback)]
    if len({model.name for model in models}) < len(models):
        raise InputError(f"The model and its fallback are both named '{chosen.name}'. Change `name` in one.")
    models += [load_model(name) for name in chosen.companions if name not in {model.name for model in models}]
    return [with_consequences(model, defaults) for model in models]


def made_for(lon: float, lat: float) -> list[Model]:
    """The first of each family of built-in regional models that were made for this place."""
    regional = (load_model(name) for name in builtin_names() if name != ModelSection().name)
    found = [model for model in regional if model.validity.is_regional and model.validity.covers(lon, lat)]
    return sorted({model.family: model for model in reversed(found)}.values(), key=lambda model: model.name)


def model_files(choice: ModelSection) -> list[Path]:
    named = [Path(name) for name in (choice.name, choice.fallback) if name and Path(name).suffix]
    return [*named, *filter(None, (choice.consequences, choice.vulnerability, choice.mapping))]


def _with_given_consequences(model: Model, path: Path) -> Model:
    count = max(fragility.states for fragility in model.classes.values())
    given = read_consequences(
        path, model.states or [f"ds{state + 1}" for state in range(count or 1)], model.loss_category
    )
    if missing := [name for name in model.classes if name not in given]:
        raise InputError(f"{path}: it has no row for the classes {listing(missing)}. Add them.")
    keys = {
        "losses": "loss_ratios",
        "fatalities": "death_rates",
        "injured": "injury_rates",
        "homeless": "unusable_shares",
    }
    changes: dict[str, dict[str, Any]] = {}
    for name in model.classes:
        changes[name] = {keys[kind]: row for kind, row in given[name].items() if kind in keys}
        if collapsed := given[name].get("collapsed"):
            if any(collapsed[:-1]):
                raise InputError(f"{path}: for '{name}', only the last damage state can have a collapsed share.")
            changes[name]["collapse_share"] = collapsed[-1]
    return _changed(model, changes, path)


def _with_vulnerability(model: Model, losses: Model) -> Model:
    changes = {}
    for name, fragility in model.classes.items():
        other = losses.classes.get(name)
        if not other or not other.vulnerability or other.measure != fragility.measure:
            raise InputError(f"Model {losses.name}: it needs a loss curve on {fragility.measure} for '{name}'.")
        changes[name] = {"vulnerability": other.vulnerability}
    return _changed(model.model_copy(update={"loss_category": losses.loss_category}), changes, losses.name)


def _changed(model: Model, changes: dict[str, dict[str, Any]], source: object) -> Model:
    classes = {name: fragility.model_dump() | changes[name] for name, fragility in model.classes.items()}
    return validated(Model, model.model_dump() | {"classes": classes}, source)
