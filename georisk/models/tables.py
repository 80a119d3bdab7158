"""Models in plain tables, as ESRM20 publishes them, and OpenQuake's consequences and mappings."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from georisk.io.dataset import Dataset, plain_name
from georisk.io.declared import settled, size_of, split_unit, unit_named
from georisk.io.errors import InputError, listing
from georisk.io.opening import open_table
from georisk.io.values import strict_numbers
from georisk.kernel.measures import period_of
from georisk.models.fragility import HIGHEST_LOSS_RATIO
from georisk.recipe.sections import sums_to_one

_CONSEQUENCES = ("losses", "fatalities", "injured", "homeless", "collapsed", "non_operational")
_CLASS_COLUMNS = ("class", "typology", "risk_id", "taxonomy", "name", "id")


def read_model_table(path: Path, measure: str | None) -> dict[str, Any]:
    """A row for each class with its medians and beta, or a column of loss ratios for each class."""
    dataset = open_table(path)
    table = dataset.whole()
    medians = [name for name in dataset.columns if plain_name(name).startswith("median")]
    if not medians:
        return {"classes": _vulnerabilities(dataset, table, measure)}
    betas = [name for name in dataset.columns if plain_name(name).startswith(("beta", "dispersion"))]
    if len(betas) not in (1, len(medians)):
        raise InputError(f"{path}: give one column Beta, or one for each of {listing(medians)}.")
    names = _texts(dataset, table, *_CLASS_COLUMNS)
    if len(set(names)) < len(names):
        raise InputError(f"{path}: the class '{max(names, key=names.count)}' stands twice. Keep one.")
    if dataset.find("measure", "imt"):
        measures = _texts(dataset, table, "measure", "imt")
    else:
        measures = [measure or _measure_in_name(path)] * len(names)
    sizes = [_size_in_g(dataset, name) for name in _in_order(medians)]
    median_rows = (_numbers(dataset, table, _in_order(medians)) * sizes).tolist()
    beta_rows = _numbers(dataset, table, _in_order(betas)).tolist()
    classes = {
        name: {"measure": stated, "medians": row, "beta": beta if len(beta) > 1 else beta[0]}
        for name, stated, row, beta in zip(names, measures, median_rows, beta_rows, strict=True)
    }
    return {"classes": classes}


def _size_in_g(dataset: Dataset, column: str) -> float:
    said = {
        "its heading": split_unit(column, "acceleration")[1],
        "its row of units": unit_named(dataset.units.get(column, ""), "acceleration"),
    }
    return size_of(str(settled("unit", f"Column '{column}'", None, said, "g")), "acceleration")


def _in_order(columns: list[str]) -> list[str]:
    """By the number in each name, if each has one."""
    figures = [re.findall(r"[0-9]+", split_unit(name, "acceleration")[0]) for name in columns]
    return sorted(columns, key=lambda name: int(figures[columns.index(name)][-1])) if all(figures) else columns


def _vulnerabilities(dataset: Dataset, table: pa.Table, measure: str | None) -> dict[str, Any]:
    first, *names = dataset.columns
    heading = split_unit(first, "acceleration")[0]
    try:
        measure = heading if period_of(heading) >= 0 else None
    except ValueError:
        if not measure or plain_name(heading) not in ("iml", "level", "intensity"):
            raise InputError(
                f"{dataset.name}: this is no model table. Give a row for each class with Median_DS1, Median_DS2… "
                "and Beta; or a first column PGA or SA(period), and a column of loss ratios for each class."
            ) from None
    levels, *ratios = _numbers(dataset, table, dataset.columns).T.tolist()
    levels = [level * _size_in_g(dataset, first) for level in levels]
    return {
        name: {"measure": measure, "vulnerability": {"levels": levels, "loss_ratios": ratios_of_class}}
        for name, ratios_of_class in zip(names, ratios, strict=True)
    }


def _measure_in_name(path: Path) -> str:
    """ESRM20 says it only there: PGA, or SA03 for 0.3 s."""
    found = re.findall(r"(?<![A-Z])(PGA|SA\d\d)(?![A-Z\d])", path.stem.upper())
    if len(found) != 1:
        raise InputError(
            f'{path}: it does not say what its medians measure. Give `measure = "PGA"` or such under [model] '
            "(--set model.measure=PGA), or add a column `measure`."
        )
    return "PGA" if found[0] == "PGA" else f"SA({int(found[0][2:]) / 10})"


def read_consequences(path: Path, states: list[str], cost: str) -> dict[str, dict[str, list[float]]]:
    """For each class, its ratio in each state for each kind of consequence that is given."""
    dataset = open_table(path)
    table = dataset.whole()
    remedy = "It needs a column for each of the model's damage states."
    ratios = _numbers(dataset, table, [dataset.require(state, remedy) for state in states]).tolist()
    usual = {"consequence": "losses", "peril": "groundshaking", "loss_type": cost}
    labels = [
        [text.lower() for text in _texts(dataset, table, name)] if dataset.find(name) else [default] * len(table)
        for name, default in usual.items()
    ]
    if strange := sorted(set(labels[0]) - set(_CONSEQUENCES)):
        raise InputError(
            f"{path}: the consequences must be among {listing(_CONSEQUENCES)}, and it has {listing(strange)}."
        )
    if np.max(ratios, initial=0) > HIGHEST_LOSS_RATIO:
        raise InputError(f"{path}: it holds {np.max(ratios):g}. Give ratios from 0 to 1, not percentages.")
    found: dict[str, dict[str, list[float]]] = defaultdict(dict)
    for name, kind, peril, loss_type, row in zip(_texts(dataset, table, *_CLASS_COLUMNS), *labels, ratios, strict=True):
        applies = peril == "groundshaking" and (loss_type == cost or kind != "losses")
        if applies and found[name].setdefault(kind, row) != row:
            raise InputError(f"{path}: '{name}' has two different rows of {kind}. Keep one.")
    return found


def read_mapping(path: Path) -> dict[str, dict[str, float]]:
    """For each taxonomy, the weights of its classes."""
    dataset = open_table(path)
    table = dataset.whole()
    column = dataset.find("weight", "share")
    weights = _numbers(dataset, table, [column])[:, 0] if column else np.ones(len(table))
    perils = _texts(dataset, table, "peril") if dataset.find("peril") else ["*"] * len(table)
    pairs = zip(
        _texts(dataset, table, "taxonomy"),
        _texts(dataset, table, "risk_id", "conversion", "class"),
        strict=True,
    )
    found: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for (taxonomy, name), weight, peril in zip(pairs, weights.tolist(), perils, strict=True):
        if weight < 0:
            raise InputError(f"{path}: '{taxonomy}' has a negative weight. Correct it.")
        if peril.lower() in ("*", "groundshaking"):
            found[taxonomy][name] += weight
    mapping = {}
    for taxonomy, shares in found.items():
        try:
            mapping[taxonomy] = sums_to_one(shares)
        except ValueError as error:
            raise InputError(f"{path}: for '{taxonomy}' {error}. Keep the rows of one country only.") from None
    return mapping


def _texts(dataset: Dataset, table: pa.Table, *names: str) -> list[str]:
    column = dataset.require(dataset.find(*names) or names[0], f"Name it {' or '.join(names)}.")
    texts = table[column].to_pylist()
    if None in texts:
        raise InputError(f"{dataset.name}, row {texts.index(None) + 1}: column '{column}' is blank. Fill it in.")
    return texts


def _numbers(dataset: Dataset, table: pa.Table, names: list[str]) -> np.ndarray:
    values = np.column_stack([strict_numbers(table, name, dataset.decimal, dataset.name) for name in names])
    if len(blank := np.argwhere(np.isnan(values))):
        raise InputError(f"{dataset.name}, row {blank[0, 0] + 1}: column '{names[blank[0, 1]]}' is blank. Fill it in.")
    return values
