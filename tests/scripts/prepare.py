"""Install the programs that the tests drive, where they are missing.

apt is used only as root or in CI. Elsewhere Playwright downloads its own Chromium, and the tests in
tests/deploy are skipped if their program is missing.
"""

import argparse
import os
import shutil
import subprocess
import sys

from tests.support.harness import HEADLESS_SHELL, chromium_path, program

# The Debian packages that tests/deploy needs, each with a program that it installs.
DEPLOY_PACKAGES = {
    "nginx": "nginx",
    "redis-server": "redis-server",
    "firefox-esr": "firefox-esr",
    "webkit2gtk-driver": "WebKitWebDriver",
    "xvfb": "Xvfb",
}


def install_with_apt(packages):
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    if not (packages and shutil.which("apt-get") and (as_root or os.environ.get("CI"))):
        return
    sudo = [] if as_root else ["sudo"]
    apt = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    subprocess.run([*apt, "update"], check=True)
    if subprocess.run(["apt-cache", "show", HEADLESS_SHELL], capture_output=True).returncode:
        # This distribution has no such package, so Playwright's Chromium is used.
        packages = [name for name in packages if name != HEADLESS_SHELL]
    install = [*apt, "install", "--yes", "--no-install-recommends", "fonts-dejavu-core"]
    subprocess.run([*install, *packages], check=True, stdout=subprocess.DEVNULL)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", action="store_true", help="add what tests/deploy needs")
    parser.add_argument("--apt-only", action="store_true", help="do not fall back on Playwright")
    options = parser.parse_args()

    missing = [] if chromium_path() else [HEADLESS_SHELL]
    if options.all:
        missing += [name for name, binary in DEPLOY_PACKAGES.items() if not program(binary)]
    install_with_apt(missing)
    if not chromium_path() and not options.apt_only:
        subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"], check=True)


if __name__ == "__main__":
    main()
