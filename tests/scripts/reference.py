"""Write docs/reference.md from the declarations: python -m tests.scripts.reference."""

import re

from nfdash.model.hardware import Hardware
from nfdash.model.metrics import METRICS
from nfdash.model.parameters import parameters_of
from nfdash.model.scenario import Scenario
from nfdash.model.specification import Specification
from nfdash.model.tapers import FAMILIES, spec_form
from nfdash.view.settings import TAPER_PARAMETERS, Display
from tests.support.paths import ROOT

PATH = ROOT / "docs" / "reference.md"
PAGE = """\
<!-- Do not edit this page. Write it with: python -m tests.scripts.reference -->
# Reference

A setting has one name, which is its key in a link and, after `--`, its flag. Where its Python field
has another name, that follows in brackets. Values take units, such as `28GHz` or `0.3mm`. RD is the
Rayleigh distance; the [glossary](glossary.md) defines it and the other terms.

## Scenario

{scenario}

## Hardware

{hardware}

## Specification

These are the settings of the [optimiser](comparing.md#design-to-a-specification).

{specification}

## What is shown

These are keys of a link. `nfdash export`, `figure`, `to_link` and `show` take those that affect
them.

{display}

## Tapers

The flag `--taper` and the key `taper` take one of these, and may be given up to 12 times. The
prefix `nf-` before a window, as in `nf-hann`, gives its near-field twin, which lowers the sidelobes
in range and not in angle. [Your own weights](arrays.md#your-own-weights) can be a taper too.

{tapers}

In a link, these keys change the last Slepian or the last quiet design.

{taper_settings}

## Metrics

{metrics}
"""


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(
        "| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines
    )


def allowed(item):
    """Return what a setting allows, with a link in place of a long list of metrics or settings."""
    options = set(getattr(item.kind, "options", ()))
    if "efficiency" in options:
        return "a [metric](#metrics)"
    if "focus-range" in options:
        return "any numeric setting"
    return re.sub(r"^(one of|a number from) ", "", item.kind.allowed)


def settings_table(group, *, with_fields=True):
    rows = []
    for item in parameters_of(group):
        name = f"`{item.name}`"
        if with_fields and item.attribute != item.name:
            name += f" (`{item.attribute}`)"
        default = item.write(item.default) or "none"
        rows.append([name, item.help, allowed(item), default])
    return table(["Setting", "Meaning", "Allowed", "Default"], rows)


def tapers_table():
    twins = {f"nf-{name}" for name in FAMILIES}
    rows = []
    for name, family in FAMILIES.items():
        limits = (f"{item.symbol or item.name} is {allowed(item)}" for item in family.arguments)
        if name not in twins:
            rows.append([f"`{spec_form(name)}`", family.help, "; ".join(limits)])
    return table(["Taper", "Meaning", "Allowed"], rows)


def reference():
    """Return the text of the page."""
    return PAGE.format(
        scenario=settings_table(Scenario),
        hardware=settings_table(Hardware),
        specification=settings_table(Specification),
        display=settings_table(Display, with_fields=False),
        tapers=tapers_table(),
        taper_settings=table(
            ["Key", "Sets", "Meaning"],
            [[f"`{name}`", item.symbol, item.help] for name, item in TAPER_PARAMETERS.items()],
        ),
        metrics=table(
            ["Key", "Heading", "Meaning"],
            [[f"`{key}`", metric.heading, metric.definition] for key, metric in METRICS.items()],
        ),
    )


if __name__ == "__main__":
    PATH.write_text(reference(), "utf-8")
