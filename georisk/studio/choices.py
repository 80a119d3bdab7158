"""What dropping files, and choosing from the page's lists, does to the recipe."""

import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from georisk.api import draft_recipe
from georisk.demo.inputs import write_demo
from georisk.drafting.draft import likely_region_columns, with_guesses
from georisk.io.archive import checked_members
from georisk.io.compressed import stem_of, suffix_of
from georisk.io.errors import InputError, listing
from georisk.io.opening import open_table
from georisk.io.xml import read_xml, root_tag
from georisk.models.library import builtin_names
from georisk.recipe.sections import COLUMNS, HazardFile
from georisk.studio.workspace import DATA_ENDINGS, Workspace, stamp

SHAKING_SECTIONS = ("hazard", "scenario", "sources")
_READING = ("layer", "crs", "encoding", "decimal")


def take_files(workspace: Workspace, role: str, batch: Path) -> list[str]:
    """They replace the earlier files of their role, with a guess at what they hold. Gives the doubts about that."""
    files, doubts = _main_files(batch), list[str]()
    if len(files) > 1 and role not in ("buildings", "hazard"):
        raise InputError(
            f"Drop one file here, with any parts that it has, and not {listing(file.name for file in files)}."
        )
    names = [file.relative_to(workspace.folder).as_posix() for file in files]
    workspace.check_files(files)
    sections: dict[str, Any] = {role: {"path": names[0] if len(names) == 1 else names}}
    if role == "hazard":
        sections = _shaking(files, names)
    elif role == "regions":
        with suppress(InputError):
            if likely := likely_region_columns(open_table(files[0]).columns):
                sections[role]["column"] = likely[0]
    with workspace.editing() as settings:
        _forget(settings, role)
        settings |= sections
        doubts += _guess_columns(workspace, settings) if role == "buildings" else []
    return doubts


def drop_files(workspace: Workspace, role: str) -> None:
    """The files stay in the folder."""
    with workspace.editing() as settings:
        _forget(settings, role)


def take_demo(workspace: Workspace) -> None:
    (folder := workspace.inside("inputs", f"demo-{stamp()}")).mkdir(parents=True)
    text = write_demo(folder).read_text(encoding="utf-8")
    with workspace.editing() as settings:
        if "buildings" in settings:
            raise InputError("This folder has buildings of its own. Start the studio in another folder for the demo.")
        settings.clear()
        settings |= tomllib.loads(text.replace('"demo-town/', f'"inputs/{folder.name}/demo-town/'))


def choose(workspace: Workspace, key: list[str], value: Any) -> None:
    """None removes the key. No choice can name a file."""
    with workspace.editing() as settings:
        match key:
            case ["hazard", "files", name, "return_period"]:
                files = [file for file in settings.get("hazard", {}).get("files", []) if isinstance(file, dict)]
                for file in (file for file in files if file.get("path") == name):
                    _put(file, ["return_period"], value)
            case ["buildings", "columns", ours] if ours in (*COLUMNS, "name"):
                _put(settings, ["buildings", "values", ours], None)
                _put(settings, key, value)
                _guess_values(workspace, settings, ours)
            case ["buildings", setting] if setting in _READING:
                _put(settings, key, value)
                if not settings["buildings"].get("columns"):
                    _guess_columns(workspace, settings)
            case ["model", "name"] if value in builtin_names():
                _put(settings, key, value)
            case (
                ["title"]
                | ["buildings", "values", _, _]
                | ["regions" | "soil", "column"]
                | ["hazard" | "scenario", "unit"]
                | ["scenario", "time"]
            ):
                _put(settings, key, value)
            case _:
                raise InputError(f"{'.'.join(key)} cannot be set to that here. Edit {workspace.recipe.name}.")


def _put(settings: dict[str, Any], key: list[str], value: Any) -> None:
    for name in key[:-1]:
        if value is None and name not in settings:
            return
        settings = settings.setdefault(name, {})
    settings.pop(key[-1], None)
    settings |= {} if value is None else {key[-1]: value}


def _forget(settings: dict[str, Any], role: str) -> None:
    """With the demo's buildings go its other files and its words."""
    of_demo = [name for name in settings if "/demo-town/" in str(settings[name])]
    names = [*of_demo, "title", "caveat"] if role == "buildings" and role in of_demo else []
    for name in (*names, *(SHAKING_SECTIONS if role == "hazard" else [role])):
        settings.pop(name, None)


def _main_files(batch: Path) -> list[Path]:
    """Without the parts that are read beside them."""
    files = sorted(file for file in batch.glob("*") if file.is_file() and suffix_of(file) in DATA_ENDINGS)
    stems = {stem_of(file).lower() for file in files if suffix_of(file) in (".shp", ".tab")}
    files = [file for file in files if not (suffix_of(file) == ".dbf" and stem_of(file).lower() in stems)]
    files = [
        file
        for file in files
        if not file.name.lower().endswith((".aux.xml", ".shp.xml", ".tif.xml", "uncertainty.xml"))
    ]
    # OpenQuake's exposure names its own tables.
    exposures = [file for file in files if _is_nrml(file, "exposureModel")]
    if not files:
        raise InputError("These are only the parts of a file. Drop them together with it, as a shapefile's .shp.")
    return exposures or files


def _is_nrml(file: Path, tag: str) -> bool:
    return (
        suffix_of(file) == ".xml"
        and root_tag(file) == "nrml"
        and any(item.tag.endswith(tag) for item in read_xml(file))
    )


def _shaking(files: list[Path], names: list[str]) -> dict[str, Any]:
    def is_one_earthquake(file: Path) -> bool:
        if suffix_of(file) == ".zip":
            return any(name.endswith("grid.xml") for name in checked_members(file))
        return _is_nrml(file, "Rupture") or (suffix_of(file) == ".xml" and root_tag(file) == "shakemap_grid")

    if any(map(is_one_earthquake, files)):
        if len(files) > 1:
            raise InputError("A ShakeMap or a rupture is one earthquake. Drop it alone.")
        return {"scenario": {"path": names[0]}}
    if all(_is_nrml(file, "sourceModel") for file in files):
        return {"sources": {"files": names}}
    guesses = (with_guesses(HazardFile(path=file)).model_dump(mode="json", exclude_defaults=True) for file in files)
    return {"hazard": {"files": [guess | {"path": name} for guess, name in zip(guesses, names, strict=True)]}}


def _drafted(workspace: Workspace, buildings: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """What `georisk init` would write for the buildings, and its doubts about them."""
    paths = buildings["path"] if isinstance(buildings["path"], list) else [buildings["path"]]
    workspace.check_files(files := [workspace.inside(path) for path in paths])
    reading = {f"buildings.{key}": buildings[key] for key in _READING if key in buildings}
    draft = draft_recipe(files, column=buildings.get("columns", {}), set=reading)
    return tomllib.loads(draft.text)["buildings"], [doubt for doubt in draft.doubts if "is not used as" in doubt]


def _guess_columns(workspace: Workspace, settings: dict[str, Any]) -> list[str]:
    """A file that cannot be read yet says why in the preview."""
    with suppress(InputError):
        guessed, doubts = _drafted(workspace, settings["buildings"])
        settings["buildings"] |= {key: guessed[key] for key in ("columns", "values") if guessed.get(key)}
        return doubts
    return []


def _guess_values(workspace: Workspace, settings: dict[str, Any], ours: str) -> None:
    with suppress(InputError, KeyError):
        if ours == "material":
            _put(settings, ["buildings", "values", ours], _drafted(workspace, settings["buildings"])[0]["values"][ours])
