"""The focus that stays where it is, and pins, on loopback and over a slow link."""

import pytest

from nfdash import Scenario
from tests.support.page_checks import assert_shows

FOCUS_M = Scenario().focus_range_m
# This gives the position and the height of each curve's peak. Levels are sent to 0.1 dB, so the top
# is flat, and its middle in 1/r is taken.
PEAKS = """Object.fromEntries(plot._fullData.filter((curve) => curve.name.startsWith('Slepian-3'))
    .map(({ name, x, y }) => {
        const top = Math.max(...y.filter(Number.isFinite));
        return [name, [2 / (1 / x[y.indexOf(top)] + 1 / x[y.lastIndexOf(top)]), top]];
    }))"""


@pytest.fixture(params=["loopback", "slow"])
def tab(request, visit):
    opened = visit()
    if request.param == "slow":
        opened.throttle(150, 2)
    return opened


def test_the_focus_stays_where_it_is(tab):
    assert tab.page.input_value("#focus-range-field") == "1.612 m"
    x, y = tab.slider_handle("elements")
    tab.drag((x, y), (x + 15, y))
    elements = int(tab.page.input_value("#elements-field"))
    tab.type("frequency", "10")
    assert elements > 128
    assert_shows(tab, Scenario(elements, 10e9, FOCUS_M), "slepian:10,100")
    tab.type("focus-range", "2")
    assert "focus-range=2m&" in tab.link
    tab.click("#reset")
    assert tab.page.input_value("#focus-range-field") == "1.612 m"


def test_three_foci_on_one_range_cut(tab):
    first = tab.table()["Slepian-3"]
    for range_m in ("3", "6"):
        tab.page.click("#pin")
        tab.type("focus-range", range_m)
    names = ["Slepian-3", "Slepian-3, focus 1.61 m", "Slepian-3, focus 3 m"]
    assert list(tab.table())[2:] == names
    assert tab.table()[names[1]] == first
    peaks = tab.plot("range-cut", PEAKS)
    assert [peaks[name][0] for name in names] == pytest.approx([6, FOCUS_M, 3], rel=0.03)
    assert [peaks[name][1] for name in names] == pytest.approx([0, 0, 0], abs=0.1)
    assert set(tab.plot("angle-cut", PEAKS)) >= set(names)

    link, shown = tab.link, tab.snapshot
    tab.click(f"#metrics-table [title='Restore {names[1]}']")
    assert tab.table()["Slepian-3"] == tab.table()["Slepian-3 (pinned)"] == first
    tab.click("#metrics-table [title='Remove Slepian-3 (pinned)']")
    assert list(tab.table())[3:] == [names[2]]
    tab.go(link)
    assert tab.snapshot == shown
