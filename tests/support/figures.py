"""Helpers that the tests of figures share."""

from functools import cache

from nfdash.view.editing import ViewEditor
from nfdash.view.links import load_link
from nfdash.view.results import evaluate_view

ZONES = "zone=-1,1,3m,5m&zone=5,5,1m,2m&zone=-6,-6,4m,4m"
PANEL = "elements=16&rows=8&focus-range=0.05RD&focus-angle=20&focus-elevation=10"


@cache
def evaluate_link(link, evaluated=evaluate_view):
    editor = ViewEditor()
    load_link(editor, link)
    return evaluated(editor.view_or_raise())
