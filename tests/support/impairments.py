"""Helpers that the tests of impairments share."""

from nfdash import Hardware, evaluate


def built(spec="slepian:10,100", scenario=None, **settings):
    return evaluate(scenario, spec, Hardware(**settings)).tapers[0]
