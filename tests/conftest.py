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
    """Runs the command line; gives its exit code, output and error text."""

    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments]) or 0
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def cli_json(nfdash_command):
    def run(*arguments):
        code, out, err = nfdash_command(*arguments, "--json")
        assert code == 0, err
        return json.loads(out, parse_constant=pytest.fail)

    return run


@pytest.fixture(scope="session")
def client(tmp_path_factory):
    return create_app(
        ServerConfig(cache=str(tmp_path_factory.mktemp("cache")))
    ).server.test_client()


@pytest.fixture
def page(client):
    return Page(client)


@pytest.fixture(scope="session")
def browser():
    with chromium(*FLAGS) as launched:
        yield launched


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    with serve(port := free_port(), NFDASH_CACHE=str(tmp_path_factory.mktemp("cache"))):
        yield f"http://127.0.0.1:{port}/"


@pytest.fixture(scope="session")
def profile(tmp_path_factory):
    """Shared between tests, and on disk, where compiled scripts are cached: it halves a visit."""
    with chromium(*FLAGS, profile=tmp_path_factory.mktemp("profile")) as context:
        yield context


@pytest.fixture
def visit(request, profile, site):
    """Opens a link; with options, in a new profile. Every tab must end with a clean console."""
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
        assert tab.complaints == []
        assert [
            url for url in tab.requests if not url.startswith((tab.origin, "data:", "blob:"))
        ] == []
