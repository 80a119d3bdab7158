"""The commands and their flags. Nothing heavy is imported here."""

from argparse import ArgumentParser
from collections.abc import Callable
from functools import partial
from pathlib import Path

from georisk.cli import models, results, runs
from georisk.cli.actions import Once, Pairs, TomlPairs
from georisk.cli.derivation_arguments import add_derive, add_fit, add_modal
from georisk.runtime.language import languages
from georisk.runtime.version import VERSION

_EQUATIONS = "akkar-2014-rhyp, akkar-2014-rjb or boore-2014; by default the first for points, and else the second"


def parser() -> ArgumentParser:
    top = ArgumentParser(prog="georisk", description="Seismic risk maps from building footprints and hazard maps.")
    top.add_argument("--version", action="version", version=f"georisk {VERSION}")
    commands = top.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, handler: Callable[..., None], purpose: str) -> ArgumentParser:
        added = commands.add_parser(
            name, help=purpose, description=purpose[0].upper() + purpose[1:] + ".", allow_abbrev=False
        )
        added.set_defaults(command=handler)
        added.register("action", None, Once)
        return added

    demo = command("demo", runs.demo, "assess a made-up town and serve its map")
    demo.add_argument("--out", type=Path, default=Path("georisk-demo"), metavar="DIR", help="default: %(default)s")
    demo.add_argument("--no-serve", action="store_true", help="only write the result")
    demo.add_argument("--scenario", action="store_true", help="show an earthquake in place of the annual risk")
    _serving(demo)

    studio = command("studio", runs.studio, "go from files to a map in your browser")
    studio.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path("georisk-studio"),
        metavar="DIR",
        help="or a recipe; default: %(default)s",
    )
    studio.add_argument("--port", type=int, default=8000, help="default: %(default)s")

    init = command("init", runs.init, "look at your files and write a recipe to edit")
    _inputs(_shaking_file(_hazard(init)))
    init.add_argument("--out", type=Path, default=Path("recipe.toml"), metavar="FILE", help="default: %(default)s")

    run = command(
        "run", partial(runs.run, analysis="annual"), "assess the annual risk of buildings, and write a result folder"
    )
    _running(_sources(_hazard(run)))
    _running(
        _shaking(
            command("scenario", partial(runs.run, analysis="scenario"), "assess what one earthquake did, or would do")
        )
    )

    _running(
        _events(
            command(
                "events",
                partial(runs.run, analysis="events"),
                "sample years of earthquakes, for the loss at a return period",
            )
        )
    )
    _hazard_map(command("hazard", runs.hazard, "compute hazard curves and maps from a source model"))
    add = command("simulate", runs.simulate, "simulate seismograms, and the maximum credible input").add_argument
    add("scenarios", metavar="SCENARIOS.toml", help="or `example`; flags go before its settings")
    add("--out", type=Path, required=True, metavar="DIR", help="for the spectra, the records and the maps")
    add("--realisations", type=int, metavar="N", help="of each scenario; default: 50")
    add("--seed", type=int, metavar="N", help="default: 0")

    serve = command("serve", runs.serve, "serve a result as a map and an API")
    serve.add_argument("result", type=Path, metavar="DIR")
    _serving(serve)

    plan = command("plan", results.plan, "choose the retrofits with the most benefit for a budget")
    _planning(plan, "FILE.csv")
    report = command("report", results.report, "write a report on a result, with a plan if there is a budget")
    _planning(report, "FILE.html|.pdf|.xlsx")
    _reporting(report)

    _screening(command("screen", results.screen, "apply quick methods to a survey of single buildings"))

    form = command("form", results.form, "write a survey form for a result's first buildings")
    form.add_argument("result", type=Path, metavar="DIR")
    form.add_argument("--out", type=Path, required=True, metavar="FILE.xlsx")
    form.add_argument("--top", type=int, default=50, metavar="N", help="default: %(default)s")
    form.add_argument(
        "--by", choices=["priority", "risk"], default="priority", help="the ranking; default: %(default)s"
    )
    form.add_argument("--region", metavar="NAME", help="only this region")

    compare = command("compare", results.compare, "show which ranks moved between two results")
    compare.add_argument("before", type=Path, metavar="BEFORE")
    compare.add_argument("after", type=Path, metavar="AFTER")
    compare.add_argument("--out", type=Path, metavar="FILE.csv|.xlsx", help="to list every move")

    export = command("export", results.export, "write a result's buildings in another format")
    export.add_argument("result", type=Path, metavar="DIR")
    export.add_argument(
        "--out",
        required=True,
        metavar="FILE",
        help=".gpkg, .geojson, .fgb, .csv, .xlsx, .pmtiles, a shapefile as .shp or .zip, or a postgresql:// address",
    )
    export.add_argument("--layer", metavar="NAME", help="the table to write in that database")

    add_fit(command("fit", models.fit, "fit fragility curves to a damage survey"))
    add_derive(command("derive", models.derive, "derive fragility curves from a building's walls or pushover curves"))
    add_modal(command("modal", models.modal, "find a building's modes in ambient vibration, and calibrate it"))

    library = command("models", models.models, "list the fragility models, or explain or export one")
    library.add_argument("--out", type=Path, metavar="FILE.xml", help="write it as OpenQuake's NRML")
    library.add_argument("name", nargs="?", metavar="NAME|FILE")
    library.add_argument("--at", type=float, default=0.3, metavar="G", help="shaking to show damage at; default: 0.3")
    library.add_argument("--measure", help="what a table's medians measure, if it does not say")
    return top


def _running(command: ArgumentParser) -> None:
    add = command.add_argument
    add("recipe", nargs="?", type=Path, metavar="RECIPE.toml", help="flags go before its settings")
    add("--out", type=Path, required=True, metavar="DIR", help="the result folder")
    _inputs(command)
    add("--workers", type=int, metavar="N", help="start a local Dask cluster")
    add("--scheduler", metavar="ADDRESS", help="use a running Dask cluster")


def _hazard(command: ArgumentParser) -> ArgumentParser:
    add = command.add_argument
    add(
        "--hazard",
        action="extend",
        nargs="+",
        metavar="[YEARS=]FILE",
        help="maps and their return periods, files that describe themselves, or a folder of them",
    )
    return command


def _sources(command: ArgumentParser) -> ArgumentParser:
    add = command.add_argument
    add(
        "--sources",
        action="extend",
        nargs="+",
        metavar="[WEIGHT=]FILE",
        help="a source model in NRML, or a vector file of zones",
    )
    add("--equation", action="append", metavar="[WEIGHT=]NAME", help=f"{_EQUATIONS}; repeat it for their mean")
    return command


def _events(command: ArgumentParser) -> ArgumentParser:
    add = _sources(command).add_argument
    add("--years", type=int, metavar="N", help="to sample; default: 50000")
    add("--seed", type=int, metavar="N", help="default: 0")
    add("--return-period", action="extend", nargs="+", type=float, metavar="YEARS", help="up to a tenth of the years")
    add("--plan", metavar="FILE", help="the CSV of `georisk plan`, for the curves after it")
    return command


def _hazard_map(command: ArgumentParser) -> None:
    add = _sources(command).add_argument
    add("recipe", nargs="?", type=Path, metavar="RECIPE.toml", help="for its [sources] and [soil]")
    add("--out", type=Path, required=True, metavar="DIR", help="a folder that `run --hazard` takes")
    add("--bounds", nargs=4, type=float, metavar=("WEST", "SOUTH", "EAST", "NORTH"), help="of a grid, in degrees")
    add("--step", type=float, metavar="DEGREES", help="of that grid; default: 0.05")
    add("--sites", metavar="FILE", help="or a table with lon, lat and perhaps vs30")
    add("--soil", metavar="FILE", help="a Vs30 raster, or polygons of ground types; default: rock")
    add("--measure", action="append", metavar="NAME", help="repeat it; default: PGA, and SA at 0.3, 0.6 and 1 s")
    add(
        "--return-period",
        action="extend",
        nargs="+",
        type=float,
        metavar="YEARS",
        help="of the maps; default: 30 95 475 975 2475",
    )
    add("--at", nargs=2, type=float, metavar=("LON", "LAT"), help="the site to explain; default: the most shaken")
    add("--set", action=TomlPairs, example="sources.truncation=2", metavar="KEY=VALUE", help="any key of [sources]")


def _shaking_file(command: ArgumentParser) -> ArgumentParser:
    add = command.add_argument
    add("--shaking", metavar="FILE", help="a ShakeMap's grid.xml, a raster of PGA, or OpenQuake's fields")
    add("--sites", metavar="FILE", help="the sites of those fields; default: sites.csv beside them")
    return command


def _shaking(command: ArgumentParser) -> ArgumentParser:
    add = _shaking_file(command).add_argument
    add(
        "--rupture", metavar="FILE", help="or OpenQuake's rupture XML, a ShakeMap's rupture.json, or a result of events"
    )
    add("--event", type=int, metavar="N", help="which event of that result")
    add("--equation", action="append", metavar="NAME", help=_EQUATIONS)
    add("--epicentre", nargs=2, type=float, metavar=("LON", "LAT"), help="or use a ground-motion equation")
    add("--magnitude", type=float, metavar="MW")
    add("--depth", type=float, metavar="KM", help="default: 10")
    add("--mechanism", choices=["strike-slip", "normal", "reverse"], help="default: strike-slip")
    add("--percentile", type=float, metavar="P", help="of the equation's shaking; default: 50")
    add("--time", choices=["average", "day", "night"], help="it sets how many people are indoors")
    add(
        "--uncertainty",
        nargs="?",
        const=True,
        type=float,
        metavar="SIGMA",
        help="average over uncertain shaking, as europe does by default; 0 for none",
    )
    return command


def _inputs(command: ArgumentParser) -> None:
    add = command.add_argument
    add(
        "--buildings",
        action="extend",
        nargs="+",
        metavar="FILE",
        help="footprints or points: vector files, GeoParquet, CSV, Excel, OSM or XML, read together; or postgresql://…",
    )
    add("--model", metavar="NAME|FILE", help="default: europe; see `georisk models`")
    add("--regions", metavar="FILE", help="polygons to give totals for, in a file or at a postgresql:// address")
    add("--region-layer", metavar="NAME", help="their layer or table")
    add("--region-column", action="append", metavar="NAME", help="default: name; repeat it for levels, largest first")
    add("--column", action=Pairs, example="storeys=PIANI", metavar="OURS=YOURS")
    add("--crs", help="the buildings' CRS, if their file does not say")
    add("--layer", metavar="NAME", help="the buildings' layer or sheet, if there are several")
    add(
        "--unit",
        choices=["g", "%g", "m/s2", "cm/s2", "g/10", "ln(g)"],
        metavar="UNIT",
        help="of the shaking: g (default), %%g, m/s2, cm/s2, g/10 or ln(g)",
    )
    add("--survey", metavar="FILE", help="a table to join to the buildings by id")
    add("--stock", metavar="FILE", help="a census of places and taxonomies, for buildings that name no class")
    add("--soil", metavar="FILE", help="a Vs30 raster, or polygons of ground types")
    add("--set", action=TomlPairs, example="defaults.storeys=3", metavar="KEY=VALUE", help="any recipe key")


def _screening(command: ArgumentParser) -> None:
    add = command.add_argument
    add("survey", type=Path, metavar="FILE", help="a table or a vector file, with a row for each building")
    add("--out", type=Path, required=True, metavar="FILE.csv|.xlsx")
    add("--walls", type=Path, metavar="FILE", help="a table of walls; default: the sheet `walls`, if there is one")
    add("--p154-scores", type=Path, metavar="FILE", help="more rows for FEMA P-154's score table")
    add("--column", action=Pairs, example="storeys=PIANI", metavar="OURS=YOURS")
    add("--layer", metavar="NAME", help="the layer or sheet, if there are several")
    add("--encoding", help="if it is in doubt")
    add("--decimal", choices=[".", ","], metavar="MARK", help="a point or a comma, if it is in doubt")


def _planning(command: ArgumentParser, out: str) -> None:
    add = command.add_argument
    add("result", type=Path, metavar="DIR")
    add("--out", type=Path, required=True, metavar=out)
    add("--budget", metavar="AMOUNT", help="such as 20M or '20 000 000'")
    add("--region", metavar="NAME", help="only this region")
    add("--objective", choices=["both", "lives", "loss"], help="default: the run's")
    add("--catalogue", type=Path, metavar="FILE", help="your own options and prices")
    add("--policy", type=Path, metavar="FILE.toml", help="any of these settings, in a file")
    add("--region-min", action=Pairs, example="NAME=2M", metavar="NAME=AMOUNT", help="the least to spend there")
    add("--region-max", action=Pairs, example="NAME=5M", metavar="NAME=AMOUNT", help="the most to spend there")
    add("--include", action="append", metavar="ID", help="a building that must be in; repeat it")
    add("--exclude", action="append", metavar="ID", help="a building that must be out; repeat it")
    add("--weight", action=Pairs, example="school=3", metavar="USE=WEIGHT")
    add("--min-bcr", metavar="RATIO", help="the least ratio of benefit to cost")
    add("--years", metavar="N", help="spend the budget in N equal instalments")
    add("--instalment", action="append", metavar="AMOUNT", help="or give each year's; repeat it")
    add("--cases", metavar="N", help="cases in which to test how sure the plan is; default: 100, or 0 if it is large")
    add("--seed", metavar="N", help="of those cases; default: 0")


def _reporting(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--language", choices=languages(), help="default: en")
    add("--office", metavar="NAME", help="the office that issues it")
    add("--logo", type=Path, metavar="FILE", help="that office's, as PNG or JPEG")
    add("--every-region", action="store_true", help="write one for each region, with its name after that of --out")
    add("--level", type=int, metavar="N", help="with --every-region, only this level; 1 is the largest regions")


def _serving(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--host", default="127.0.0.1", help="default: %(default)s, which only this machine can reach")
    add("--port", type=int, default=8000, help="default: %(default)s")
    add("--workers", type=int, default=2, metavar="N", help="server processes; default: %(default)s")
    add("--cors", action="append", default=[], metavar="ORIGIN", help="a site whose pages may call the API, or *")
    add("--prefix", default="", metavar="PATH", help="the path under which a proxy publishes the service")
    add("--proxy", action="store_true", help="trust the X-Forwarded headers of one proxy")
    add("--cache-mb", type=int, default=64, metavar="MB", help="tile cache of each process; default: %(default)s")
    add("--basemap", metavar="URL", help="XYZ tiles for the optional base map, or '' for none")
    command.epilog = "If GEORISK_TOKEN is set, every route but /healthz needs that token."
