"""The manual's page on validation, with every figure in it worked out afresh."""

from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from georisk.io.wording import money, people, percent, ranged, rounded, two_digits
from scripts.validation import evidence
from scripts.validation.evidence import MODELS, misses, typical_miss

NAMES = {
    "durres2019": "Durrës 2019", "kraljevo2010": "Kraljevo 2010", "petrinja2020": "Petrinja 2020",
    "molise2002": "Molise 2002", "laquila2009": "L'Aquila 2009", "emilia2012": "Emilia 2012", "elia1988": "Elia 1988",
    "aigio1995": "Aigio 1995", "izmit1999": "İzmit 1999", "van2011": "Van 2011",
}  # fmt: skip
euros = partial(money, currency="EUR", digits=2)


def write_page(data: Path, docs: Path) -> str:
    runs = {model: evidence.earthquakes(data, model) for model in MODELS}
    ours, survey = runs["europe"], evidence.survey(data)
    italy = {model: evidence.italy(data, model) for model in MODELS}
    estimates = {f"`{model}`": (run.deaths, run.loss) for model, run in runs.items()}
    for source, words in (("rupture", "ruptures"), ("shakemap", "ShakeMaps")):
        estimates[f"ESRM20's own, from {words}"] = ours[f"esrm20_{source}_deaths"], ours[f"esrm20_{source}_meur"] * 1e6
    _draw(runs, docs / "validation.png")
    fields = {
        "scores": _table(
            ["Model", "Typical miss on deaths", "On loss", "Deaths over those reported", "Loss over that reported"],
            [_scores(name, *estimate, ours) for name, estimate in estimates.items()],
        ),
        "earthquakes": _table(
            ["Earthquake", "Deaths by `europe`", "Reported", "ESRM20", "Loss by `europe`", "Reported", "ESRM20"],
            [_earthquake(name, row) for name, row in ours.iterrows()],
        ),
        **{f"worst_{name}": _worst(ours, name, show) for name, show in (("deaths", people), ("loss", euros))},
        **{f"held_{name}": _held(ours, name) for name in ("deaths", "loss", "collapses")},
        "survey": _table(
            ["Class", "Taken as", "Buildings", "Collapsed", *(f"`{model}`" for model in MODELS)],
            [
                [name, f"`{row.taxonomy}`", f"{row.buildings:,}", *map(percent, row[["seen", *MODELS]])]
                for name, row in survey.iterrows()
            ],
        ),
        "italy": _table(
            ["Model", "Loss a year", "Deaths a year", "Collapses a year"],
            [
                [
                    f"`{model}`",
                    ranged(totals, "eal", partial(euros, digits=3)),
                    ranged(totals, "annual_deaths", two_digits),
                    rounded(totals["annual_collapses"]),
                ]
                for model, totals in italy.items()
            ],
        ),
        "two_maps": percent(evidence.italy(data, "europe", (475, 2475))["eal"] / italy["europe"]["eal"] - 1),
    }
    text = Path(__file__).with_name("page.md").read_text(encoding="utf-8").format(**fields)
    (docs / "validation.md").write_text(text, encoding="utf-8")
    return text


def _table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def _scores(name: str, deaths: pd.Series, loss: pd.Series, reports: pd.DataFrame) -> list[str]:
    pairs = (deaths, reports.reported_deaths), (loss, reports.reported_loss)
    return [
        name,
        *(f"{typical_miss(*pair):.1f}×" for pair in pairs),
        *(f"{two_digits(misses(*pair).median())}×" for pair in pairs),
    ]


def _earthquake(name: str, row: pd.Series) -> list[str]:
    deaths = (
        "none found" if pd.isna(count) else f"{count:,.0f}"
        for count in (row.reported_deaths, row.esrm20_shakemap_deaths)
    )
    losses = (
        "none found" if pd.isna(loss) else euros(loss) for loss in (row.reported_loss, row.esrm20_shakemap_meur * 1e6)
    )
    cells = [NAMES[name], ranged(row, "deaths", people), *deaths, ranged(row, "loss", euros), *losses]
    return [cell.replace("range ", "").replace(" million", "m").replace(" billion", "bn") for cell in cells]


def _worst(run: pd.DataFrame, name: str, show: object) -> str:
    factors = misses(run[name], run[f"reported_{name}"])
    worst = factors.where(factors > 1, 1 / factors).nlargest(2).index
    return " and ".join(
        f"{NAMES[event]} ({show(run[name][event])} for {show(run[f'reported_{name}'][event])})" for event in worst
    )


def _held(run: pd.DataFrame, name: str) -> str:
    reported = run[f"reported_{name}"]
    return f"{reported.between(run[f'{name}_low'], run[f'{name}_high']).sum()} of {reported.count()}"


def _draw(runs: dict[str, pd.DataFrame], path: Path) -> None:
    figure, ours = Figure((11, 5.6), layout="constrained"), runs["europe"]
    panels = {"deaths": ("Deaths", 1, "deaths", (0.7, 2e5)), "loss": ("Loss in € million", 1e6, "meur", (50, 1e5))}
    for axes, (name, (title, unit, theirs, span)) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        reported, estimate = ours[f"reported_{name}"] / unit, ours[name] / unit
        axes.fill_between(
            span, [end / 3 for end in span], [end * 3 for end in span], color="#eef1f4", label="Within three times"
        )
        axes.plot(span, span, color="#56626f", linewidth=0.8)
        axes.vlines(reported, ours[f"{name}_low"] / unit, ours[f"{name}_high"] / unit, color="#0072b2", alpha=0.4)
        axes.plot(reported, estimate, "o", color="#0072b2", label="europe, with its range")
        axes.plot(reported, runs["albania-urm"][name] / unit, "^", color="#e69f00", label="albania-urm")
        axes.plot(reported, runs["hazus-pga"][name] / unit, "s", color="#cc79a7", fillstyle="none", label="hazus-pga")
        axes.plot(reported, ours[f"esrm20_shakemap_{theirs}"], "x", color="black", label="ESRM20, from ShakeMaps")
        for number, event in enumerate(reported.dropna().sort_values().index):
            place = {"xytext": (0, 4 + 11 * (number % 4)), "textcoords": "offset points", "ha": "center"}
            axes.annotate(NAMES[event].rsplit(" ", 1)[0], (reported[event], span[0]), fontsize=7.5, **place)
        axes.set(xscale="log", yscale="log", xlim=span, ylim=span, xlabel="Reported", ylabel="Estimated", title=title)
    figure.axes[0].legend(frameon=False, loc="upper left", fontsize=9)
    figure.savefig(path, dpi=100, metadata={"Software": None})
