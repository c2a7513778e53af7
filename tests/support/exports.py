"""Helpers that the tests of exports share."""

import csv
import io
from functools import cache

from nfdash.export import export
from nfdash.view import links
from nfdash.view.editing import ViewEditor
from nfdash.view.results import evaluate_view

LABEL = '=1+1 <img src=x> $a_b$ %{x} \\ "q"'


def evaluate_link(link):
    editor = ViewEditor()
    links.load_link(editor, link)
    return evaluate_view(editor.view_or_raise())


shared = cache(evaluate_link)


def rows(name, view_results):
    return list(csv.DictReader(io.StringIO(export(name, view_results).decode())))
