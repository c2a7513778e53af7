"""Near-field beam design. This is the whole public API; see docs/python.md."""

from .io import read_positions, read_weights
from .model.evaluation import Evaluation, Result, evaluate
from .model.hardware import Hardware
from .model.optimize import optimize
from .model.scenario import Scenario
from .model.specification import Specification
from .model.tapers import Taper
from .model.units import InputError
from .notebook import figure, from_link, show, sweep, to_link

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
]
