import json
from pathlib import Path

import pytest
from hypothesis import settings

from nfdash.cli import main
from nfdash.core import threads
from nfdash.server.config import ServerConfig
from nfdash.web.app import create_app

from .dash_client import Page

DATA = Path(__file__).parent / "data"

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
