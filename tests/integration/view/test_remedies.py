"""Every fix that a message offers works, as a button and as the flags that a command prints."""

import ast
import json
import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import numpy as np
import pytest

import nfdash
from nfdash import InputError, Scenario, Taper, evaluate
from nfdash.model.units import Fix
from nfdash.view.editing import ViewEditor
from nfdash.view.links import link_pairs
from nfdash.view.notices import advice
from nfdash.view.results import evaluate_view
from tests.support.links import loaded

SMALL = "elements=32&focus-range=0.5m"
BATCH_WEIGHTS = 3200  # Only a very large array reaches the real limit, and that is slow.
HALF_WAVE_M = Scenario().wavelength_m / 2
ROW = HALF_WAVE_M * (np.arange(16) - 7.5)
GRID = HALF_WAVE_M * (np.indices((8, 4)).reshape(2, -1) - [[3.5], [1.5]])


def positions(x, y, z):
    array = Scenario(array=np.column_stack([x, y, z]), focus_range="1m").array
    return f"array={quote(str(array))}&focus-range=1m&taper=uniform"


def feed(angle_deg, label):
    aimed = evaluate(Scenario(32, focus_range="0.5m", focus_angle_deg=angle_deg), "uniform")
    return f"taper={quote(Taper.from_feed(aimed.tapers[0].excitation, label).spec)}"


def split_feed():
    halves = np.repeat([1, -1], 16) * np.exp(1j * Scenario(32, focus_range="0.5m").beam.focus_phase)
    return f"taper={quote(Taper.from_feed(halves, 'Split').spec)}"


def equals(key, link):
    """A check that a metric is what the same beam gives when it is asked for directly."""

    def check(after):
        wanted = evaluate_view(loaded(link).view_or_raise()).selected.metrics[key]
        return after.selected.metrics[key] == pytest.approx(wanted, rel=1e-3)

    return check


def below(key, limit):
    return lambda after: after.selected.metrics[key] < limit


class Case(NamedTuple):
    """The function that makes a fix, a view that gets it, words of the complaint, and a check."""

    maker: str
    link: str
    complaint: str
    is_right: Callable


CASES = {
    "near focus": Case(
        "notices._clear_focus", "elements=64&focus-range=0.05m", "too near",
        below("psll_angle_db", -30),
    ),
    "inside a ring": Case(
        "notices._clear_focus", "array=ring&elements=96&focus-range=0.1m&taper=uniform",
        "among its elements", below("psll_angle_db", -7),
    ),
    "collapse": Case(
        "notices._clear_focus", "elements=384&focus-range=1.61m", "collapses",
        lambda after: after.selected.metrics["efficiency"] > 0.4
        and after.selected.metrics["psll_angle_db"] < -30,
    ),
    "small array": Case(
        "notices.root_cause", "elements=8&taper=chebyshev:30", "too near",
        lambda after: after.selected.metrics["psll_angle_db"] == pytest.approx(-30, abs=0.1),
    ),
    "two elements": Case(
        "notices.root_cause", "elements=2&taper=uniform", "too near",
        lambda after: after.selected.metrics["beamwidth_deg"] == pytest.approx(60, abs=0.1),
    ),
    "Fresnel": Case(
        "notices._about_scenario", f"{SMALL}&model=fresnel&focus-angle=40&taper=hann",
        "Use the exact model", equals("psll_angle_db", f"{SMALL}&focus-angle=40&taper=hann"),
    ),
    "mirror": Case(
        "notices._about_mirror", f"{SMALL}&focus-angle=30", "gives another beam",
        equals("beamwidth_deg", f"{SMALL}&focus-angle=-30"),
    ),
    "flat zone": Case(
        "notices._about_flat_zones",
        "elements=12&rows=8&focus-range=0.3m&zone=20,26,0.3m,0.6m&taper=uniform", "is flat",
        lambda after: np.ptp(after.view.scenario.zones[0].elevations_deg)
        == pytest.approx(after.selected.metrics["beamwidth_elevation_deg"], rel=0.05),
    ),
    "as built": Case(
        "notices._about_quiet_design",
        f"{SMALL}&zone=15,20,0.4m,0.6m&bandwidth=2GHz&taper=quiet:complex,0.8", "As built",
        lambda after: after.selected.built_zone_db < after.results[0].built_zone_db - 1,
    ),
    "grating lobe on a line": Case(
        "grating.closer_spacing", "elements=32&spacing=1&focus-angle=50&taper=uniform",
        "grating", below("psll_angle_db", -10),
    ),
    "grating lobe at end-fire": Case(
        "grating.closer_spacing", "elements=8&focus-range=inf&focus-angle=90&taper=uniform",
        "grating", below("psll_angle_db", -10),
    ),
    "grating lobe in elevation": Case(
        "grating.closer_spacing",
        "elements=12&rows=6&row-spacing=0.9&focus-range=60lambda&focus-elevation=25&taper=uniform",
        "grating", below("psll_elevation_db", -10),
    ),
    "a line along z": Case(
        "positions.fix", positions(0 * ROW, 0 * ROW, ROW), "end-on",
        equals("beamwidth_deg", "elements=16&focus-range=1m&taper=uniform"),
    ),
    "a panel edge-on": Case(
        "positions.fix", positions(0 * GRID[0], *GRID), "edge-on",
        equals("beamwidth_deg", "elements=8&rows=4&focus-range=1m&taper=uniform"),
    ),
    "the first of two feeds": Case(
        "synthesis.fix", f"{SMALL}&{feed(20, 'Left')}&{feed(-35, 'Right')}", "Left does not peak",
        lambda after: after.view.scenario.focus_angle_deg == pytest.approx(20, abs=0.02),
    ),
    "the second of two feeds": Case(
        "synthesis.fix", f"{SMALL}&{feed(20, 'Left')}&{feed(-35, 'Right')}", "Right does not peak",
        lambda after: after.view.scenario.focus_angle_deg == pytest.approx(-35, abs=0.02),
    ),
    "a null at the focus": Case(
        "synthesis.fix", f"{SMALL}&{split_feed()}", "lies in a null",
        lambda after: after.selected.metrics["efficiency"] > 0.5,
    ),
    "too many trials": Case(
        "hardware._check_batch", f"{SMALL}&phase-error=5&trials=1000&taper=uniform", "too many",
        lambda after: after.view.hardware.trials == BATCH_WEIGHTS // 32 and after.selected.spread,
    ),
    "a Slepian with no focus": Case(
        "tapers.design_taper", "elements=32&focus-range=inf&taper=uniform&taper=slepian:10,100",
        "finite focus",
        lambda after: len(after.results) == 2 and after.selected.metrics["psll_angle_db"] < -30,
    ),
    "a quiet design that cannot be met": Case(
        "quiet._refusal", f"{SMALL}&zone=15,20,0.4m,0.6m&taper=quiet:complex,0.99,30", "no design",
        below("zone_peak_db", -25),
    ),
    "too few weights": Case(
        "synthesis._wrong_count_error", f"focus-range=0.5m&{feed(0, 'Mine')}", "32 weights",
        equals("psll_angle_db", f"{SMALL}&taper=uniform"),
    ),
}  # fmt: skip


def makers_in_the_source():
    """The module and the function of each call of Fix in the package."""
    for path in Path(nfdash.__file__).parent.rglob("*.py"):
        for function in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(function, ast.FunctionDef) and any(
                isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Fix"
                for node in ast.walk(function)
            ):
                yield f"{path.stem}.{function.name}"


def test_every_kind_of_fix_has_a_case():
    assert set(makers_in_the_source()) == {case.maker for case in CASES.values()}


@pytest.fixture
def makers(monkeypatch):
    """The module and the function that made each fix, by the fix's label."""
    made, new = {}, Fix.__new__

    def recording(cls, label, pairs):
        code = sys._getframe(1).f_code
        made[label] = f"{Path(code.co_filename).stem}.{code.co_name}"
        return new(cls, label, pairs)

    monkeypatch.setattr(Fix, "__new__", recording)
    return made


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr("nfdash.model.hardware._MAX_BATCH_WEIGHTS", BATCH_WEIGHTS)


def messages(editor):
    """The results if there are any, and each message of the page with its fix."""
    try:
        evaluated = evaluate_view(editor.view_or_raise())
    except InputError as error:
        return None, {str(error): error.fix}
    return evaluated, {notice.text: notice.fix for notice in advice(evaluated)}


def as_arguments(pairs):
    return [f"--{name}={value}" for name, value in pairs]


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_a_fix_removes_its_complaint_and_gives_the_right_beam(
    case, makers, nfdash_command, cli_json
):
    editor = loaded(case.link)
    (fix,) = (fix for text, fix in messages(editor)[1].items() if case.complaint in text)
    assert [maker for label, maker in makers.items() if fix.label.startswith(label)] == [case.maker]
    editor = ViewEditor(editor.view)
    editor.load(fix.pairs)
    after, said = messages(editor)
    assert [text for text in said if case.complaint in text] == []
    assert case.is_right(after.complete())

    # The flags follow their own message, and replace any given under the same names.
    given = link_pairs(case.link)
    _, out, err = nfdash_command("metrics", *as_arguments(given))
    from_complaint = (out + err)[(out + err).index(case.complaint) :]
    offer = "\n".join(from_complaint.splitlines()[:2]).partition(f"{fix.label}: ")[2]
    flags = shlex.split(offer.partition("\n")[0])
    assert flags
    replaced = {flag.partition("=")[0] for flag in flags}
    kept = [pair for pair in given if f"--{pair[0]}" not in replaced]
    data = cli_json("metrics", *as_arguments(kept), *flags)
    assert [text for text in data["notices"] if case.complaint in text] == []
    assert data["tapers"][-1]["weights"] == pytest.approx(after.selected.weights)
    assert data["scenario"] == json.loads(json.dumps(after.view.scenario.to_dict()))
