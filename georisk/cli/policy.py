"""The flags of `plan` and `report` are shorthand for a policy file's keys."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from georisk.cli.flags import given, pair
from georisk.io.settings import read_toml, validated
from georisk.retrofit.policy import Policy

_PLAIN = ("budget", "objective", "region", "min_bcr", "years", "cases", "seed", "include", "exclude", "instalments")
_PAIRS = {
    "region_min": ("--region-min", "NAME=2M"),
    "region_max": ("--region-max", "NAME=5M"),
    "weights": ("--weight", "school=3"),
}


def policy_from(arguments: Namespace) -> Policy:
    path = arguments.policy
    settings: dict[str, Any] = read_toml(path) if path else {}
    settings |= given(arguments, *_PLAIN)
    settings |= {"catalogue": arguments.catalogue.absolute()} if arguments.catalogue else {}
    for key, (flag, example) in _PAIRS.items():
        if texts := getattr(arguments, key):
            settings[key] = dict(pair(text, flag, example) for text in texts)
    return validated(
        Policy, settings, f"{path}, with the flags" if path else "The flags", path.parent if path else Path()
    )
