"""The commands that show and make fragility models."""

from pathlib import Path
from typing import Any

import georisk
from georisk.cli.bar import shown_progress
from georisk.cli.printing import print_list, print_warnings
from georisk.io.wording import wrapped

CURVE = (
    "  {state:<10} median {median:.3f} g ({median_low:.3f} to {median_high:.3f})"
    "   β {beta:.2f} ({beta_low:.2f} to {beta_high:.2f})"
)
FRAME_TABLES = {
    "modes": (
        "Modes of the median building, uncracked and cracked, with the mass that takes part:",
        "  {mode}  {period_s:.3f} s  {cracked_period_s:.3f} s   x {mass_share_x:4.0%}   y {mass_share_y:4.0%}",
    ),
    "strengths": (
        "Its weakest pushes:",
        "  {class:<18} {push:<15}{base_shear_kn:7,.0f} kN, {share_of_weight:.2f} of its weight, "
        "near collapse at {near_collapse_mm:.1f} mm",
    ),
    "retrofits": (
        "Retrofits, as factors on the medians:",
        "  {option:<18} × {factor:.2f}, from {least:.2f} to {most:.2f} by state",
    ),
}
PARTNER = "      model's mode {number}: MAC {mac:.3f}; {model_hertz:.2f} Hz, calibrated {calibrated_hertz:.2f} Hz"


def models(at: float, name: str = "", out: Path | None = None, measure: str | None = None) -> None:
    if out:
        _, *beside = georisk.export_model(name, out, measure=measure)
        print(f"Wrote {out}.", *(f"Wrote its loss ratios, for OpenQuake, to {path}." for path in beside), sep="\n")
    elif name:
        print(georisk.describe_model(name, at=at, measure=measure))
    else:
        for model in georisk.list_models().itertuples():
            print(wrapped(model.title + " (the default)" * model.is_default, f"{model.name:<25}"))
        print("\nFor one model's curves, rules and limits: georisk models NAME")


def fit(out: Path, **flags: Any) -> None:
    with shown_progress() as progress:
        fitted = georisk.fit_fragility(out=out, progress=progress, **flags)
    model, findings = fitted.model, fitted.model["provenance"]["findings"]
    print()
    print_list(fitted.notes, "")
    for name, curves in fitted.curves.groupby("class", sort=False):
        print(f"\n{name}, {model['classes'][name]['description']}")
        print(*(CURVE.format(**curve) for curve in curves.to_dict("records")), sep="\n")
        _print_scores(findings["log_scores"][name], model["provenance"]["settings"]["compare"])
    if findings["odds_ratios"]:
        print("\nOdds ratios of collapse, by a logistic fit:")
    for term, (ratio, low, high) in findings["odds_ratios"].items():
        print(f"  {term:<40}{ratio:.3g} ({low:.3g} to {high:.3g})")
    _print_validity(model, fitted.warnings)
    picked = "Its rules pick each building's class" if model["rules"] else "Give your buildings a column `class`"
    print(f"\nWrote {out} and {out.with_suffix('.png')}. {picked}; use it with --model {out}.")


def _print_scores(by_model: dict[str, Any], rival: str) -> None:
    if by_model:
        print("  Log score for each building; lower is better:")
    for label, scores in zip(("this fit, cross-validated", rival), by_model.values(), strict=False):
        text = f"none: {scores}" if isinstance(scores, str) else ", ".join(f"{k} {v:.4f}" for k, v in scores.items())
        print(wrapped(text, f"    {label + ':':<27}"))


def derive(out: Path, **flags: Any) -> None:
    with shown_progress() as progress:
        derived = georisk.derive_fragility(out=out, progress=progress, **flags)
    print("", wrapped(derived.model["method"]), sep="\n")
    for name, curves in derived.curves.groupby("class", sort=False):
        description = derived.model["classes"][name].get("description")
        print(f"\n{name}: {description}" if description else "")
        for curve in curves.itertuples():
            print(f"  {curve.state:<18} median PGA {curve.median:.3f} g   β {curve.beta:.2f}")
    for sheet, (title, line) in FRAME_TABLES.items():
        if sheet in derived.tables:
            rows = derived.tables[sheet].head(3 if sheet == "modes" else None).to_dict("records")
            print(f"\n{title}", *(line.format(**row) for row in rows), sep="\n")
    _print_validity(derived.model, derived.warnings)
    print(f"\nWrote {', '.join(map(str, derived.files))}. Use it with --model {out}.")


def _print_validity(model: dict[str, Any], warnings: list[str]) -> None:
    print()
    print_list(model["validity"]["limits"], "Limit: ")
    print_warnings(warnings)


def modal(out: Path, **flags: Any) -> None:
    with shown_progress() as progress:
        found = georisk.identify_modes(out=out, progress=progress, **flags)
    for mode in found.modes:
        shape = ", ".join(f"{channel} {value:.2f}" for channel, value in mode["shape"].items())
        print(f"{mode['direction']:<4}{mode['hertz']:6.2f} Hz   {shape}")
        if found.calibration:
            print(PARTNER.format(**mode) if "mac" in mode else "      no partner in the model")
    if found.calibration:
        stiffness = found.calibration["stiffness"]
        factors = (
            f"{name} × {stiffness[name]:.3f}" if name in stiffness else f"{name} not calibrated" for name in "xy"
        )
        print(f"\nStiffness: {', '.join(factors)}, with weight held at × {found.calibration['weight']:g}.")
        print(f"Use it with: georisk derive {flags['building']} --calibration {out} --out MODEL.toml")
    print(f"\nWrote {out} and {out.with_suffix('.png')}. Check the peaks in the plot: a machine's hum makes one too.")
