"""Quantities, links and scenario files."""

from hypothesis import given
from hypothesis import strategies as st

from nfdash.view import links
from tests.support.links import loaded
from tests.support.paths import DATA


@given(st.data())
def test_a_damaged_link_loads_what_it_can(data):
    link = (DATA / "link-1.txt").read_text().strip()
    start = data.draw(st.integers(0, len(link)))
    view = loaded(
        link[:start]
        + data.draw(st.text(max_size=3))
        + link[start + data.draw(st.integers(0, 30)) :]
    ).view
    assert loaded(links.to_link(view)).view_or_raise().texts() == view.texts()
