"""The codes and delays in the weights exports set the array to the beam that was scored."""

import numpy as np
import pytest

from nfdash import evaluate
from nfdash.export import export
from nfdash.io import weights_from_bytes
from tests.support.exports import shared as evaluate_link
from tests.support.hardware_codes import SIGNED, SMALL, table

STEPS = "&phase-bits=4&attenuator-step=0.5&attenuator-range=15.7"
DESIGNS = ["quiet:complex,0.6", "quiet-built:complex,0.6", "quiet-built:phase,0.6"]


@pytest.mark.parametrize("taper", ["hann", SIGNED, *DESIGNS], ids=lambda spec: spec[:20])
def test_the_codes_alone_rebuild_what_was_scored(taper):
    view_results = evaluate_link(f"{SMALL}{STEPS}&taper={taper}")
    columns = table(view_results)
    assert columns.phase_code.dtype == columns.attenuator_code.dtype == int
    assert columns.phase_code.between(0, 15).all()
    assert columns.attenuator_code.between(0, 31).all()
    rebuilt = 10 ** (-0.5 * columns.attenuator_code / 20) * np.exp(
        2j * np.pi * columns.phase_code / 16
    )
    assert rebuilt.to_numpy() == pytest.approx(view_results.selected.excitation, abs=1e-12)


@pytest.mark.parametrize("kind", ["csv", "npz", "mat"])
def test_a_quantised_export_imports_as_a_feed_to_the_same_level(kind):
    view_results = evaluate_link(
        f"{SMALL}{STEPS}&bandwidth=1GHz&delay-group=4&taper=quiet-built:complex,0.6"
    )
    feed = weights_from_bytes(export(f"weights.{kind}", view_results), "w", use="feed").taper
    (again,) = evaluate(view_results.view.scenario, feed).tapers
    scored = dict(view_results.selected.metrics)
    del scored["gain_loss_db"]
    assert again.metrics == pytest.approx(scored, abs=1e-4)
