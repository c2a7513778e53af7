"""Notices about the zones, and about designs that are quieter on paper than as built."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ...core import closed_forms
from ...model import quiet
from ...model.evaluation import Result
from ...model.metrics import CAVEAT_MARGIN_DB
from ...model.settings.quantities import Fix, InputError, rounded
from ...model.settings.scenario import Scenario
from ...model.tapers import MAX_TAPERS, as_built
from ..view import View
from .notice import Notice, Rank


def about_flat_zones(scenario: Scenario) -> Iterator[Notice]:
    """An array with height can null one elevation and leave the next one loud."""
    flat = sum(zone.elevations_deg is None for zone in scenario.zones)
    if not flat or not scenario.beam.has_height:
        return
    middle = scenario.focus_elevation_deg
    half = rounded(math.degrees(closed_forms.elevation_beamwidth(scenario.beam)) / 2, 2)
    ends = max(round(middle - half, 6), -90), min(round(middle + half, 6), 90)
    tall = [replace(zone, elevations_deg=zone.elevations_deg or ends) for zone in scenario.zones]
    if flat == 1:
        which, them = "The zone is" if len(tall) == 1 else "One zone is", "it"
    else:
        which, them = f"{flat} zones are", "them"
    yield Notice(
        f"{which} flat: only the elevation {middle:zg}° is scored, and just above or below it the "
        f"level can be far higher. A beamwidth tall is {ends[0]:zg}° to {ends[1]:zg}°.",
        Fix(f"Make {them} a beamwidth tall", tuple(("zone", str(zone)) for zone in tall)),
        Rank.DESIGN,
    )


def about_quiet_design(view: View, index: int, result: Result) -> Iterator[Notice]:
    """The rules that the steps did not let it keep, or the offer of its as-built counterpart."""
    verdict, label = result.verdict, result.taper.label
    if verdict is None:
        return
    if verdict.shortfall:
        yield Notice(
            f"On these steps, the search found no design for {label} that keeps every rule and is "
            f"as quiet as plain rounding: {verdict.shortfall}. Use finer steps, or ask for less.",
            rank=Rank.DESIGN,
        )
    built, level_db = as_built(result.taper), result.built_zone_db
    if built in view.tapers or not quiet.built_differs(view.scenario, view.hardware):
        return
    if level_db is None or level_db <= verdict.level_db + CAVEAT_MARGIN_DB:
        return
    text = (
        f"{label} is designed for one frequency and ideal hardware. As built it reaches "
        f"{level_db:z.1f} dB, not {verdict.level_db:z.1f} dB."
    )
    try:
        quiet.check_size(view.scenario, built.label, as_built=True)
    except InputError:
        yield Notice(text, rank=Rank.DESIGN)
        return
    tapers = list(view.tapers)
    if len(tapers) == MAX_TAPERS:
        del tapers[index]
    pairs = (*(("taper", taper.spec) for taper in (*tapers, built)), ("selected", ""))
    yield Notice(text, Fix("Design it as built", pairs), Rank.DESIGN)
