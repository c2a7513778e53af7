"""Apply the recipes of CONTRIBUTING.md to a copy of the source, and use what they add."""

import json
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from nfdash.view.links import LATEST
from tests.support.paths import DATA, ROOT

DIFFS = re.findall(
    r"```diff\n--- (\S+)\n(.*?)```", (ROOT / "CONTRIBUTING.md").read_text("utf-8"), re.S
)
COSINE = np.sqrt(np.cos(np.pi * (np.arange(128) - 63.5) / 128) / np.cos(np.pi / 256))
EDITS = dict(zip(("family", "metric", "parameter"), DIFFS, strict=True))


def apply(path, diff, version):
    """Put a diff's added lines before its lines of context, which must occur once in the file."""
    lines = diff.splitlines(keepends=True)
    context = "".join(line[1:] for line in lines if line.startswith(" "))
    changed = re.sub(r"version=\d+", f"version={version}", "".join(line[1:] for line in lines))
    before, after = path.read_text("utf-8").split(context)
    path.write_text(before + changed + after, "utf-8")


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
    for kind, (name, diff) in EDITS.items():
        apply(copy / name, diff, versions[kind])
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
    mean = COSINE.mean()
    assert seen["json"]["tapers"][1]["metrics"]["mean_amplitude"] == pytest.approx(mean)
    head = seen["table head"]
    assert head.index("Angle ISLL") < head.index("Mean amplitude") < head.index("Efficiency")
    assert "The mean of the weights' magnitudes" in head
    assert f'"{mean:.2f}"' in seen["table body"]
    assert "{Mean amplitude}" in seen["metrics.tex"]
    assert "Mean amplitude" in seen["text"]


def test_a_metric_pushes_none_out_and_leaves_released_columns_in_place(seen, versions):
    assert "Tilt" in seen["table head with more"]
    assert "{Tilt}" in seen["metrics.tex"]
    headings, row = (line.split(",") for line in seen["metrics.csv"].splitlines()[:2])
    *first, _ = (DATA / "metrics-1.csv").read_text().splitlines()[0].split(",")
    assert headings[: len(first)] == first
    assert headings.index("caveats") < headings.index("mean_amplitude")
    if versions["metric"] > LATEST:  # Within one version, the order is that of the declarations.
        assert headings[-2] == "mean_amplitude"
    assert headings[-1] == "nfdash_format"
    assert row[-1] == str(versions["metric"])


def test_a_family_is_designed_offered_and_explained(seen):
    assert seen["json"]["tapers"][1]["weights"] == pytest.approx(COSINE)
    assert "Cosine 0.5" in seen["table body"]
    assert "cosine:1" in seen["sections"]
    assert "nf-cosine:1" in seen["sections"]
    assert "cosine:POWER" in seen["help"]
    assert "Half a period of a cosine, raised to the POWER." in seen["help"]
    assert "cosine:POWER" in seen["unknown taper"]
    assert "'cosine:0.5'" in seen["snippet.py"]


def test_a_parameter_has_a_control_a_flag_and_a_place_in_files(seen):
    assert "temperature-field" in seen["sections"]
    assert "--temperature VALUE" in seen["help"]
    assert "The noise temperature of the receiver." in seen["help"]
    assert "temperature=300" in seen["link after typing"]
    assert json.loads(seen["scenario.json"])["settings"]["temperature"] == "300"
    assert "temperature_k='300'" in seen["snippet.py"]


def test_only_a_link_that_uses_an_addition_takes_its_version(seen, versions):
    assert seen["versions"] == {
        "taper=hann&trials=50&x=efficiency": 1,
        "taper=cosine:1": versions["family"],
        "taper=nf-cosine:1": versions["family"],
        "temperature=300": versions["parameter"],
        "x=mean_amplitude": versions["metric"],
    }


def test_a_link_or_file_of_a_new_version_is_read_back(seen, versions):
    assert seen["links opened again"] == seen["links"]
    assert seen["temperature read from the link"] == 300
    newest = max(versions["family"], versions["parameter"])
    assert json.loads(seen["scenario.json"])["version"] == newest
    assert seen["text from scenario.json"] == seen["text"]
