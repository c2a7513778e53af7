"""Stepping through a lesson: the reader's map, predictions, and saved links."""

from urllib.parse import parse_qs

SAVED = (
    "?v=1&elements=128&frequency=15GHz&focus-range=1RD&focus-angle=0&view=learn&range"
    "-zoom=0.8,320&map-zoom=-8,8,0.8,320&floor=-30&lesson=focusing&step=2&taper=uniform"
)


def settings(page, *names):
    found = parse_qs(page.link.lstrip("?"))
    return [found.get(name, [None])[0] for name in names]


def test_a_saved_link_to_the_first_lesson_opens_whole_and_leads_on_to_the_waves(page):
    page.open(SAVED)
    page.draw()
    assert settings(page, "step", "elements", "scale") == ["2", "128", None]
    page.click("lesson-next")
    assert settings(page, "step", "elements", "scale") == ["3", "32", "waves"]


def test_the_readers_map_lasts_until_a_step_or_a_lesson_sets_another(page):
    page.open("?view=learn&lesson=focusing&step=2&scale=linear")
    page.click("lesson-next")
    assert settings(page, "step", "map", "scale") == ["3", "xy", "linear"]
    page.click("lesson-next")
    assert settings(page, "step", "map", "scale") == ["4", None, None]
    page.open("?view=learn&lesson=focusing&step=4&map=xy")
    page.click("lesson-next")
    assert settings(page, "lesson", "map") == ["beamdepth", None]


def test_a_prediction_is_kept_in_the_link_and_a_double_click_moves_one_step(page):
    page.open("?view=learn&lesson=beamdepth&step=2")
    click = {"id": {"type": "prediction", "key": 3}, "property": "n_clicks"}
    page.act(click, click)
    assert settings(page, "step", "prediction") == ["3", "3"]
    page.click("lesson-explore")
    assert settings(page, "prediction") == [None]
