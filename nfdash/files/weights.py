"""The selected taper as a file, as the hardware would be set. docs/files.md has the columns."""

import io

import numpy as np
import scipy

from ..model.evaluation import wrapped_degrees
from ..model.settings.quantities import rounded
from ..views.study import Study
from .containers import Named, add_scenario, to_csv, to_npz
from .importing import MAX_BYTES
from .programming import element_settings

# A CSV takes the first of these precisions that leaves it small enough to import again.
_MOST_EXACT_ROWS = 8192
_FEWER_DIGITS = (10, 8, 6)
# `load` would let a variable hide MATLAB's or Octave's function of the same name.
_MATLAB_NAMES = {"real": "weight_real", "imaginary": "weight_imag", "rows": "row_count"}


def _columns(study: Study) -> Named:
    """A phase is a lead, with time as exp(+jωt)."""
    result, scenario = study.selected, study.view.scenario
    x, y, z = scenario.positions_m.T
    columns = Named()
    columns.add(
        1,
        element=np.arange(scenario.count),
        position_m=x,
        amplitude=result.weights,
        focusing_phase_deg=wrapped_degrees(result.phases_rad),
        real=result.excitation.real,
        imaginary=result.excitation.imag,
    )
    if result.weight_phases_rad is not None:
        columns.add(2, weight_phase_deg=wrapped_degrees(result.weight_phases_rad))
    if scenario.shape != "line":
        columns.add(2, position_y_m=y, position_z_m=z)
    columns.add(3, **element_settings(result, study.view.hardware))
    return columns


def _variables(study: Study) -> Named:
    """The columns, and the numbers that say what they are for."""
    variables, hardware = _columns(study), study.view.hardware
    add_scenario(variables, study.view.scenario)
    if "phase_code" in variables.arrays:
        variables.add(3, phase_bits=hardware.phase_bits)
    if "attenuator_code" in variables.arrays:
        variables.add(3, attenuator_step_db=hardware.attenuator_step_db)
    return variables


def weights_csv(study: Study) -> str:
    columns = _columns(study)

    def written(digits: int | None) -> str:
        lists = [column.tolist() for column in columns.arrays.values()]
        if digits:
            lists = [[_shortened(value, digits) for value in values] for values in lists]
        return to_csv(list(columns.arrays), zip(*lists, strict=True), columns.version)

    exact = [None] if study.view.scenario.count <= _MOST_EXACT_ROWS else []
    for digits in (*exact, *_FEWER_DIGITS):
        table = written(digits)
        if len(table) <= MAX_BYTES:
            break
    return table


def _shortened(value: float, digits: int) -> float:
    return value if isinstance(value, int) else rounded(value, digits)


def weights_npz(study: Study) -> bytes:
    return to_npz(_variables(study))


def weights_mat(study: Study) -> bytes:
    arrays = _variables(study).with_version()
    buffer = io.BytesIO()
    scipy.io.savemat(
        buffer,
        {_MATLAB_NAMES.get(name, name): array.astype(float) for name, array in arrays.items()},
        oned_as="column",
    )
    return buffer.getvalue()
