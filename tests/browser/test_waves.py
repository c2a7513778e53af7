"""The waves on the map, and the lesson that is built on them."""

SMALL = "?elements=32&focus-range=0.38m&taper=uniform&map=xy"
CANVAS = "document.querySelector('#range-angle-map .overlay')"


def picture(tab):
    tab.until(f"{CANVAS}?.hidden === false")
    return tab.page.evaluate(f"{CANVAS}.toDataURL()")


def is_moving(tab):
    before = picture(tab)
    tab.page.evaluate(
        "async () => { for (let n = 0; n < 4; n++) await new Promise(requestAnimationFrame); }"
    )
    return picture(tab) != before


def switch(tab, box, label):
    tab.click(f"#{box} >> text='{label}'")


def test_the_waves_move_without_requests_pause_and_follow_a_slider_on_a_slow_link(visit):
    tab = visit(SMALL)
    assert not tab.page.is_visible("#pause-waves")
    switch(tab, "scale-tools", "Waves")
    assert "compressed" in tab.text("#map-scale")
    requests = len(tab.requests)
    assert is_moving(tab)
    assert [url for url in tab.requests[requests:] if url.startswith("http")] == []

    tab.click("#pause-waves")
    assert not is_moving(tab)
    assert tab.text("#pause-waves") == "Play"
    tab.throttle(150, 5)
    before = picture(tab)
    tab.hold("focus-angle", 10, 20)
    assert picture(tab) != before
    tab.page.mouse.up()
    tab.type("focus-range", "3m")
    assert tab.text("#waves-note").startswith("Closed in on the focus")
    tab.click("#pause-waves")
    assert is_moving(tab)

    switch(tab, "map-tools", "Range-angle")
    tab.until(f"{CANVAS}.hidden")
    assert "dB" in tab.text("#map-scale")


def test_the_waves_start_paused_under_reduced_motion_and_fit_a_phone(visit):
    tab = visit("?scale=waves", size=(390, 844), reduced_motion="reduce", has_touch=True)
    assert not is_moving(tab)
    assert tab.text("#pause-waves") == "Play"
    pixels_per_metre = tab.plot("range-angle-map", "plot._fullLayout.xaxis._m")
    assert pixels_per_metre * 0.02 > 4


def test_a_prediction_by_click_and_a_map_that_lasts_in_present(visit):
    tab = visit("?view=learn&lesson=focusing&step=2&present=on", size=(1280, 720))
    assert is_moving(tab)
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
