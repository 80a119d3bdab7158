"""A case in OpenQuake's formats, run by georisk and by OpenQuake's tuned classical_damage."""

import csv
import shlex
import shutil
from pathlib import Path

import numpy as np

import georisk
from benchmarks.measuring import GEORISK, Bench, Run, in_turns, median_seconds, timed
from georisk.engine.intake import load_recipe
from georisk.engine.partition import assess_partition
from georisk.engine.study import completed, open_inputs, study_of
from georisk.exposure.source import open_exposure
from georisk.models.library import load_models

ASSETS, SITES_A_SIDE, CLASSES = 100_000, 50, 5
NRML = '<?xml version="1.0" encoding="UTF-8"?><nrml xmlns="http://openquake.org/xmlns/nrml/0.5">{}</nrml>'
JOB = """[general]
description = benchmark
calculation_mode = classical_damage
hazard_curves_csv = hazard_curves.csv
exposure_file = exposure.xml
structural_fragility_file = fragility.xml
investigation_time = 50
risk_investigation_time = 1
steps_per_interval = 1
assets_per_site_limit = 1
export_dir = exported
"""


def openquake(bench: Bench) -> None:
    """100,000 assets at 2,500 sites, in OpenQuake's formats."""
    case = _write_case(bench.folder / "openquake")
    flags = [
        "--buildings",
        case / "exposure.xml",
        "--hazard",
        case / "hazard_curves.csv",
        "--model",
        case / "fragility.xml",
    ]
    (command,) = in_turns([*GEORISK, "run", *flags, "--out", case / "result"], repeats=bench.repeats + 2)
    settings = {"buildings": flags[1], "hazard": {"files": [flags[3]]}, "model": flags[5]}

    def read_and_compute() -> None:
        recipe, analysis = load_recipe(settings, {})
        exposure = open_exposure(recipe.buildings, recipe.survey)
        recipe = completed(recipe, exposure)
        study = study_of(
            recipe, analysis, open_inputs(recipe, analysis, exposure, None, load_models(recipe.model, recipe.defaults))
        )
        for partition in exposure.partitions(recipe.compute.partition_rows):
            assess_partition(study, partition)

    in_process, whole = median_seconds(read_and_compute, lambda: georisk.assess(settings), repeats=5)
    bench.say(f"georisk: {command.seconds:.2f} s as a command; in process, {in_process:.2f} s to read and compute")
    bench.say(f"  and {whole:.2f} s with the result folder written")
    if not bench.openquake:
        bench.say("OpenQuake is skipped: give --openquake with the path of its `oq`.")
        return
    theirs = run_openquake(bench, case, "job.ini --exports csv")
    bench.say(f"OpenQuake: {theirs.seconds:.1f} s, {theirs.peak_gb:.2f} GB. {_agreement(case)}")
    bench.report("OpenQuake over georisk, as commands", theirs.seconds / command.seconds, "×", at_least=25)
    bench.report("OpenQuake over reading and computing", theirs.seconds / in_process, "×", at_least=100)


def run_openquake(bench: Bench, case: Path, arguments: str) -> Run:
    """Its workers listen on every interface, so it gets a network of its own with loopback alone."""
    script = f"ip link set lo up && CI=1 {shlex.quote(str(bench.openquake))} run {arguments}"
    return timed(["unshare", "-rn", "sh", "-c", script], case)


def _agreement(case: Path) -> str:
    """Shows that both did the same work."""
    lines = next((case / "exported").glob("damages*.csv")).read_text().splitlines()[1:]
    theirs = {
        row["asset_id"]: float(next(own for name, own in row.items() if name.endswith("ds5")))
        for row in csv.DictReader(lines)
    }
    ours = georisk.open_result(case / "result").buildings()
    return (
        f"Its collapse rates are a median {np.median(ours['id'].map(theirs) / ours['collapse_rate']):.3f} times ours."
    )


def _write_case(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    rng, levels = np.random.default_rng(3), np.geomspace(0.02, 4, 30)
    sites = np.array(np.meshgrid(*(start + 0.02 * np.arange(SITES_A_SIDE) for start in (19.4, 40.8)))).reshape(2, -1).T
    x = np.log(levels / rng.uniform(0.2, 0.3, (len(sites), 1)))
    poes = -np.expm1(-50 * np.exp(-2.2 * x - 0.2 * x**2) / 475)
    header = "#,,,\"kind='mean', investigation_time=50.0, imt='PGA'\"\nlon,lat,depth," + ",".join(
        f"poe-{g:.7f}" for g in levels
    )
    rows = np.column_stack([sites, np.zeros(len(sites)), poes])
    np.savetxt(
        folder / "hazard_curves.csv", rows, ["%.5f"] * 3 + ["%.6E"] * len(levels), ",", header=header, comments=""
    )

    places = sites[np.arange(ASSETS) % len(sites)] + rng.uniform(-0.008, 0.008, (ASSETS, 2))
    assets = zip(places, rng.integers(CLASSES, size=ASSETS), rng.integers(500, 6000, ASSETS), strict=True)
    lines = (
        f"a{n:07d},{lon:.5f},{lat:.5f},C{kind},1,{value}00\n" for n, ((lon, lat), kind, value) in enumerate(assets)
    )
    (folder / "exposure.csv").write_text("id,lon,lat,taxonomy,number,structural\n" + "".join(lines))
    costs = (
        '<conversions><costTypes><costType name="structural" type="aggregated" unit="EUR"/></costTypes></conversions>'
    )
    model = f'<exposureModel id="e" category="buildings" taxonomySource="own"><description>made up</description>{costs}'
    (folder / "exposure.xml").write_text(
        NRML.format(f"{model}<occupancyPeriods/><tagNames/><assets>exposure.csv</assets></exposureModel>")
    )

    functions = "".join(
        f'<fragilityFunction id="C{kind}" format="continuous" shape="logncdf">'
        '<imls imt="PGA" minIML="0.02" maxIML="4.0" noDamageLimit="0.001"/>'
        + "".join(
            f'<params ls="ds{n}" mean="{mean:.6f}" stddev="{mean * 0.66:.6f}"/>'
            for n, mean in enumerate(np.geomspace(0.1, 0.6, 5) * 1.25**kind, 1)
        )
        + "</fragilityFunction>"
        for kind in range(CLASSES)
    )
    model = (
        '<fragilityModel id="f" assetCategory="buildings" lossCategory="structural"><description>made up</description>'
    )
    (folder / "fragility.xml").write_text(
        NRML.format(f"{model}<limitStates>ds1 ds2 ds3 ds4 ds5</limitStates>{functions}</fragilityModel>")
    )
    (folder / "job.ini").write_text(JOB)
    return folder
