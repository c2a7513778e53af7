"""Run the Dockerfile's steps without Docker, in an empty folder, and check the server they start.

It installs every dependency afresh, so it is `make replay` and not part of the tests.
"""

import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from .harness import ROOT, fetch, free_port, running


def build(root, environment):
    """Gives the working folder and the final stage's other instructions."""
    text = (ROOT / "Dockerfile").read_text().replace("\\\n", " ").replace("/opt/", f"{root}/")
    folder, stage = root, {}
    for word, rest in re.findall(r"^([A-Z]+) (.*)$", text, re.MULTILINE):
        if word == "FROM" and stage:  # the second stage keeps nothing but what it copies
            shutil.rmtree(folder)
        elif word == "WORKDIR":
            (folder := Path(rest)).mkdir()
        elif word == "COPY" and not rest.startswith("--from"):
            *sources, target = rest.split()
            subprocess.run(["cp", "-r", *sources, folder / target], cwd=ROOT, check=True)
        elif word == "RUN":
            subprocess.run(
                rest, shell=True, cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL
            )
        stage[word] = rest
    return folder, stage


def main():
    with tempfile.TemporaryDirectory() as temporary:
        root, port = Path(temporary), free_port()
        folder, stage = build(root, os.environ | {"PATH": f"{ROOT}/.venv/bin:{os.defpath}"})
        settings = dict(
            pair.split("=") for pair in stage["ENV"].replace("$PATH", os.defpath).split()
        )
        settings |= {
            "PORT": str(port),
            "HOME": temporary,
            "GUNICORN_CMD_ARGS": f"--bind 127.0.0.1:{port}",
        }
        with running(json.loads(stage["CMD"]), port, settings, cwd=folder):
            check = json.loads(stage["HEALTHCHECK"].partition("CMD")[2])
            subprocess.run(check, env=settings, check=True)
            for path in (
                "",
                "assets/base.css",
                "api/metrics?taper=taylor:30,4",
                "api/export/map.png",
            ):
                assert fetch(f"http://127.0.0.1:{port}/{path}").status == 200
        size = sum(file.lstat().st_size for file in (root / "venv").rglob("*"))
        print(
            f"The steps ran and the health check passed. The environment takes {size / 1e6:.0f} MB."
        )


if __name__ == "__main__":
    main()
