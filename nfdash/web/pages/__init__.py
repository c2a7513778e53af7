"""The pages, by their name in a link."""

from .. import sidebar
from ..page import Page
from . import explore, learn, paper, tradeoff

PAGES = {
    "explore": Page(sidebar.layout, explore.layout, explore.controls, explore.draw),
    "tradeoff": Page(
        sidebar.layout, tradeoff.layout, tradeoff.controls, tradeoff.draw, is_job=True
    ),
    "paper": Page(list, paper.layout, lambda _: {}, paper.draw),
    "learn": Page(learn.layout, explore.layout, learn.controls, learn.draw),
}
