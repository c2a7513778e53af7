"""The Slepian sweep as rows for a table, with a progress bar."""

from collections.abc import Iterable
from typing import Any

from ..files import writing
from ..model.metrics import Values
from ..model.settings.parameters import Parameter
from ..model.settings.quantities import InputError
from ..model.settings.scenario import Scenario
from ..model.settings.taper_parameters import DEPTH_FACTOR, WIDTH_FACTOR
from ..studies.sweep import DEPTH_FACTORS, WIDTH_FACTORS, grid, landmarks, sweep_steps


def sweep(
    scenario: Scenario | None = None,
    beamwidth_factors: float | Iterable[float] = WIDTH_FACTORS,
    beamdepth_factors: float | Iterable[float] = DEPTH_FACTORS,
    *,
    progress: bool = True,
) -> list[dict[str, Any]]:
    """A row for each pair of factors, with the columns of `nfdash sweep`."""
    from tqdm import tqdm

    scenario = Scenario() if scenario is None else scenario
    if not isinstance(scenario, Scenario):
        raise InputError("scenario", f"a {type(scenario).__name__} is not allowed; give a Scenario")
    factors = grid(_read(WIDTH_FACTOR, beamwidth_factors), _read(DEPTH_FACTOR, beamdepth_factors))
    windows = landmarks(scenario)
    rows: list[Values] = []
    with tqdm(total=len(factors), desc="Sweeping", unit=" designs", disable=not progress) as bar:
        for step in sweep_steps(scenario, factors):
            rows += step
            bar.update(len(step))
    return writing.sweep_rows(factors, rows, windows)


def _read(factor: Parameter, given: float | Iterable[float]) -> list[float]:
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    values = [factor.read(value) for value in listed]
    if not values:
        raise InputError(factor.name, f"there are none; give {factor.kind.allowed}")
    return values
