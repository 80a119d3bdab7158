"""The flags of the commands that make models."""

from argparse import ArgumentParser
from pathlib import Path

from georisk.cli.actions import Pairs


def add_fit(command: ArgumentParser) -> None:
    add = command.add_argument
    add("survey", type=Path, metavar="FILE", help="surveyed buildings, counts or capacities")
    add("--out", type=Path, required=True, metavar="MODEL.toml", help="a plot is written beside it")
    add("--shaking", type=Path, metavar="FILE", help="a ShakeMap or a raster, for a survey with places")
    add("--measure", help="PGA (default) or SA(period)")
    add("--unit", help="of the shaking: g (default), %%g, m/s2, cm/s2 or g/10")
    add("--material", help="of the buildings; default: masonry")
    add("--beta", type=float, help="hold β at this; needed if there is one level of shaking")
    add(
        "--shaking-sigma", type=float, metavar="SIGMA", help="of ln shaking, if that is estimated; it is taken out of β"
    )
    add("--free-beta", action="store_true", help="give each state its own β; the curves may then cross")
    add("--compare", metavar="NAME|FILE", help="the model to score beside the fit; default: albania-urm")
    add("--factor", action="append", metavar="COLUMN", help="for odds ratios; repeat it")
    add("--resamples", type=int, metavar="N", help="for the intervals; default: 400")
    add("--seed", type=int, metavar="N", help="default: 0")
    add("--column", action=Pairs, example="grade=DANNO", metavar="OURS=YOURS")
    add("--layer", metavar="NAME", help="the layer or sheet, if there are several")
    add("--crs", help="of the places, if the file does not say")
    add("--encoding", help="if it is in doubt")
    add("--decimal", choices=[".", ","], metavar="MARK", help="a point or a comma, if it is in doubt")


def add_derive(command: ArgumentParser) -> None:
    add = command.add_argument
    add(
        "building",
        metavar="BUILDING.toml",
        help="or `example`, `example-frame`, `example-frame-1` to `-5` or `example-row`; flags go before its settings",
    )
    add("--out", type=Path, required=True, metavar="MODEL.toml", help="plots and a workbook are written beside it")
    add("--method", choices=["n2", "capacity-spectrum"], help="default: n2")
    add("--ground", action="append", metavar="A-E", help="Eurocode 8's spectrum")
    add("--spectrum", action="append", type=Path, metavar="FILE", help="or your own")
    add("--samples", type=int, metavar="N", help="default: 1000, and 50 for a frame")
    add("--seed", type=int, metavar="N", help="default: 0")
    add("--added-beta", type=float, metavar="BETA", help="for what the analysis does not vary; default: 0")
    add("--calibration", type=Path, metavar="MODES.toml", help="as `georisk modal` writes it")
    add("--records", action="extend", nargs="+", type=Path, metavar="FILE", help="accelerograms, or their folder")
    add("--step", type=float, metavar="SECONDS", help="of records that are one bare column")
    add("--dynamics", choices=["single-mass", "frame"], help="what --records shakes, for a frame; default: single-mass")
    command.epilog = "Repeat --ground and --spectrum for their envelope."


def add_modal(command: ArgumentParser) -> None:
    add = command.add_argument
    add("vibration", type=Path, metavar="FILE", help="a table with `time` and a column for each channel")
    add("--out", type=Path, required=True, metavar="MODES.toml", help="a plot is written beside it")
    add("--rate", type=float, metavar="HZ", help="samples a second, if there is no column of time")
    add("--band", nargs=2, type=float, default=(0.5, 25.0), metavar=("LOW", "HIGH"), help="in Hz; default: 0.5 25")
    add("--building", metavar="BUILDING.toml", help="to pair the modes with, and calibrate")
    add("--weight", type=float, default=1.0, metavar="FACTOR", help="its true weight over the file's; default: 1")
