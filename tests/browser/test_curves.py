"""The Curves page in Chromium."""

import math

import pytest

FINISHED = "/^(\\d+) of \\1 values/.test(document.querySelector('#job-status')?.innerText)"
DOTS = "plot._fullData.filter(t => t.customdata && t.marker.symbol !== 'x')"


def finish(tab):
    tab.until(FINISHED)
    tab.settle()


def test_it_opens_on_beamdepth_and_a_click_takes_explore_to_the_point(visit):
    tab = visit("?taper=uniform&taper=hamming")
    tab.throttle(100, 4)
    tab.click("#view-curves")
    finish(tab)
    assert tab.text("#curves-title") == "Beamdepth against focus range"
    assert "Closed form" in tab.text("#curves-plot")
    assert "Now: 1.612 m" in tab.text("#curves-plot")
    assert "the depth is infinite" in tab.text("#curves-notes")
    x, y = tab.plot("curves-plot", f"(t => [t.x[20], t.y[20]])({DOTS}[1])")
    tab.page.mouse.click(*tab.pixel("curves-plot", math.log10(x), math.log10(y)))
    tab.settle()
    assert f"focus-range={x:g}m" in tab.link
    assert tab.number("Hamming", "Beamdepth") == pytest.approx(y, rel=0.005)


def test_a_sliders_button_opens_its_curve_and_the_link_holds_the_axes(visit):
    tab = visit("?elements=32&taper=uniform")
    tab.click("[title='Plot against Focus angle']")
    tab.page.select_option("#metric-choice", "beamwidth_deg")
    tab.settle()
    for name, text in (("from", "10"), ("count", "4")):
        tab.page.fill(f"#curve-{name}-field", text)
        tab.press("Enter")
    tab.click("#log-on")
    finish(tab)
    shown = tab.plot("curves-plot", f"[plot.layout.xaxis.type, [...{DOTS}[0].x], [...{DOTS}[0].y]]")
    assert shown[:2] == ["log", [10, 18.2, 33, 60]]
    again = visit(tab.link)
    finish(again)
    assert again.plot("curves-plot", f"[...{DOTS}[0].y]") == shown[2]


def test_a_long_curve_shows_progress_and_stops(visit):
    tab = visit("?view=curves&elements=512&metric=spill_db&span=1m:50m:400", settled=False)
    tab.page.click("#job-stop")
    tab.until("document.querySelector('#job-stop')?.innerText === 'Resume'")
    tab.settle()
    asked, status = len(tab.requests), tab.text("#job-status")
    tab.page.wait_for_timeout(500)
    assert (len(tab.requests), tab.text("#job-status")) == (asked, status)
    assert 0 < int(status.split()[0]) < 400
