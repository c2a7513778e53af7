"""From settings to numbers: `evaluate`, and the results that it gives."""

from .measuring import evaluate, evaluate_designs, measure_designs
from .results import Evaluation, Result, wrapped_degrees

__all__ = [
    "Evaluation",
    "Result",
    "evaluate",
    "evaluate_designs",
    "measure_designs",
    "wrapped_degrees",
]
