"""The editor that the page's handlers get."""

from ..views.interaction import InteractiveEditor
from ..views.view import View
from .site import site
from .state import Browser, Session


class PageEditor(InteractiveEditor):
    """It also has the browser's preferences, and the session, which a handler may change."""

    def __init__(self, view: View, session: Session, browser: Browser) -> None:
        super().__init__(view, site().settings.max_elements)
        self.session = session
        self.browser = browser

    def open(self, link: str) -> None:
        """Take all that is good in a link, in place of the whole view."""
        opened = site().open(link)
        self.view = opened.view
        self.errors += opened.errors
        self.notes += opened.notes
