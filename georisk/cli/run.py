from argparse import Namespace

from georisk.cli.bar import shown_progress
from georisk.cli.flags import recipe_from
from georisk.cli.summary import print_summary
from georisk.engine.run import run


def main(arguments: Namespace) -> None:
    recipe = recipe_from(arguments)
    with shown_progress() as progress:
        result = run(recipe, arguments.out, progress)
    print_summary(result.manifest, arguments.out)
