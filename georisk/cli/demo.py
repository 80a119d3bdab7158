import shutil
import tempfile
from argparse import Namespace
from pathlib import Path

from georisk.cli.bar import shown_progress
from georisk.cli.summary import print_summary
from georisk.demo.inputs import EARTHQUAKE, write_demo
from georisk.engine.run import run
from georisk.recipe.sections import load_recipe
from georisk.web.server import listening


def main(arguments: Namespace) -> None:
    listener = None if arguments.no_serve else listening(arguments.host, arguments.port)
    with tempfile.TemporaryDirectory() as folder, shown_progress() as progress:
        recipe = load_recipe(write_demo(Path(folder)))
        if arguments.scenario:
            recipe = recipe.model_copy(update={"scenario": EARTHQUAKE, "hazard": None})
        result = run(recipe, arguments.out, progress)
        shutil.copytree(folder, arguments.out, dirs_exist_ok=True)
    print_summary(result.manifest, arguments.out)
    print(f"To try other settings, edit a copy of {arguments.out / 'demo.toml'} and give it to `georisk run`.")
    if listener:
        from georisk.cli import serve

        serve.main(Namespace(**vars(arguments), result=arguments.out), listener)
