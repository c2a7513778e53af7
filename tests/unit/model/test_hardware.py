"""Quantisation, random errors and thinning, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfdash import Hardware, InputError, Scenario, evaluate
from nfdash.core import impairments
from nfdash.core.pattern import decibels, gain
from nfdash.model import hardware
from nfdash.view import notices, sampling
from nfdash.view.results import view_results_of
from tests.support.impairments import built


def test_off_it_changes_nothing():
    assert evaluate(hardware=Hardware(seed=5, trials=50)).to_dict() == evaluate().to_dict()


@pytest.mark.parametrize(("bits", "loss_db"), [(3, 0.22), (2, 0.91)])
def test_phase_bits_cost_the_sinc_squared_loss(bits, loss_db):
    result = built("uniform", Scenario(512, focus_angle_deg=23), phase_bits=bits)
    assert result.metrics["gain_loss_db"] == pytest.approx(loss_db, rel=0.05)
    assert set(result.to_dict()["phases_deg"]) == set(np.arange(-180, 180, 360 / 2**bits))


def test_attenuators_have_steps_and_a_last_setting():
    result = built("hann", attenuator_step_db=2, attenuator_range_db=15)
    assert set(np.round(20 * np.log10(result.weights), 9)) == set(range(-14, 1, 2))
    assert impairments.attenuate(np.array([1, -0.4, 0]), 6, None) == pytest.approx(
        [1, -0.5012, 0], abs=1e-4
    )


def test_the_mean_of_the_trials_has_the_closed_form_floor():
    errors = Hardware(amplitude_error_db=1, phase_error_deg=10, dead_percent=5, trials=1000)
    result = evaluate(tapers="hamming", hardware=errors).tapers[0]
    points = sampling.sample_cut(result.scenario, "angle", (20, 60))
    bands = [sampling.error_band(result, replace(errors, seed=seed), points) for seed in range(8)]
    mean, low, high = np.mean(10 ** (np.array(bands) / 10), axis=0)
    ideal = gain(result.scenario.beam, result.weights, *points.path)
    floor = (np.exp(np.log(10**0.05) ** 2 + np.radians(10) ** 2) / 0.95 - 1) / (128 * 0.72964)
    assert decibels((mean - ideal).mean()) == pytest.approx(decibels(floor), abs=0.1)
    assert hardware.error_floor_db(128, 0.72964, errors) == pytest.approx(decibels(floor))
    assert np.median(high / low) == pytest.approx(
        np.log(0.05) / np.log(0.95), rel=0.2
    )  # exponential


def test_the_cost_of_thinning_slepian_3():
    result = built(keep_elements=34)
    assert (set(result.weights), result.weights.sum()) == ({0, 1}, 34)
    assert (result.metrics["psll_range_db"], result.metrics["psll_angle_db"]) == pytest.approx(
        (-16.8, -11.6), abs=0.05
    )


@given(st.lists(st.floats(-0.2, 1), min_size=3, max_size=80), st.data())
def test_thinning_keeps_exactly_k(values, data):
    weights = np.array([1.0, *values])
    keep = data.draw(st.integers(1, len(weights)))
    for on in (
        impairments.thin_evenly(weights, keep),
        *impairments.thin_randomly(weights, keep, 3, 0),
    ):
        assert set(on) <= {0, 1}
        assert on.sum() == keep


def test_random_thinning_averages_to_the_filled_pattern_plus_a_floor():
    ideal = evaluate(tapers="slepian:10,100").tapers[0]
    beam, angles, chance = (
        ideal.scenario.beam,
        np.radians(np.linspace(-60, 60, 241)),
        ideal.weights * 25 / ideal.weights.sum(),
    )
    draws = impairments.thin_randomly(ideal.weights, 25, 2000, 3)
    mean, filled = (gain(beam, w, angles, 1 / beam.focus_range) for w in (draws, ideal.weights))
    floor, far = (chance * (1 - chance)).sum() / 25**2, np.abs(angles) > 0.1
    assert draws.mean(axis=0) == pytest.approx(chance, abs=0.04)
    assert decibels(mean.mean(axis=0)[far]) == pytest.approx(decibels(filled[far] + floor), abs=0.5)


def test_the_best_of_many_draws_is_kept_and_the_seed_decides():
    one, many, again, other = (
        built(keep_elements=30, thinning="random", draws=n, seed=s)
        for n, s in ((1, 4), (60, 4), (60, 4), (60, 5))
    )
    worst = [max(r.metrics["psll_angle_db"], r.metrics["psll_range_db"]) for r in (one, many)]
    assert worst[1] < worst[0]
    assert list(many.weights) == list(again.weights) != list(other.weights)


def test_too_many_elements_are_explained_or_refused():
    evaluation = evaluate(tapers="slepian:10,100", hardware=Hardware(keep_elements=80))
    assert evaluation.tapers[0].weights.sum() == 80
    assert any("holds only 34" in text for text in notices.notices(view_results_of(evaluation)))
    with pytest.raises(InputError, match=r"keep-elements.*128"):
        built(keep_elements=129)


def test_draws_and_trials_that_face_away_from_the_focus_are_left_out():
    ring = Scenario(24, array="ring", focus_range="0.02RD", element_exponent=1)
    assert (ring.beam.focus_amplitude == 0).any()
    for parts in (
        Hardware(keep_elements=1, thinning="random"),
        Hardware(keep_elements=3, dead_percent=50),
    ):
        (result,) = evaluate(ring, "uniform", parts).tapers
        assert result.gain_db(0, ring.focus_range_m) == pytest.approx(0, abs=1e-6)
