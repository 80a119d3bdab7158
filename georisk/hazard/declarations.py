"""What a file of shaking holds: its measure, unit, statistic and return period.

`texts` are the places in which the file may say so, by what to call them in a message.
"""

from collections.abc import Mapping

from georisk.io import declared
from georisk.io.compressed import stem_of
from georisk.io.declared import BY_NAME, UNITS, settled
from georisk.io.errors import InputError, listing
from georisk.io.remarks import warn
from georisk.kernel.measures import period_of
from georisk.recipe.sections import HazardFile
from georisk.runtime.language import english

Texts = Mapping[str, str]
_NO_MEANS = {
    "quantile": english("a quantile and not the mean"),
    "branch": english("one branch of its model, which may have others"),
}
# What GDAL and NetCDF write where there is no unit.
_NO_UNITS = ("", "unspecified", "unknown", "none", "1")


def with_name(file: HazardFile, texts: Texts) -> dict[str, str]:
    """The USGS names the folder for the measure, and the file `total.csv`."""
    folder = file.path.parent.name
    is_a_measure = len(folder) <= 7 and declared.measure_in(folder) not in (None, "SA")
    name = stem_of(file.path)
    return {**texts, BY_NAME: f"{folder} {name}" if is_a_measure and not declared.measure_in(name) else name}


def period_s_of(file: HazardFile, texts: Texts) -> float:
    check_statistic(file, texts)
    said = {where: declared.measure_in(text) for where, text in texts.items()}
    if any(measure and measure.startswith("SA(") for measure in (*said.values(), file.measure)):
        said = {where: measure for where, measure in said.items() if measure != "SA"}
    measure = settled("measure", file.path, file.measure, said, "PGA")
    if measure == "SA":
        raise InputError(
            f"{file.path}: it seems to hold spectral acceleration, and does not say at which period. Say which, as in "
            '--hazard "SA(0.3):475=FILE", or give `measure = "PGA"` for it in the recipe.'
        )
    try:
        return period_of(str(measure))
    except ValueError:
        raise InputError(
            f"{file.path}: it holds {measure}, and only acceleration is used. Give a file of PGA or SA. "
            "If this is one, give its `measure` in the recipe."
        ) from None


def check_statistic(file: HazardFile, texts: Texts) -> None:
    for where, text in texts.items():
        if (statistic := declared.statistic_in(text)) == "deviation" and not file.measure:
            raise InputError(
                f"{file.path}: by {where}, it holds a standard deviation and not the shaking. Give the mean. "
                "If this is it, give its `measure` in the recipe."
            )
        if statistic in _NO_MEANS:
            warn(f"{file.path.name}: by {where}, it holds {_NO_MEANS[statistic]}, so the result is no mean either.")


def unit_of(file: HazardFile, units: Texts, texts: Texts) -> str:
    """Each of `units` is a unit and nothing else."""
    units = {where: text.strip() for where, text in units.items() if text.strip().lower() not in _NO_UNITS}
    said: dict[str, str | None] = {
        where: declared.unit_named(text, "acceleration") or text for where, text in units.items()
    }
    said |= {where: declared.acceleration_in(text) for where, text in texts.items()}
    if (unit := str(settled("unit", file.path, file.unit, said, "g"))) not in UNITS["acceleration"]:
        raise InputError(
            f"{file.path}: its unit is '{unit[:40]}', which is no acceleration that is known. If that is wrong, give "
            f"--unit, or `unit` in the recipe: {listing(UNITS['acceleration'])}."
        )
    return unit


def return_period_of(file: HazardFile, given: float | None, said: Mapping[str, float | None]) -> float | None:
    whole = {where: years and (round(years) if years >= 10 else years) for where, years in said.items()}
    years = settled("return period", file.path, given and (int(given) if given % 1 == 0 else given), whole, None)
    # A return period that comes from a probability keeps all its digits.
    return given or next((said[where] for where in said if whole[where] == years), None)
