"""The button that a toast shows for an error's remedy."""

import json


def test_a_remedy_is_offered_and_works(page):
    page.open("elements=32&delay-group=7")
    assert "Set delay group to 4" in page.text("messages")
    page.click({"type": "fix", "place": "toast", "key": json.dumps([["delay-group", "4"]])})
    assert "delay-group=4" in page.link
    assert not page["messages.children"]


def test_a_remedy_that_would_change_nothing_is_not_offered(page):
    page.open("elements=32&focus-range=inf&spreading=on")
    assert "switch it off" in page.text("messages")
    assert "Set spreading" not in page.text("messages")
