"""Every fix that a message offers works, as a button and as the flags that a command prints."""

import ast
import json
import math
import shlex
import traceback
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, urlencode

import numpy as np
import pytest

import nfdash
from nfdash import InputError, Scenario, Taper, evaluate
from nfdash.model import sweep
from nfdash.model.units import Fix
from nfdash.view.curves import page_curves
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
    """A view that is offered a fix, some words of the complaint, and a check of the results."""

    link: str
    complaint: str
    is_right: Callable


CASES = {
    "near focus": Case(
        "elements=64&focus-range=0.05m", "too near",
        below("psll_angle_db", -30),
    ),
    "inside a ring": Case(
        "array=ring&elements=96&focus-range=0.1m&taper=uniform",
        "among its elements", below("psll_angle_db", -7),
    ),
    "collapse": Case(
        "elements=384&focus-range=1.61m", "collapses",
        lambda after: after.selected.metrics["efficiency"] > 0.4
        and after.selected.metrics["psll_angle_db"] < -30,
    ),
    "small array": Case(
        "elements=8&taper=chebyshev:30", "too near",
        lambda after: after.selected.metrics["psll_angle_db"] == pytest.approx(-30, abs=0.1),
    ),
    "two elements": Case(
        "elements=2&taper=uniform", "too near",
        lambda after: after.selected.metrics["beamwidth_deg"] == pytest.approx(60, abs=0.1),
    ),
    "Fresnel": Case(
        f"{SMALL}&model=fresnel&focus-angle=40&taper=hann",
        "Use the exact model", equals("psll_angle_db", f"{SMALL}&focus-angle=40&taper=hann"),
    ),
    "mirror": Case(
        f"{SMALL}&focus-angle=30", "gives another beam",
        equals("beamwidth_deg", f"{SMALL}&focus-angle=-30"),
    ),
    "flat zone": Case(
        "elements=12&rows=8&focus-range=0.3m&zone=20,26,0.3m,0.6m&taper=uniform", "is flat",
        lambda after: np.ptp(after.view.scenario.zones[0].elevations_deg)
        == pytest.approx(after.selected.metrics["beamwidth_elevation_deg"], rel=0.05),
    ),
    "as built": Case(
        f"{SMALL}&zone=15,20,0.4m,0.6m&bandwidth=2GHz&taper=quiet:complex,0.8", "As built",
        lambda after: after.selected.built_zone_db < after.results[0].built_zone_db - 1,
    ),
    "grating lobe on a line": Case(
        "elements=32&spacing=1&focus-range=0.1RD&focus-angle=30&taper=uniform",
        "grating", below("psll_angle_db", -10),
    ),
    "grating lobe at end-fire": Case(
        "elements=8&focus-range=inf&focus-angle=90&taper=uniform",
        "grating", below("psll_angle_db", -10),
    ),
    "grating lobe in elevation": Case(
        "elements=12&rows=6&row-spacing=0.9&focus-range=60lambda&focus-elevation=25&taper=uniform",
        "grating", below("psll_elevation_db", -10),
    ),
    "a line along z": Case(
        positions(0 * ROW, 0 * ROW, ROW), "end-on",
        equals("beamwidth_deg", "elements=16&focus-range=1m&taper=uniform"),
    ),
    "a panel edge-on": Case(
        positions(0 * GRID[0], *GRID), "edge-on",
        equals("beamwidth_deg", "elements=8&rows=4&focus-range=1m&taper=uniform"),
    ),
    "the first of two feeds": Case(
        f"{SMALL}&{feed(20, 'Left')}&{feed(-35, 'Right')}", "Left does not peak",
        lambda after: after.view.scenario.focus_angle_deg == pytest.approx(20, abs=0.02),
    ),
    "the second of two feeds": Case(
        f"{SMALL}&{feed(20, 'Left')}&{feed(-35, 'Right')}", "Right does not peak",
        lambda after: after.view.scenario.focus_angle_deg == pytest.approx(-35, abs=0.02),
    ),
    "a null at the focus": Case(
        f"{SMALL}&{split_feed()}", "lies in a null",
        lambda after: after.selected.metrics["efficiency"] > 0.5,
    ),
    "too many trials": Case(
        f"{SMALL}&phase-error=5&trials=1000&taper=uniform", "too many",
        lambda after: after.view.hardware.trials == BATCH_WEIGHTS // 32 and after.selected.spread,
    ),
    "a Slepian with no focus": Case(
        "elements=32&focus-range=inf&taper=uniform&taper=slepian:10,100",
        "finite focus",
        lambda after: len(after.results) == 2 and after.selected.metrics["psll_angle_db"] < -30,
    ),
    "a quiet design that cannot be met": Case(
        f"{SMALL}&zone=15,20,0.4m,0.6m&taper=quiet:complex,0.99,30", "there is no design",
        below("zone_peak_db", -25),
    ),
    "too few weights": Case(
        f"focus-range=0.5m&{feed(0, 'Mine')}", "32 weights",
        equals("psll_angle_db", f"{SMALL}&taper=uniform"),
    ),
    "rows on a ring": Case(
        "array=ring&elements=16&rows=4&focus-range=1m&taper=uniform", "has no rows",
        equals("beamwidth_deg", "array=ring&elements=16&focus-range=1m&taper=uniform"),
    ),
    "too long a row": Case(
        "elements=200&rows=2&focus-range=inf&taper=uniform", "with 2 rows",
        equals("beamwidth_deg", "focus-range=inf&taper=uniform"),
    ),
    "too wide a spacing": Case(
        "elements=4&spacing=3m&focus-range=inf&taper=uniform", "wavelengths at",
        lambda after: after.view.scenario.spacing == pytest.approx(100, rel=0.01),
    ),
    "a focus below its limit": Case(
        "elements=32&focus-range=0.0001m&taper=uniform", "give at least",
        lambda after: after.view.scenario.focus_rd == pytest.approx(1e-4, rel=0.01),
    ),
    "a focus on an element": Case(
        "elements=5&spacing=0.4&focus-angle=90&focus-range=0.8lambda&taper=uniform",
        "on an element", lambda after: after.view.scenario.beam.clearance > 1,
    ),
    "the ring cut at end-fire": Case(
        f"{SMALL}&focus-angle=90&angle-cut=ring&taper=uniform", "no ring passes",
        equals("beamwidth_deg", f"{SMALL}&focus-angle=90&taper=uniform"),
    ),
    "spreading with no focus": Case(
        "elements=32&focus-range=inf&spreading=on&taper=uniform", "leaves nothing",
        below("psll_angle_db", -13.2),
    ),
    "directive elements at end-fire": Case(
        f"{SMALL}&focus-angle=90&element-exponent=2&taper=uniform", "almost nothing",
        equals("beamwidth_deg", f"{SMALL}&focus-angle=90&taper=uniform"),
    ),
    "too wide a band": Case(
        f"{SMALL}&bandwidth=20GHz&taper=uniform", "100 % of the carrier",
        lambda after: after.view.scenario.bandwidth_hz == 15e9,
    ),
    "a delay group that does not divide": Case(
        f"{SMALL}&bandwidth=1GHz&delay-group=5&taper=uniform", "does not divide",
        equals("band_edge_db", f"{SMALL}&bandwidth=1GHz&delay-group=4&taper=uniform"),
    ),
}  # fmt: skip
# Each of these asks for curves that the view cannot give: a setting, its values and a metric.
CURVES = [
    ("beamwidth-factor", "2:4:2", "efficiency"),
    *(
        ("frequency", "14GHz:15GHz:2", metric)
        for metric in (
            "leakage_db",
            "band_edge_db",
            "zone_peak_db",
            "zone_band_peak_db",
            "gain_loss_db",
            "peak_range_m",
            "psll_elevation_db",
        )
    ),
]
FOR_CURVES = "elements=16&focus-range=0.2m&taper=uniform"
UNSWEEPABLE = ["array=ring&elements=16&focus-range=0.3m", "elements=16&focus-range=inf"]
# A call of one of these makes a kind of fix.
MAKERS = ("Fix", "_setting_fix", "_clear_focus")


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr("nfdash.model.hardware._MAX_BATCH_WEIGHTS", BATCH_WEIGHTS)


def messages(editor):
    """The results if there are any, and each message of the page with its fix."""
    try:
        view = editor.view_or_raise()
        if view.display.page == "curves":
            return page_curves(view), {}
        if view.display.page == "tradeoff":
            sweep.check(view.scenario)
        evaluated = evaluate_view(view)
    except InputError as error:
        return None, {str(error): error.fix}
    return evaluated, {notice.text: notice.fix for notice in advice(evaluated)}


def offered(link, complaint):
    (fix,) = (fix for text, fix in messages(loaded(link))[1].items() if complaint in text)
    return fix


def replacing(pairs, others):
    """The pairs with the others, which take the place of any that have the same names."""
    return [pair for pair in pairs if pair[0] not in dict(others)] + list(others)


def pressed(link, fix):
    """The editor after the fix's button. Settings that were refused are first given again."""
    editor = loaded(link)
    if editor.errors:
        return loaded(urlencode(replacing(link_pairs(link), fix.pairs)))
    editor = ViewEditor(editor.view)
    editor.load(fix.pairs)
    return editor


def as_flags(pairs):
    return [f"--{name}={value}" for name, value in pairs]


def with_printed_flags(output, complaint, fix, link):
    """The link's flags with those that are printed on the complaint's line, or on the next."""
    lines = output[output.index(complaint) :].splitlines()[:2]
    offer = next(line for line in lines if f"{fix.label}: " in line)
    flags = shlex.split(offer.partition(f"{fix.label}: ")[2])
    printed = [flag.removeprefix("--").partition("=")[::2] for flag in flags]
    return as_flags(replacing(link_pairs(link), printed))


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_a_fix_removes_its_complaint_and_gives_the_right_beam(case, nfdash_command, cli_json):
    fix = offered(case.link, case.complaint)
    after, said = messages(pressed(case.link, fix))
    assert [text for text in said if case.complaint in text] == []
    assert not after.failures
    assert case.is_right(after)

    _, out, err = nfdash_command("metrics", *as_flags(link_pairs(case.link)))
    data = cli_json("metrics", *with_printed_flags(out + err, case.complaint, fix, case.link))
    assert [text for text in data["notices"] if case.complaint in text] == []
    assert data["scenario"] == json.loads(json.dumps(after.view.scenario.to_dict()))
    assert data["tapers"][-1]["weights"] == pytest.approx(after.selected.weights)


def curves_link(setting, values, metric):
    return f"{FOR_CURVES}&view=curves&vary={setting}&span={values}&metric={metric}"


@pytest.mark.parametrize(("setting", "values", "metric"), CURVES)
def test_a_fix_gives_the_curves_that_were_asked_for(setting, values, metric, nfdash_command):
    link = curves_link(setting, values, metric)
    fix = offered(link, "")
    curves, said = messages(pressed(link, fix))
    assert said == {}
    assert math.isfinite(curves.measure()[0][-1].metrics[metric])

    command = "vary", setting, values, f"--metric={metric}"
    _, _, err = nfdash_command(*command, *as_flags(link_pairs(FOR_CURVES)))
    code, _, err = nfdash_command(*command, *with_printed_flags(err, "nfdash:", fix, FOR_CURVES))
    assert code == 0, err


@pytest.mark.parametrize("link", UNSWEEPABLE)
def test_a_fix_allows_the_sweep(link, nfdash_command):
    fix = offered(f"{link}&view=tradeoff", "")
    after, _ = messages(pressed(f"{link}&view=tradeoff&taper=slepian:5,50", fix))
    assert after.selected.metrics["psll_angle_db"] < -13

    command = "sweep", "--beamwidth-factors=2,4", "--beamdepth-factors=2"
    _, _, err = nfdash_command(*command, *as_flags(link_pairs(link)))
    code, _, err = nfdash_command(*command, *with_printed_flags(err, "nfdash:", fix, link))
    assert code == 0, err


def test_every_kind_of_fix_has_a_case(monkeypatch):
    """Each call that makes a fix must be on the stack when some case's fix is made."""
    stacks, new = defaultdict(set), Fix.__new__

    def recording(cls, label, pairs):
        stacks[label] |= {(frame.filename, frame.lineno) for frame in traceback.extract_stack()}
        return new(cls, label, pairs)

    monkeypatch.setattr(Fix, "__new__", recording)
    wanted = [(case.link, case.complaint) for case in CASES.values()]
    wanted += [(curves_link(*asked), "") for asked in CURVES]
    wanted += [(f"{link}&view=tradeoff", "") for link in UNSWEEPABLE]
    covered, labels = set(), set()
    for link, complaint in wanted:
        stacks.clear()
        label = offered(link, complaint).label
        labels.add(label)
        covered.update(*(stack for start, stack in stacks.items() if label.startswith(start)))
    calls = {
        (str(path), node.lineno)
        for path in Path(nfdash.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in MAKERS
        if getattr(node.args[0], "value", None) not in labels  # A constant is made on import.
    }
    assert sorted(calls - covered) == []
