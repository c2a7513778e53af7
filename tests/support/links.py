"""Helpers that the tests of links share."""

from nfdash.view import links
from nfdash.view.editing import ViewEditor


def loaded(link):
    editor = ViewEditor()
    links.load_link(editor, link)
    return editor
