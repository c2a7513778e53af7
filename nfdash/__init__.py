"""Near-field beam design. This is the whole public API; see docs/python.md."""

from .files.importing import read_positions, read_weights
from .model.evaluation import Evaluation, Result, evaluate
from .model.settings.hardware import Hardware
from .model.settings.quantities import InputError
from .model.settings.scenario import Scenario
from .model.settings.specification import Specification
from .model.tapers import Taper
from .notebook.dashboard import show
from .notebook.sweeping import sweep
from .notebook.views import figure, from_link, to_link
from .studies.search import optimize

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
