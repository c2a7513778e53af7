"""Each claim in a headline or a notice agrees with the numbers, in seeded random views.

A claim is a pattern with a check. A sentence fails if it has a number that no pattern reads, so a
new claim needs a check here.
"""

import math
import re
from collections import Counter
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

from nfdash import evaluate
from nfdash.model.units import METRES
from nfdash.view import headline, notices
from nfdash.view.axes import cut_limits
from nfdash.view.editing import ViewEditor
from nfdash.view.results import evaluate_view
from nfdash.view.settings import ViewState
from tests.support.links import loaded

SEEDS = range(60)
TAPERS = ["uniform", "hamming", "hann", "nf-hamming", "taylor:30,4", "chebyshev:40", "kaiser:2"]
SLEPIANS = ["slepian:10,100", "slepian:5,50"]
EXTRAS = [
    "",
    "",
    "spreading=on",
    "phase-bits=2",
    "keep-elements=10",
    "model=fresnel",
    "spacing=0.9",
    "spacing=1.6",
    "bandwidth=3GHz&band-offset=1",
    "zone=62,70,0.3m,0.9m",
    "user-range=0.7m&user-angle=9",
]
N = r"(-?[\d.]+)"
LENGTH = r"([\d.]+ [mk]?m)"


def random_link(seed):
    rng = np.random.default_rng(seed)
    shape = rng.choice(["line", "line", "line", "rectangle", "ring"])
    array = {
        "line": f"elements={rng.choice([12, 24, 48, 96])}",
        "rectangle": f"elements={rng.choice([8, 14])}&rows=6&focus-elevation={rng.choice([0, 35])}",
        "ring": f"array=ring&elements={rng.choice([12, 48])}",
    }[shape]
    focus = "inf" if rng.random() < 0.1 else f"{10 ** rng.uniform(-2.3, -0.3):.3g}RD"
    has_slepian = shape == "line" and focus != "inf"
    taper = rng.choice(TAPERS + 2 * SLEPIANS * int(has_slepian))
    angle, extra = rng.choice([0, 0, 20, -50]), EXTRAS[seed % len(EXTRAS)]
    if shape == "ring" and focus != "inf":  # This keeps the focus off the elements.
        focus = f"{4 * float(focus[:-2]) + 0.15:.3g}RD"
    if focus == "inf":
        taper, extra = taper.removeprefix("nf-"), extra.removeprefix("spreading=on")
    return f"{array}&focus-range={focus}&focus-angle={angle}&taper={taper}&{extra}"


def quotes(text, value):
    """Whether the text is the value to the digits that it shows. A length has its unit."""
    number, _, unit = text.partition(" ")
    step = 10.0 ** -len(number.partition(".")[2])
    if unit and float(number) >= 1000:  # A length has three significant digits.
        step = 10 ** (len(number) - 3)
    return abs(float(number) - value / METRES.get(unit, 1)) <= 0.5001 * step


def side_level(result, cut):
    key = f"psll_{cut}_db"
    is_skirt = key in result.caveats or result.metrics.get(key) is None
    return result.metrics.get(f"skirt_{cut}_db" if is_skirt else key)


def plotted(result, cut):
    """The curve of a cut between the limits that the page opens with."""
    scenario = result.scenario
    angle, range_m = scenario.focus_angle_deg, scenario.focus_range_m
    if cut == "range":
        return result.gain_db(angle, np.geomspace(*cut_limits(ViewState(scenario), cut), 2000))
    if cut == "angle":
        return result.gain_db(np.linspace(*cut_limits(ViewState(scenario), cut), 2000), range_m)
    return result.gain_db(angle, range_m, elevation_deg=np.linspace(-90, 90, 2000))


def shows_lower_lobes(beam, cut):
    """Whether the highest level from some point to the plot's edge is lower with the taper."""
    ours, theirs = plotted(beam.result, cut), plotted(beam.uniform, cut)
    margin = len(ours) // 20  # A null at the very edge does not count.
    return any(
        (np.maximum.accumulate(ours[::step]) < np.maximum.accumulate(theirs[::step]) - 1)[
            margin:
        ].any()
        for step in (1, -1)
    )


def sidelobes_change(beam, verb, amounts):
    sign = -1 if verb == "lowers" else 1
    return all(
        quotes(amount, sign * (side_level(beam.result, cut) - side_level(beam.uniform, cut)))
        and (sign > 0 or shows_lower_lobes(beam, cut))
        for amount, cut in re.findall(rf"{N} dB in (\w+)", amounts)
    )


def changes(key):
    def check(beam, amount, word):
        sign = -1 if word in ("lowers", "quieter", "less") else 1
        return quotes(amount, sign * (beam.ours[key] - beam.theirs[key]))

    return check


def ratio(beam, key):
    return beam.ours[key] / beam.theirs[key]


def is_lobe(beam, level, angle, elevation=None):
    """Whether the pattern reaches this level within the rounding of the direction."""
    near = np.linspace(-0.5, 0.5, 101)
    elevations = beam.scenario.focus_elevation_deg if elevation is None else float(elevation) + near
    levels = beam.result.gain_db(
        float(angle) + near[:, None], beam.scenario.focus_range_m, elevation_deg=elevations
    )
    return float(level) >= -3 and levels.max() == pytest.approx(float(level), abs=0.06)


def are_lobes(beam, count, level, places):
    angles = re.findall(N, places)
    return len(angles) == int(count) and any(is_lobe(beam, level, angle) for angle in angles)


def slip_whole_cycles(beam, places):
    """Whether neighbours in a row differ by whole cycles somewhere within each rounded angle."""
    scenario = beam.scenario
    period = scenario.spacing * math.cos(math.radians(scenario.focus_elevation_deg))
    angles = np.clip(np.array(re.findall(N, places), float)[:, None] + [-0.5, 0.5], -90, 90)
    low, high = period * (np.sin(np.radians(angles)) - math.sin(scenario.beam.focus_angle)).T
    return ((np.ceil(low - 1e-9) <= high + 1e-9) & (np.ceil(low) != 0)).all()


def band_loss(beam, gigahertz, amount, word):
    scenario = beam.scenario
    at_focus = scenario.focus_angle_deg, scenario.focus_range_m
    level = float(beam.result.gain_db(*at_focus, 1e9 * float(gigahertz)))
    return quotes(amount, level if word == "higher" else -level) if amount else abs(level) < 1


def focus_and_size(beam, focus, size):
    return quotes(focus, beam.scenario.focus_range_m) and quotes(size, beam.scenario.aperture_m)


def fresnel_error_deg(beam, degrees):
    """The error is the largest on either cut, so it is at least that at the focus."""
    scenario = beam.scenario
    if math.isinf(scenario.focus_range_m):
        return False
    distance, xyz = scenario.beam.focus_range, scenario.beam.xyz
    focus = distance * np.array(scenario.beam.focus_direction)
    along = xyz @ focus / distance
    expanded = distance - along + ((xyz**2).sum(axis=1) - along**2) / (2 * distance)
    error = 360 * np.abs(np.linalg.norm(focus - xyz, axis=1) - expanded).max()
    return float(degrees) >= error - 0.5


def depth_limit(beam, limit):
    number, unit = limit.split()

    def depth(factor):
        editor = ViewEditor(beam.view)
        focus = f"{factor * float(number)}{unit}"
        editor.load([("focus-range", focus), ("spreading", "off"), ("model", "fresnel")])
        return evaluate(editor.view.scenario, "uniform").tapers[0].metrics["beamdepth_m"]

    return depth(0.5) != math.inf and depth(2) == math.inf


def thinning(beam, kept, changes):
    return np.count_nonzero(beam.result.weights) == int(kept) and all(
        quotes(before, beam.result.ideal.metrics[f"psll_{cut}_db"])
        and quotes(after, beam.ours[f"psll_{cut}_db"])
        for before, after, cut in re.findall(rf"{N} to {N} dB in (\w+)", changes)
    )


def really_focuses(beam, distance):
    peak_m = beam.ours.get("peak_range_m", beam.scenario.focus_range_m)
    is_there = peak_m == pytest.approx(beam.scenario.focus_range_m, rel=0.1)
    is_finite = beam.ours["beamdepth_m"] < math.inf
    return quotes(distance, beam.scenario.focus_range_m) and is_there and is_finite


CLAIMS = {
    r"of (\d+)(?: × (\d+))? elements(?:, (\d+) of them on,)? at 15 GHz": lambda b, n, rows, on: (
        (int(n), int(rows or 1), on and int(on))
        == (b.scenario.elements, b.scenario.rows, b.view.hardware.keep_elements)
    ),
    rf"focuses (?:on a point )?{LENGTH}": really_focuses,
    rf"aims {LENGTH}": lambda b, r: quotes(r, b.scenario.focus_range_m),
    rf"{N}° to the (left|right)": lambda b, angle, side: (
        b.scenario.focus_angle_deg == float(angle) * (1 if side == "right" else -1)
    ),
    rf"{N}° up": lambda b, elevation: b.scenario.focus_elevation_deg == float(elevation),
    "in the far field": lambda b: b.scenario.focus_range_m == math.inf,
    "endless depth|Beamdepth is infinite": lambda b: b.ours["beamdepth_m"] == math.inf,
    rf"tilted by {N}°": lambda b, tilt: quotes(tilt, abs(b.ours["tilt_deg"])),
    rf"peaks at {LENGTH}": lambda b, peak: quotes(peak, b.ours["peak_range_m"]),
    rf"the focusing at {LENGTH}": lambda b, r: quotes(r, b.scenario.focus_range_m),
    r"(lowers|raises) the sidelobes by ((?:\d+ dB in \w+(?:, | and )?)+)": sidelobes_change,
    r"have sidelobes of (.*)": lambda b, levels: all(
        quotes(level, b.ours[f"psll_{cut}_db"])
        for level, cut in re.findall(rf"{N} dB in (\w+)", levels)
    ),
    rf"skirt at {N} dB in (\w+)": lambda b, level, cut: quotes(level, b.ours[f"skirt_{cut}_db"]),
    r"loses (\d+) % of the gain": lambda b, loss: quotes(loss, 100 - 100 * ratio(b, "efficiency")),
    r"has (\d+) % more gain": lambda b, more: quotes(more, 100 * ratio(b, "efficiency") - 100),
    "loses over 99 % of the gain": lambda b: ratio(b, "efficiency") < 0.01,
    rf"is {N} times as wide": lambda b, times: quotes(times, ratio(b, "beamwidth_deg")),
    rf"is {N} times as deep": lambda b, times: quotes(times, ratio(b, "beamdepth_m")),
    "loses the focus in range": lambda b: ratio(b, "beamdepth_m") == math.inf,
    r"(\w+) the strongest level outside the focal region by (\d+) dB": lambda b, verb, amount: (
        changes("spill_db")(b, amount, verb)
    ),
    r"zone (\d+) dB (quieter|louder)": changes("zone_peak_db"),
    r"leaks (\d+) dB (less|more)": changes("leakage_db"),
    rf"plots show {N} GHz, where .* is (?:(\d+) dB (\w+) than|about the same as)": band_loss,
    rf"(?:a|\d(?: or more)?) grating lobe(?:s, the highest)? of {N} dB at {N}°"
    rf"(?: in angle and {N}° in elevation)?": is_lobe,
    rf"(\d) grating lobes of up to {N} dB, at ([^:.]+)": are_lobes,
    r"puts grating lobes near ([^:]+)": slip_whole_cycles,
    rf"only {LENGTH} from (?:an array|the centre of a ring) {LENGTH} across": focus_and_size,
    rf"fails at {LENGTH} from an array {LENGTH} across": lambda b, focus, size: (
        focus_and_size(b, focus, size) and (b.ours["psll_angle_db"] or 0) > -12
    ),
    rf"depth is (?:{LENGTH}|endless) along the beam, but {LENGTH}": lambda b, ridge, depth: (
        quotes(depth, b.ours["beamdepth_m"])
        and (quotes(ridge, b.ours["ridge_depth_m"]) if ridge else b.ours["ridge_depth_m"] > 1e99)
    ),
    rf"off by up to {N}°": fresnel_error_deg,
    rf"only within about {LENGTH}": depth_limit,
    rf"another beam at {N}° than at {N}°": lambda b, here, there: (
        float(here) == -float(there) == b.scenario.focus_angle_deg
    ),
    r"to (\d+) elements takes its peak sidelobe (.*)": thinning,
    r"holds only (\d+) elements": lambda b, count: quotes(count, abs(b.result.ideal.weights).sum()),
    rf"only the elevation {N}° is scored.* tall is {N}° to {N}°": lambda b, middle, low, high: (
        float(low) < float(middle) == b.scenario.focus_elevation_deg < float(high)
    ),
    r"keeps its sidelobes (\d+) dB down only": lambda b, level: (
        b.result.taper.values[0] == float(level) and b.scenario.shape == "ring"
    ),
}  # fmt: skip


@cache
def beam_of(seed):
    """A random view's sentences, and the results with its taper and with none."""
    view = loaded(random_link(seed)).view_or_raise()
    evaluated = evaluate_view(view)
    plain = evaluate_view(loaded(re.sub("taper=[^&]+", "taper=uniform", random_link(seed))).view)
    said = [headline.subject(evaluated), headline.trade(evaluated), *notices.notices(evaluated)]
    label = evaluated.selected.taper.label
    return SimpleNamespace(
        view=view,
        notices=notices.every_notice(evaluated),
        scenario=view.scenario,
        result=evaluated.selected,
        uniform=plain.selected,
        ours=evaluated.selected_values,
        theirs=plain.selected_values,
        sentences=[text.replace("−", "-").replace(label, "TAPER") for text in said],
    )


@pytest.mark.parametrize("seed", SEEDS, ids=random_link)
def test_every_claim_holds(seed):
    beam = beam_of(seed)
    for sentence in beam.sentences:
        unread = sentence
        for pattern, check in CLAIMS.items():
            for claim in re.finditer(pattern, sentence):
                assert check(beam, *claim.groups()), (claim[0], sentence)
                unread = unread.replace(claim[0], "")
        assert not re.search(r"\d|\bnan\b|\binf\b", unread), sentence


def costs_db(beam):
    """What the taper costs against equal weights, in dB, by the words that would name each cost."""
    costs = {"of the gain": -10 * math.log10(ratio(beam, "efficiency"))}
    for key, words in (("beamwidth_deg", "as wide"), ("beamdepth_m", "as deep|focus in range")):
        if beam.ours[key] and beam.theirs[key] not in (None, math.inf):
            costs[words] = 10 * math.log10(ratio(beam, key))
    levels = {"spill_db": "raises the strongest", "zone_peak_db": "louder", "leakage_db": "dB more"}
    pairs = {words: (beam.ours.get(key), beam.theirs.get(key)) for key, words in levels.items()}
    for cut in () if notices.root_cause(beam.scenario) else ("range", "angle", "elevation"):
        words = f"(raises the sidelobes|skirt).* in {cut}"
        pairs[words] = side_level(beam.result, cut), side_level(beam.uniform, cut)
    return costs | {words: pair[0] - pair[1] for words, pair in pairs.items() if None not in pair}


@pytest.mark.parametrize("seed", SEEDS, ids=random_link)
def test_the_largest_cost_is_named(seed):
    beam = beam_of(seed)
    costs, trade = costs_db(beam), beam.sentences[1]
    # Away from the carrier the plots show none of the other costs.
    largest = "of the gain" if beam.view.display.band_offset else max(costs, key=costs.get)
    assert costs[largest] < 1 or re.search(largest, trade), costs


@pytest.mark.parametrize("seed", SEEDS, ids=random_link)
def test_a_remedy_for_the_focus_or_the_spacing_works(seed):
    beam = beam_of(seed)
    for notice in beam.notices:
        complaint = re.search("grating|collapses|The focus is only", notice.text)
        if complaint and notice.fix:
            editor = ViewEditor(beam.view)
            editor.load(notice.fix.pairs)
            after = notices.notices(evaluate_view(editor.view_or_raise()))
            assert not any(complaint[0] in text for text in after), (notice, after)


def test_the_views_make_most_kinds_of_claim():
    text = "\n".join(sentence for seed in SEEDS for sentence in beam_of(seed).sentences)
    made = Counter(bool(re.search(pattern, text)) for pattern in CLAIMS)
    assert made[True] > 0.85 * len(CLAIMS)
