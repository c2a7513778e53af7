"""Add a metric, a family and a parameter to a copy of the source, one edit each, and use them."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

from nfdash import evaluate
from nfdash.view.links import LATEST
from tests.support.paths import DATA, ROOT

# Each edit has a file, a line in the middle of its table, and the entry to put before that line.
EDITS = {
    "metric": (
        "model/metrics.py",
        '    "efficiency": Metric(',
        """
    "spot_area": Metric(
        "Spot area",
        "λ·rad",
        "The beamdepth times the beamwidth.",
        version={version},
        primary=True,
        axis=True,
        read=lambda pattern: (
            _extent(pattern.cuts.depth, 1) * _extent(pattern.cuts.angle.half_power, 1)
        ),
    ),
""",
    ),
    "family": (
        "model/tapers.py",
        '    "hann": Family(',
        """
    "gaussian": Family(
        "Gaussian",
        "A bell that is SIGMA half-apertures wide.",
        version={version},
        design=WindowDesigner(lambda n, sigma: np.exp(-((np.linspace(-1, 1, n) / sigma) ** 2) / 2)),
        parameters=(_number("SIGMA", Number(0.1, 10), 0.5),),
        reference_group="Classical",
    ),
""",
    ),
    "parameter": (
        "model/hardware.py",
        "    trials: int = parameter(",
        """
    warmth_k: float = parameter(
        "warmth",
        "Warmth",
        Number(0, 400, "K"),
        290.0,
        "How warm the array is.",
        version={version},
        section="hardware",
    )
""",
    ),
}


@pytest.fixture(scope="module", params=EDITS)
def versions(request):
    """The format version of each edit. Each in turn is alone in starting a new version."""
    return dict.fromkeys(EDITS, LATEST) | {request.param: LATEST + 1}


@pytest.fixture(scope="module")
def seen(versions, tmp_path_factory):
    """What a user of the extended copy sees, as tests/support/extended.py collects it."""
    copy = tmp_path_factory.mktemp("extended")
    for folder in ("nfdash", "assets"):
        shutil.copytree(ROOT / folder, copy / folder)
    for kind, (name, anchor, entry) in EDITS.items():
        path = copy / "nfdash" / name
        before, after = path.read_text("utf-8").split(anchor)
        path.write_text(before + entry.format(version=versions[kind]) + anchor + after, "utf-8")
    done = subprocess.run(
        [sys.executable, ROOT / "tests" / "support" / "extended.py"],
        cwd=copy,
        env=os.environ | {"PYTHONPATH": str(copy)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_a_metric_is_measured_and_shown_where_its_entry_says(seen):
    result = evaluate(tapers="uniform").tapers[0]
    depth = result.metrics["beamdepth_m"] / result.scenario.wavelength_m
    area = depth * np.radians(result.metrics["beamwidth_deg"])
    assert seen["json"]["tapers"][0]["metrics"]["spot_area"] == pytest.approx(area)
    head = seen["table head"]
    assert head.index("Angle ISLL") < head.index("Spot area") < head.index("Efficiency")
    assert "The beamdepth times the beamwidth." in head
    assert f'"{area:.2f}"' in seen["table body"]
    assert "{Spot area}" in seen["metrics.tex"]
    assert "Spot area (λ·rad)" in seen["text"]


def test_a_metric_pushes_none_out_and_leaves_released_columns_in_place(seen, versions):
    assert "Tilt" in seen["table head with more"]
    assert "{Tilt}" in seen["metrics.tex"]
    headings, row = (line.split(",") for line in seen["metrics.csv"].splitlines()[:2])
    *first, _ = (DATA / "metrics-1.csv").read_text().splitlines()[0].split(",")
    assert headings[: len(first)] == first
    assert headings[-3:] == ["caveats", "spot_area", "nfdash_format"]
    assert row[-1] == str(versions["metric"])


def test_a_family_is_designed_offered_and_explained(seen):
    bell = np.exp(-2 * np.linspace(-1, 1, 128) ** 2)
    assert seen["json"]["tapers"][1]["weights"] == pytest.approx(bell / bell.max())
    assert "Gaussian 0.5" in seen["table body"]
    assert "gaussian:0.5" in seen["sections"]
    assert "nf-gaussian:0.5" in seen["sections"]
    assert "gaussian:SIGMA" in seen["help"]
    assert "A bell that is SIGMA half-apertures wide." in seen["help"]
    assert "gaussian:SIGMA" in seen["unknown taper"]
    assert "'gaussian:0.5'" in seen["snippet.py"]


def test_a_parameter_has_a_control_a_flag_and_a_place_in_files(seen):
    assert "warmth-field" in seen["sections"]
    assert "--warmth VALUE" in seen["help"]
    assert "How warm the array is." in seen["help"]
    assert "warmth=300" in seen["link after typing"]
    assert json.loads(seen["scenario.json"])["settings"]["warmth"] == "300"
    assert "warmth_k='300'" in seen["snippet.py"]


def test_only_a_link_that_uses_an_addition_takes_its_version(seen, versions):
    assert seen["versions"] == {
        "taper=hann&trials=50&x=efficiency": 1,
        "taper=gaussian:1": versions["family"],
        "taper=nf-gaussian:1": versions["family"],
        "warmth=300": versions["parameter"],
        "x=spot_area": versions["metric"],
    }


def test_a_link_or_file_of_a_new_version_is_read_back(seen, versions):
    assert seen["links opened again"] == seen["links"]
    assert seen["warmth read from the link"] == 300
    newest = max(versions["family"], versions["parameter"])
    assert json.loads(seen["scenario.json"])["version"] == newest
    assert seen["text from scenario.json"] == seen["text"]
