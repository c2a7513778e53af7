"""Near-field beam design. This is the whole public API; see docs/python.md."""

from .model.evaluation import Evaluation, Result, evaluate
from .model.importing import read_weights
from .model.optimiser import optimize
from .model.quantities import InputError
from .model.scenario import Hardware, Scenario, Specification
from .model.tapers import Taper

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
    "optimize",
    "read_weights",
]
