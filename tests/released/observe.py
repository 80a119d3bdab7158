"""What a user's program can see of georisk. A release is pinned, and later checked, by these same steps."""

import inspect
import json
import tomllib

import geopandas as gpd
import pandas as pd

import georisk
from georisk.cli import main
from georisk.cli.arguments import parser

REQUESTS = [
    "/healthz",
    "/api/v1/summary",
    "/api/v1/regions",
    "/api/v1/outlines",
    "/api/v1/layers",
    "/api/v1/layers/collapse-probability",
    "/api/v1/priorities?limit=3",
    "/api/v1/priorities?by=risk&region=East&limit=2&offset=1",
    "/api/v1/buildings/b2",
    "/api/v1/building?id=off",
    "/api/v1/search?q=ea",
    "/api/v1/point?lon=19.95005&lat=42.00005&zoom=10",
    "/api/v1/plan?budget=300k",
    "/ogc",
    "/ogc/conformance",
    "/ogc/collections",
    "/ogc/collections/regions",
    "/ogc/collections/buildings/items?limit=1",
    "/ogc/collections/regions/items/West",
]
FILES = ["/", "/docs", "/wmts", "/layers/collapse-probability.tif", "/tiles/buildings/0/0/0.mvt", "/api/v1/report.pdf"]
NEW_BUILDING = {
    "type": "Feature",
    "geometry": {"type": "Point", "coordinates": [19.97, 42.01]},
    "properties": {"storeys": 4, "material": "brick"},
}


def command(*words):
    assert main([str(word) for word in words]) == 0


def surface(result):
    """Commands with their flags, routes with their parameters, and public names with their arguments."""
    commands = parser()._subparsers._group_actions[0].choices
    paths = georisk.create_app(result).test_client().get("/openapi.json").json["paths"]
    public = {name: getattr(georisk, name) for name in georisk.__all__}
    public |= {f"Result.{name}": getattr(georisk.Result, name) for name in dir(georisk.Result) if name[0] != "_"}
    return {
        "commands": {name: _flags(command_parser) for name, command_parser in commands.items()},
        "routes": {
            f"{method} {path}": {item["name"]: item["required"] for item in operation["parameters"]}
            for path, methods in paths.items()
            for method, operation in methods.items()
        },
        "names": {name: _arguments(thing) for name, thing in public.items()},
    }


def _flags(command_parser):
    """Each with its choices. Positional arguments go by their place."""
    actions = command_parser._actions
    flags = {flag: dict.fromkeys(action.choices or []) for action in actions for flag in action.option_strings}
    return flags | {"positional": dict.fromkeys(map(str, range(sum(not item.option_strings for item in actions))))}


def _arguments(thing):
    """Each with its place, if it can be given by place."""
    if not inspect.isfunction(thing):
        return {}
    parameters = enumerate(inspect.signature(thing).parameters.values())
    return {item.name: None if item.kind == item.KEYWORD_ONLY else at for at, item in parameters}


def served(result):
    client = georisk.create_app(result).test_client()
    responses = {path: client.get(path) for path in REQUESTS}
    responses["/api/v1/assess"] = client.post("/api/v1/assess", json=NEW_BUILDING)
    replies = {path: {"status": response.status_code, "body": response.json} for path, response in responses.items()}
    return replies | {path: {"status": client.get(path).status_code} for path in FILES}


def written(result, stored, scratch):
    """The figures in the files that the commands write from a result."""
    is_annual = georisk.open_result(result).totals.get("eal") is not None
    policy = ["--policy", stored / "policy.toml"] * is_annual
    for name in ("export.csv", "export.gpkg"):
        command("export", result, "--out", scratch / name)
    command("report", result, *policy, "--out", scratch / "report.xlsx")
    sheets = pd.read_excel(scratch / "report.xlsx", sheet_name=None, engine="openpyxl")
    tables = {f"report: {name}": sheet for name, sheet in sheets.items() if name != "report"}
    tables |= {name: sheet.set_index("figure").T for name, sheet in tables.items() if name.endswith("totals")}
    tables["export.csv"] = pd.read_csv(scratch / "export.csv")
    tables["export.gpkg"] = gpd.read_file(scratch / "export.gpkg", layer="regions", ignore_geometry=True)
    if is_annual:
        command("plan", result, *policy, "--out", scratch / "plan.csv")
        tables |= {name: pd.read_csv(scratch / name) for name in ("plan.csv", "plan.sensitivity.csv")}
    return {name: _columns(table) for name, table in tables.items()}


def computed(stored, scratch):
    """What the stored recipes, and the model, building and modes files, give when they are run."""
    runs = {
        "annual": ["run", stored / "recipe.toml"],
        "scenario": ["scenario", stored / "recipe.toml"],
        "model": ["run", stored / "recipe.toml", "--model", stored / "model.toml"],
    }
    for name, words in runs.items():
        command(*words, "--out", scratch / name)
    command("derive", stored / "building.toml", "--calibration", stored / "modes.toml", "--out", scratch / "m.toml")
    found = {name: _columns(georisk.open_result(scratch / name).buildings().drop(columns="geometry")) for name in runs}
    return found | {"derived": tomllib.loads((scratch / "m.toml").read_text(encoding="utf-8"))["classes"]}


def _columns(table):
    return {
        name: json.loads(json.dumps(table[name].tolist(), default=lambda _: None), parse_constant=lambda _: None)
        for name in table
    }
