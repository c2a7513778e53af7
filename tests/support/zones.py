"""Helpers that the tests of zones share."""

from nfdash import Scenario

SMALL = Scenario(32, focus_range="0.03RD", zones="8,12,0.5m,0.8m")
