"""Near-field beam design: range and angle sidelobes, and the tapers that lower them.

The names below are the whole public API. docs/python.md is the guide to them.

Describe a design
    `Scenario` is the array and its focus, `Taper` its weighting, `Hardware` its impairments, and
    `Specification` the limits that it must meet.
Compute
    `evaluate` returns an `Evaluation`, which has a `Result` for each taper. `vary` repeats that
    for each value of one setting. `optimize` designs a taper to a specification, and `sweep`
    evaluates a grid of Slepian tapers.
Read your own files
    `read_weights` reads element weights, and `read_positions` reads element positions.
Look and share
    `figure` returns a Plotly figure, and `show` opens the dashboard. `to_link` and `from_link`
    convert to and from the dashboard's links.

Bad input raises `InputError`, which names the field and what is allowed.

Examples
--------
>>> import nfdash
>>> evaluation = nfdash.evaluate(nfdash.Scenario(elements=32), ["uniform", "hann"])
>>> [round(result.metrics["efficiency"], 2) for result in evaluation.tapers]
[1.0, 0.65]
"""

from .io import read_positions, read_weights
from .model.evaluation import Evaluation, evaluate
from .model.hardware import Hardware
from .model.optimize import optimize
from .model.result import Result
from .model.scenario import Scenario
from .model.specification import Specification
from .model.tapers import Taper
from .model.units import InputError
from .notebook import figure, from_link, show, sweep, to_link
from .view.curve_tables import vary

__version__ = "0.1.0"
__all__ = [
    "Evaluation",
    "Hardware",
    "InputError",
    "Result",
    "Scenario",
    "Specification",
    "Taper",
    "evaluate",
    "figure",
    "from_link",
    "optimize",
    "read_positions",
    "read_weights",
    "show",
    "sweep",
    "to_link",
    "vary",
]
