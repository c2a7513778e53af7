"""A page of a new app that has its own server configuration."""

from nfdash.server.config import ServerConfig
from nfdash.web.app import create_app
from tests.support.dash_client import Page


def hosted(**settings):
    return Page(create_app(ServerConfig(cache="off", **settings)).server.test_client())
