"""Install the lowest versions that pyproject.toml allows, and use the page in Chromium.

It installs every dependency afresh, so it is `make lowest` and not part of the tests.
"""

import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

from tests.support.harness import DRAWN, chromium, fetch, free_port, running, wait_for
from tests.support.paths import ROOT

FOR_DEVELOPERS = ("test", "bench")
# Between them, these use the libraries that the first page does not.
PATHS = (
    "api/metrics?elements=32&zone=20,25,0.2m,0.5m&taper=quiet:amplitude,0.6&taper=taylor:30,4",
    "api/export/map.png",
    "api/export/weights.mat",
    "api/export/report.html",
)
NOTEBOOK = """
import nfdash, webbrowser
webbrowser.open = lambda link: True
small = nfdash.Scenario(16)
nfdash.figure(small)
nfdash.sweep(small, 2, 2)
nfdash.show(small)
"""


def lowest_versions():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    for_users = [line for name in extras if name not in FOR_DEVELOPERS for line in extras[name]]
    for needed in map(Requirement, [*project["dependencies"], *for_users]):
        bounds = [bound.version for bound in needed.specifier if bound.operator == ">="]
        assert bounds, f"{needed.name} has no lower bound"
        if not needed.marker or needed.marker.evaluate():
            yield f"{needed.name}=={bounds[0]}"


def check_page(address):
    with chromium() as browser:
        page = browser.new_page()
        console_errors, responses = [], []
        page.on("pageerror", lambda error: console_errors.append(str(error)))
        page.on("response", lambda response: responses.append(response))
        page.goto(address)
        wait_for(page, DRAWN)
        assert "-20.37" in page.inner_text("#metrics-table").replace("−", "-")
        assert console_errors == []
        assert [response.url for response in responses if response.status >= 400] == []


def main():
    pins, port = list(lowest_versions()), free_port()
    with tempfile.TemporaryDirectory() as folder:
        python = Path(folder, "bin", "python")
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        install = [python, "-m", "pip", "install", "--quiet", "--no-compile", ROOT, *pins]
        subprocess.run(install, check=True)
        subprocess.run([python, "-I", "-c", NOTEBOOK], stdout=subprocess.DEVNULL, check=True)
        command = [python, "-I", "-m", "nfdash", "--no-browser", "--port", port]
        with running(command, port, {"NFDASH_CACHE": f"{folder}/cache"}):
            check_page(f"http://127.0.0.1:{port}/")
            for path in PATHS:
                assert fetch(f"http://127.0.0.1:{port}/{path}").status == 200
    print("The page, the exports and the notebook calls work with", *pins)


if __name__ == "__main__":
    main()
