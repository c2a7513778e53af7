"""The axes stay still while settings change, and the controls round the plots work."""

import math

import pytest

pytestmark = pytest.mark.slow

MAP = "range-angle-map"
RANGES = "[plot._fullLayout.xaxis.range, plot._fullLayout.yaxis.range]"


def limits(tab, names=(MAP, "range-cut", "angle-cut")):
    return {name: tab.plot(name, RANGES) for name in names}


def hold_slider(tab, name, pixels):
    """Drag a slider by each of these distances from its start, and yield while it is held."""
    x, y = tab.slider_handle(name)
    tab.hold(name)
    for distance in pixels:
        tab.page.mouse.move(x + distance, y)
        tab.settle()
        yield
    tab.page.mouse.up()
    tab.settle()


def test_modest_changes_move_the_beam_and_not_the_axes(visit):
    tab = visit()
    still, seen = limits(tab), {tab.snapshot}
    changes = {"elements": "112", "frequency": "20GHz", "focus-range": "2m", "focus-angle": "9"}
    for name, text in changes.items():
        tab.type(name, text)
        assert limits(tab) == still, name
        seen.add(tab.snapshot)
    assert len(seen) == 5
    link, picture = tab.link, tab.snapshot
    assert "axes=" in link
    tab.go("?elements=32")
    assert limits(tab) != still
    tab.go(link)
    assert tab.snapshot == picture

    tab.click("#angle-tools [title='Fit the axes to the beam']")
    assert limits(tab)["angle-cut"][0] == limits(tab)[MAP][0] == [0, 30]
    assert tab.page.locator("#angle-tools button").count() == 0
    tab.page.go_back()
    tab.settle()
    assert limits(tab) == still
    tab.page.mouse.dblclick(*tab.pixel("angle-cut", -10, -5))
    tab.until("!location.search.includes('angle:')")
    tab.settle()
    assert limits(tab)["angle-cut"][0] == [0, 30]


@pytest.mark.parametrize("is_slow", [False, True])
def test_a_preview_its_release_and_the_reloaded_link_have_the_same_axes(visit, is_slow):
    tab = visit()
    if is_slow:
        tab.throttle(150, 2)
    still = limits(tab)
    during = [limits(tab) for _ in hold_slider(tab, "focus-angle", (5, 12, 30))]
    assert during[:2] == [still, still]
    assert during[2]["angle-cut"][0] == [-15, 30]
    assert limits(tab) == during[2]
    # The next drag starts from the wider axes, and comes back without narrowing them.
    assert [limits(tab) for _ in hold_slider(tab, "focus-angle", (-12, -24))] == [during[2]] * 2
    assert limits(tab) == during[2]
    assert visit(tab.link).snapshot == tab.snapshot


def test_real_space_and_a_panels_plots_stay_still_too(visit):
    tab = visit("?elements=24&rows=24&frequency=28GHz&focus-range=0.3m&taper=uniform&map=xy")
    names = (MAP, "focal-plane", "elevation")
    still, before = limits(tab, names), tab.plot("elevation", "JSON.stringify(plot.data)")
    for name, text in {"rows": "20", "focus-elevation": "12", "focus-range": "0.36m"}.items():
        tab.type(name, text)
        assert limits(tab, names) == still, name
    assert tab.plot("elevation", "JSON.stringify(plot.data)") != before


def test_the_cuts_are_named_on_a_small_screen_and_share_a_linear_scale_with_the_map(visit):
    tab = visit("?pin=hann/frequency=28GHz/focus-range=3m", size=(1280, 720))
    for _ in ("at a desk", "on a projector"):
        legend = tab.page.locator("#legend")
        for name in ("Uniform", "Hamming", "Slepian-3", "Hann, ", "Mainlobe", "−3 dB"):
            assert name in legend.inner_text()
        box = legend.bounding_box()
        assert box["y"] + box["height"] < 720
        tab.click("#present")
    assert tab.page.locator("#scale-waves").count() == 0
    tab.click("#scale-linear")
    assert "scale=linear" in tab.link
    assert limits(tab)["range-cut"][1] == limits(tab)["angle-cut"][1] == [0, 1.08]
    assert tab.plot(MAP, "[plot.data[0].zmin, plot.data[0].zmax]") == [0, 1]
    tab.click("#map-xy")
    tab.click("#scale-waves")
    tab.click("#map-polar")
    assert tab.plot(MAP, "plot.layout.xaxis.title.text") == "Angle (°)"


def test_a_drawn_zone_is_designed_for_by_the_button_under_the_map(visit):
    tab = visit("?elements=64&focus-range=1m&taper=uniform")
    still, button = limits(tab), tab.page.locator("#map-foot #design-for-zones")
    assert button.count() == 0
    tab.click("#draw-zone")
    tab.drag(tab.pixel(MAP, -14, math.log10(2)), tab.pixel(MAP, -9, math.log10(3)))
    assert limits(tab) == still
    assert button.inner_text() == "Design for this zone"
    tab.click("#design-for-zones")
    assert "taper=quiet" in tab.link
    assert button.count() == 0
    uniform, quiet = (tab.number(row, "Zone peak") for row in tab.table())
    assert quiet < uniform - 10
    assert tab.page.locator(".hovertext").count() == 0  # The pointer is no longer on the map.
    tab.page.mouse.move(*tab.pixel("angle-cut", -10, -22))
    tab.until("/−[\\d.]+°, −[\\d.]+ dB/.test(document.querySelector('.hovertext')?.textContent)")


def test_a_click_on_the_map_of_a_steered_beam_focuses_it(visit):
    tab = visit("?elements=32&focus-range=inf&taper=uniform&map-zoom=whole")
    tab.page.mouse.click(*tab.pixel(MAP, 86, math.log10(2)))
    tab.until("!location.search.includes('inf')")
    tab.settle()
    assert float(tab.page.input_value("#focus-angle-field").rstrip("°")) == pytest.approx(86, abs=1)
