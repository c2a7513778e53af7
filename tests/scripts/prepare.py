"""Install the programs that the tests drive, where they are missing."""

import os
import shutil
import subprocess
import sys

from tests.support.harness import HEADLESS, chromium_path, program

# Debian's packages, and a program that each brings.
PACKAGES = {
    "nginx": "nginx",
    "redis-server": "redis-server",
    "firefox-esr": "firefox-esr",
    "webkit2gtk-driver": "WebKitWebDriver",
    "xvfb": "Xvfb",
}


def main():
    missing = [] if chromium_path() else [HEADLESS]
    missing += [name for name, binary in PACKAGES.items() if not program(binary)]
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    if missing and shutil.which("apt-get") and (as_root or os.environ.get("CI")):
        apt = [
            *([] if as_root else ["sudo"]),
            "env",
            "DEBIAN_FRONTEND=noninteractive",
            "apt-get",
            "-qq",
        ]
        subprocess.run([*apt, "update"], check=True)
        if subprocess.run(["apt-cache", "show", HEADLESS], capture_output=True).returncode:
            missing = [name for name in missing if name != HEADLESS]  # Playwright's will serve
        install = [
            *apt,
            "install",
            "--yes",
            "--no-install-recommends",
            "fonts-dejavu-core",
            *missing,
        ]
        subprocess.run(install, check=True, stdout=subprocess.DEVNULL)
    if not chromium_path() and "--apt-only" not in sys.argv:
        subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"], check=True)


if __name__ == "__main__":
    main()
