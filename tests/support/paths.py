"""Where the project, its sample files and its commands are."""

import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
BIN = Path(sys.executable).parent  # The commands of the virtual environment are here.
