"""What each element's electronics are programmed with: its integer codes and its delay."""

import numpy as np

from ..core.geometry import Array
from ..model.evaluation import Result
from ..model.settings.hardware import Hardware

OFF = -1  # the attenuator code of an element that is switched off


def element_settings(result: Result, hardware: Hardware) -> dict[str, Array]:
    """The columns that apply to this result, each with a value for every element."""
    scenario, columns = result.scenario, {}
    if hardware.phase_bits:
        columns["phase_code"] = phase_codes(result.excitation, hardware.phase_bits)
    if hardware.attenuator_step_db and not hardware.keep_elements:  # those pass no attenuator
        columns["attenuator_code"] = attenuator_codes(result.weights, hardware.attenuator_step_db)
    if scenario.delay_group or scenario.medium.wave.is_sound:
        columns["delay_s"] = delays_s(result)
    return columns


def phase_codes(excitation: Array, bits: int) -> Array:
    """From 0 to 2^bits - 1. An element's whole phase is a lead of code × 360° / 2^bits."""
    states = 2**bits
    return np.round(np.angle(excitation) / (2 * np.pi) * states).astype(int) % states


def attenuator_codes(weights: Array, step_db: float) -> Array:
    """An element's loss is code × step in dB."""
    codes = np.full(len(weights), OFF)
    is_on = weights != 0
    codes[is_on] = np.round(-20 * np.log10(np.abs(weights[is_on])) / step_db)
    return codes


def delays_s(result: Result) -> Array:
    """Each element's delay, with the shortest at 0.

    With delay groups it is the group's: the mean focusing delay of its elements. Without, it is the
    element's whole phase at the carrier, so amplitudes and delays alone give the beam.
    """
    scenario = result.scenario
    if group := scenario.delay_group:
        leads_rad = scenario.beam.focus_phase.reshape(-1, group).mean(axis=1).repeat(group)
    elif result.weight_phases_rad is None:
        leads_rad = result.phases_rad
    else:
        leads_rad = result.phases_rad + result.weight_phases_rad
    return (leads_rad.max() - leads_rad) / (2 * np.pi * scenario.frequency_hz)
