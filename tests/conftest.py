"""The fixtures that the tests share. A server or a browser starts only when a test asks for it."""

import json

import pytest
from hypothesis import settings

from nfdash.cli import main
from nfdash.core import threads
from nfdash.server.config import ServerConfig
from nfdash.web.app import create_app
from tests.support.browser import FLAGS, Tab
from tests.support.dash_client import Page
from tests.support.harness import chromium, free_port, serve

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=200
)
settings.load_profile("seeded")
threads.prepare()


@pytest.fixture
def nfdash_command(capsys):
    """A function that runs the command line and returns its exit code, stdout and stderr."""

    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments]) or 0
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def cli_json(nfdash_command):
    """A function that runs a command with --json and returns what it printed, parsed."""

    def run(*arguments):
        code, out, err = nfdash_command(*arguments, "--json")
        assert code == 0, err
        return json.loads(out, parse_constant=pytest.fail)

    return run


@pytest.fixture(scope="session")
def client(tmp_path_factory):
    """Flask's test client for the dashboard, with a cache that all the tests share."""
    return create_app(
        ServerConfig(cache=str(tmp_path_factory.mktemp("cache")))
    ).server.test_client()


@pytest.fixture
def page(client):
    """The dashboard driven through its callbacks, with no browser."""
    return Page(client)


@pytest.fixture(scope="session")
def browser():
    with chromium(*FLAGS) as launched:
        yield launched


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """The URL of a running dashboard."""
    with serve(port := free_port(), NFDASH_CACHE=str(tmp_path_factory.mktemp("cache"))):
        yield f"http://127.0.0.1:{port}/"


@pytest.fixture(scope="session")
def profile(tmp_path_factory):
    """A browser context that the tests share. Its cache of compiled scripts halves a page load."""
    with chromium(*FLAGS, profile=tmp_path_factory.mktemp("profile")) as context:
        yield context


@pytest.fixture
def visit(request, profile, site):
    """A function that opens a link in a Tab. Playwright options give it a context of its own.

    The test fails if a tab logs a warning or an error, or makes a request to another origin.
    """
    tabs = []

    def open_tab(link="", size=(1440, 900), settled=True, **options):
        context = request.getfixturevalue("browser").new_context(**options) if options else profile
        page = context.new_page()
        page.set_viewport_size({"width": size[0], "height": size[1]})
        tabs.append(Tab(page, link if "://" in link else site + link, settled))
        return tabs[-1]

    yield open_tab
    for tab in tabs:
        tab.page.close()
    for tab in tabs:
        assert tab.console_errors == []
        assert [
            url for url in tab.requests if not url.startswith((tab.origin, "data:", "blob:"))
        ] == []
