from argparse import Namespace

from georisk.cli.flags import with_flags
from georisk.cli.summary import wrapped
from georisk.drafting.draft import draft_recipe
from georisk.io.errors import InputError


def main(arguments: Namespace) -> None:
    out = arguments.out
    if not arguments.buildings:
        raise InputError("Give the buildings with --buildings FILE.")
    if out.exists():
        raise InputError(f"{out}: it exists, and may hold your edits. Remove it, or choose another --out.")
    text, doubts = draft_recipe(with_flags({}, arguments), out.absolute().parent)
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_text(text, encoding="utf-8")
    print(f"Wrote {out}. Check its guesses" + (", and settle these, which are marked TODO:" if doubts else "."))
    for doubt in doubts:
        print(wrapped(doubt, "  - "))
    print(f"Then: georisk run {out} --out result")
