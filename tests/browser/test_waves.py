"""Reaching the waves, and the lesson that is built on them. test_drag.py has their motion."""


def switch(tab, box, label):
    tab.click(f"#{box} >> text='{label}'")


def test_a_phone_on_a_slow_link_reaches_the_waves_and_is_told_of_the_close_up(visit):
    tab = visit("?taper=uniform&map=xy", size=(390, 844))
    tab.throttle(150, 5)
    assert not tab.page.is_visible("#pause-waves")
    switch(tab, "scale-tools", "Waves")
    assert "compressed" in tab.text("#map-scale")
    assert tab.text("#waves-note").startswith("Closed in on the focus")
    assert tab.page.is_visible("#pause-waves")
    pixels_per_metre = tab.plot("range-angle-map", "plot._fullLayout.xaxis._m")
    assert pixels_per_metre * 0.02 > 4

    switch(tab, "map-tools", "Range-angle")
    assert "dB" in tab.text("#map-scale")
    assert not tab.page.is_visible("#wave-tools")


def test_a_prediction_by_click_and_a_map_that_lasts_in_present(visit):
    tab = visit("?view=learn&lesson=focusing&step=2&present=on", size=(1280, 720))
    tab.until("document.querySelector('#range-angle-map canvas')?.hidden === false")
    tab.click("#lesson-choices >> text=The middle ones")
    assert tab.text("#lesson-step") == "The answer"
    assert "You said “The middle ones”" in tab.text("#lesson-verdict")
    tab.click("#lesson-back")
    assert tab.page.locator("#lesson-verdict").count() == 0
    tab.click("#lesson-choices >> text=The outer ones")
    assert "You were right" in tab.text("#lesson-verdict")

    tab.page.select_option("#lesson-menu", "price")
    tab.settle()
    switch(tab, "map-tools", "Real space")
    tab.click("#lesson-next")
    assert tab.text("#lesson-step") == "Predict"
    assert "map=xy" in tab.link
    assert tab.plot("range-angle-map", "plot._fullLayout.xaxis._length") > 300

    switch(tab, "map-tools", "Range-angle")
    tab.page.mouse.move(*tab.pixel("range-angle-map", -5, 0.5))
    tab.until(r"/−[\d.]+°−[\d.]+ dB/.test(document.querySelector('.hovertext')?.textContent)")
